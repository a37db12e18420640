"""Watching a run for its report."""
