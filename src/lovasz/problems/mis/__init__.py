"""The problem `mis`."""
