"""Focused local search: only violated events act, and they prefer changes that break little."""
