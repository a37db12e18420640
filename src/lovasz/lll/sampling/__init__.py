"""Exact sampling of solutions, and the criterion under which it is fast."""
