"""Dominating sets, spanners and the derandomized coloring."""

from functools import partial
from unittest import mock

import numpy as np

import lovasz
from lovasz import generators
from lovasz.decomposition import color_by_color, decompose


def with_weights(graph, weigh):
    """`weigh` takes a random generator and the number of edges."""
    weights = weigh(np.random.default_rng(1), graph.edges)
    return lovasz.Graph.from_edges(graph.nodes, *graph.edge_array().T, weights=weights)


def small_clusters():
    """A context in which even a small graph gets several colors and clusters."""
    return mock.patch.object(color_by_color, "decompose", partial(decompose, patience=1))


def in_small_clusters(function, *arguments, **options):
    with small_clusters():
        return function(*arguments, **options)


STRIP = generators.strip(9, 2)
DENSE = with_weights(generators.gnp(20, 0.6, seed=1), lambda random, m: random.random(m))

CASES = {
    "dominating-set/randomized": partial(lovasz.dominate, DENSE),
    "dominating-set/randomized/connected": partial(lovasz.dominate, STRIP, connected=True),
    "dominating-set/deterministic": partial(
        in_small_clusters, lovasz.dominate, STRIP, algorithm="deterministic"
    ),
    "spanner/randomized": partial(lovasz.spanner, DENSE, stretch=5, id_bits=64),
    "spanner/deterministic": partial(lovasz.spanner, DENSE, stretch=9, algorithm="deterministic"),
    "coloring/derandomized": partial(
        in_small_clusters, lovasz.color, STRIP, distance=2, algorithm="derandomized"
    ),
}
