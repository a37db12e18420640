"""Colorings by shattering: random choices settle most nodes, and a decomposition the small rest."""
