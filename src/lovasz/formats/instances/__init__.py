"""The formats of LLL instances."""
