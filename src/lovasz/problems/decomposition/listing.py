"""Clusters as lists of nodes and edges. This is an observer's view: no node has it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lovasz.decomposition.trees.clusters import Clusters
from lovasz.decomposition.trees.gathering import gather_clusters
from lovasz.runtime.rows import Rows


class Listing(NamedTuple):
    """By color and then by leader. Nodes are positions; a tree's rows are [child, parent]."""

    colors: np.ndarray
    leaders: np.ndarray
    members: Rows
    trees: Rows


def list_clusters(collections: Sequence[Clusters]) -> Listing:
    """All clusters on rank 0, and none on the other ranks. Collective."""
    none = np.zeros(0, np.int32)
    parts: list[tuple[np.ndarray, ...]] = [(none, none, none, none, none, none.reshape(0, 2))]
    parts += [gather_clusters(color, clusters) for color, clusters in enumerate(collections)]
    colors, leaders, sizes, members, edges, arcs = map(np.concatenate, zip(*parts, strict=True))
    return Listing(colors, leaders, Rows.of_lengths(sizes, members), Rows.of_lengths(edges, arcs))
