"""Graphs written as tables."""
