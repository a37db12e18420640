"""The standard algorithms from which the larger ones are built.

Each takes a `lovasz.Network`, and returns arrays with an entry for each node. Under MPI they cover
the nodes of this rank. Δ stands for the network's largest degree.
"""

from lovasz.primitives.breadth_first import Forest, bfs
from lovasz.primitives.coloring.distance_two import distance_coloring
from lovasz.primitives.coloring.forest import cole_vishkin
from lovasz.primitives.coloring.greedy import greedy_coloring
from lovasz.primitives.coloring.linial import linial
from lovasz.primitives.coloring.palette import Coloring
from lovasz.primitives.coloring.reduction import deterministic_coloring, reduce_colors
from lovasz.primitives.coloring.trials import randomized_coloring
from lovasz.primitives.independent_sets import deterministic_mis, luby_mis
from lovasz.primitives.ruling_sets import RulingSet, ruling_set

__all__ = [
    "Coloring",
    "Forest",
    "RulingSet",
    "bfs",
    "cole_vishkin",
    "deterministic_coloring",
    "deterministic_mis",
    "distance_coloring",
    "greedy_coloring",
    "linial",
    "luby_mis",
    "randomized_coloring",
    "reduce_colors",
    "ruling_set",
]
