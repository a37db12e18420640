"""A collection's members and tree edges, cluster by cluster, for an observer."""

from collections.abc import Sequence

import numpy as np

from lovasz.decomposition.trees.clusters import Clusters
from lovasz.decomposition.trees.forest import FREE, NONE
from lovasz.runtime.rows import Rows


def gather_clusters(color: int, clusters: Clusters) -> tuple[np.ndarray, ...]:
    """Colors, leaders, member counts, members, edge counts and edges, on rank 0. Collective."""
    graph, trees = clusters.network.as_graph(), clusters._forest["trees"]
    gather = graph.ranks.gather
    positions = np.arange(graph.first, graph.first + clusters.network.own_nodes, dtype=np.int32)
    leaders, names = gather(positions[clusters.leads]), gather(clusters.network.ids[clusters.leads])
    by_name = np.argsort(names)

    def grouped(cluster: np.ndarray, items: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        index = by_name[np.searchsorted(names[by_name], gather(cluster))]
        order = np.argsort(index.astype(np.min_scalar_type(len(names))), kind="stable")
        return np.bincount(index, minlength=len(names)), gather(items)[order]

    rows = trees.rows()
    is_edge = (rows["status"] != FREE) & (rows["parent"] != NONE)
    children = np.repeat(positions, trees.sizes)[is_edge]
    parents = graph.neighbors[graph.offsets[children - graph.first] + rows["parent"][is_edge]]
    return (
        np.full(len(leaders), color, np.int32),
        leaders,
        *grouped(clusters.cluster[clusters.member], positions[clusters.member]),
        *grouped(rows["cluster"][is_edge], np.column_stack([children, parents])),
    )


def list_clusters(collections: Sequence[Clusters]) -> tuple[np.ndarray, np.ndarray, Rows, Rows]:
    """Colors, leaders, members and trees, all on rank 0. A tree's rows are [child, parent]."""
    none = np.zeros(0, np.int32)
    parts: list[tuple[np.ndarray, ...]] = [(none, none, none, none, none, none.reshape(0, 2))]
    parts += [gather_clusters(color, clusters) for color, clusters in enumerate(collections)]
    colors, leaders, sizes, members, edges, arcs = map(np.concatenate, zip(*parts, strict=True))
    return colors, leaders, Rows.of_lengths(sizes, members), Rows.of_lengths(edges, arcs)
