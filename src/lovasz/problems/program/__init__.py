"""The problem `program`."""
