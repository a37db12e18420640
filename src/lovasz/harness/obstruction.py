"""Tell the user where nodes found that there is no solution. Nothing flows back to the nodes."""

import numpy as np

from lovasz.errors import Impossible
from lovasz.graphs import Graph

_NAMES_SHOWN = 8


def first_node(graph: Graph, own: np.ndarray) -> int:
    """The least position among all ranks' `own` nodes. Collective."""
    return graph.ranks.min(graph.first + int(own.min()) if len(own) else graph.nodes)


def impossible(graph: Graph, kind: str, nodes: np.ndarray, reason: str) -> Impossible:
    """The verdict, with the nodes' labels in place of `{}` in the reason. Collective."""
    positions = nodes.tolist()
    labels = graph.names_of(positions)
    shown = ", ".join(f"{label!r:.40}" for label in labels[:_NAMES_SHOWN])
    if len(labels) > _NAMES_SHOWN:
        shown += f" and {len(labels) - _NAMES_SHOWN:,} more"
    return Impossible(reason.format(shown), {"kind": kind, "nodes": positions, "labels": labels})
