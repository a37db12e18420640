"""Formats of drawing tools and the web, parsed in Python: their graphs are seldom large."""
