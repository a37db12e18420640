"""Δ-coloring of every graph that Brooks' theorem covers."""
