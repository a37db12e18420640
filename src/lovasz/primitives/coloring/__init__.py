"""Proper colorings, at distance 1 and beyond."""
