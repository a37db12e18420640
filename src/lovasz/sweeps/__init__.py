"""Many runs, into a table and a figure."""
