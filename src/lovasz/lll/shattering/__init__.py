"""Shattering: the paper's main result, Theorem 1.1."""
