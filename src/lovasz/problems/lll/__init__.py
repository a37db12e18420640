"""The problem `lll`."""
