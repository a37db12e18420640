"""Families of graphs and of LLL instances. A graph's nodes are the numbers from 0 to n - 1."""

from lovasz.graphs.generators import (
    cycle,
    geometric,
    gnp,
    grid,
    path,
    power_law,
    random_regular,
    random_tree,
    regular_tree,
    star,
    strip,
    torus,
)
from lovasz.instances.generators import clause_grid, clause_ring, hypergraph, ksat

__all__ = [
    "clause_grid",
    "clause_ring",
    "cycle",
    "geometric",
    "gnp",
    "grid",
    "hypergraph",
    "ksat",
    "path",
    "power_law",
    "random_regular",
    "random_tree",
    "regular_tree",
    "star",
    "strip",
    "torus",
]
