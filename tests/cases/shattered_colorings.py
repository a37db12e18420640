"""The two colorings by shattering, hurried so that small graphs have leftovers."""

from contextlib import contextmanager
from functools import partial
from unittest import mock

import networkx as nx

import lovasz
from lovasz import generators
from lovasz.problems.coloring.shattering import delta, distance_two, leftovers


@contextmanager
def hurried():
    """A context with few trials, layers and lots, and first guesses that are too small."""
    with (
        mock.patch.object(distance_two, "trial_counts", lambda max_degree: (1, 1)),
        mock.patch.object(distance_two, "first_guess", lambda n, max_degree: 2),
        mock.patch.object(delta, "first_depth", lambda n: 1),
        mock.patch.multiple(leftovers, FIRST_RADIUS=1, BY_LOT=1),
    ):
        yield


def in_a_hurry(graph, **options):
    with hurried():
        return lovasz.color(graph, algorithm="shattering", **options)


PIECES = nx.disjoint_union_all(
    [nx.random_regular_graph(3, 90, seed=2), nx.circular_ladder_graph(12), nx.path_graph(2)]
)
WITH_CLIQUE = nx.disjoint_union(nx.petersen_graph(), nx.complete_graph(4))

CASES = {
    "coloring/shattering/delta": partial(in_a_hurry, PIECES),
    "coloring/shattering/clique": partial(in_a_hurry, WITH_CLIQUE),
    "coloring/shattering/distance-2": partial(in_a_hurry, generators.torus(5, 5), distance=2),
    "coloring/shattering/tiny-distance-2": partial(in_a_hurry, [("a", "b")], distance=2),
}
