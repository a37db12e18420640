"""The limits of the colorings at distance 2 in which a node compares all pairs of its neighbors."""

import numpy as np

from lovasz.engine import Network
from lovasz.errors import InputError
from lovasz.graphs import Graph
from lovasz.primitives.coloring.distance_two import MAX_DEGREE

#: The limit on the sum of the squared degrees, which is the local work of one trial.
MAX_PAIRS = 2_000_000_000


def squared_degrees(graph: Graph) -> int:
    """Their sum, which is a public parameter of a coloring at distance 2."""
    return graph.ranks.sum(int(graph.degrees @ graph.degrees))


def ids_if_too_dense(network: Network, palette: int, algorithm: str) -> np.ndarray | None:
    """None within the limits. Past them the IDs, if those are colors, and else `InputError`."""
    pairs = squared_degrees(network.as_graph())
    if network.max_degree <= MAX_DEGREE and pairs <= MAX_PAIRS:
        return None
    if 1 << network.id_bits <= palette:
        return network.ids.copy()
    raise InputError(
        f"this graph is too dense for {algorithm}: its largest degree is "
        f"{network.max_degree:,} (limit {MAX_DEGREE:,}) and its squared degrees add up to "
        f"{pairs:,} (limit {MAX_PAIRS:,})"
    )
