"""The problem `decomposition`."""
