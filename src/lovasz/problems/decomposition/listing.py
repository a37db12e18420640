"""Clusters as lists of nodes and edges. This is an observer's view: no node has it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lovasz.decomposition.trees.clusters import Clusters
from lovasz.decomposition.trees.forest import FREE, NONE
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
    parts += [_one_color(color, clusters) for color, clusters in enumerate(collections)]
    colors, leaders, sizes, members, edges, arcs = map(np.concatenate, zip(*parts, strict=True))
    return Listing(colors, leaders, Rows.of_lengths(sizes, members), Rows.of_lengths(edges, arcs))


def _one_color(color: int, clusters: Clusters) -> tuple[np.ndarray, ...]:
    wiring, trees = clusters.network.wiring, clusters._forest["trees"]
    gather = wiring.ranks.gather
    positions = np.arange(wiring.first, wiring.first + wiring.own, dtype=np.int32)
    leaders, names = gather(positions[clusters.leads]), gather(clusters.network.ids[clusters.leads])
    by_name = np.argsort(names)

    def grouped(cluster: np.ndarray, items: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        index = by_name[np.searchsorted(names[by_name], gather(cluster))]
        order = np.argsort(index.astype(np.min_scalar_type(len(names))), kind="stable")
        return np.bincount(index, minlength=len(names)), gather(items)[order]

    rows = trees.rows()
    is_edge = (rows["status"] != FREE) & (rows["parent"] != NONE)
    children = np.repeat(positions, trees.sizes)[is_edge]
    parents = wiring.neighbors[wiring.offsets[children - wiring.first] + rows["parent"][is_edge]]
    return (
        np.full(len(leaders), color, np.int32),
        leaders,
        *grouped(clusters.cluster[clusters.member], positions[clusters.member]),
        *grouped(rows["cluster"][is_edge], np.column_stack([children, parents])),
    )
