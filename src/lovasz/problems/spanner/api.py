"""`lovasz.spanner`."""

from typing import Any, Unpack

import numpy as np

from lovasz.graphs import Graph
from lovasz.harness.job import Job, RunOptions
from lovasz.instances.build import whole_number
from lovasz.problems.spanner import PROBLEM, baswana_sen
from lovasz.problems.spanner.check import lengths_of
from lovasz.results.result import Result

_LARGEST = (1 << 62) - 1


def spanner(
    graph: Any, *, stretch: int = 3, algorithm: str = "auto", **options: Unpack[RunOptions]
) -> Result:
    """Find few edges on which no distance is more than `stretch` times that in the graph.

    With a stretch of 2k - 1, about k n^(1 + 1/k) edges suffice. The graph's weights are the lengths
    of its edges. If it has none, each edge has length 1.

    Parameters
    ----------
    graph : path or graph
        A graph's file, a `lovasz.Graph`, a NetworkX graph, a SciPy sparse matrix, a list of edges,
        or the like.
    stretch : int
        The factor by which a distance may grow. An even number means the odd one below it.
    algorithm : str
        "randomized" is Baswana and Sen's algorithm. "deterministic" replaces its random choices by
        hashes that the clusters of a network decomposition choose. "auto" runs "randomized", which
        is faster.
    **options
        The options of every run, such as `seed` and `bandwidth`; see `help(lovasz)`.

    Returns
    -------
    Result
        Its `edges` are a list of the pairs of nodes that stay joined.

    Raises
    ------
    InputError
        If the graph cannot be read, a weight is negative or missing, or an option cannot be used.

    References
    ----------
    Baswana and Sen, "A Simple and Linear Time Randomized Algorithm for Computing Sparse Spanners in
    Weighted Graphs".

    Examples
    --------
    >>> from itertools import combinations
    >>> import lovasz
    >>> len(lovasz.spanner(list(combinations(range(9), 2)), algorithm="deterministic").edges)
    9
    """
    job = Job(PROBLEM, options)
    name = PROBLEM.choose(algorithm)
    job.algorithm = "randomized" if name == "auto" else name
    k = (whole_number("stretch", stretch, 1, _LARGEST) + 1) // 2
    if stretch % 2 == 0:
        job.notes.append(f"a stretch of {stretch} means {stretch - 1}, the odd one below it")
    graph = job.graph(graph)
    weights = lengths_of(graph)
    job.parameters = {"stretch": 2 * k - 1, "weights": graph.weights_fingerprint}
    network = job.network(graph)
    # With n^(1/k) down to 2, more iterations would only add edges.
    k = min(k, max(network.n - 1, 1).bit_length())

    def compute() -> np.ndarray:
        if job.algorithm == "randomized":
            kept, parents = baswana_sen.by_lot(network, weights, k)
        else:
            from lovasz.problems.spanner.derandomized import by_hashes

            kept, parents = by_hashes(network, weights, k)
        if parents:
            job.certificate["parents"] = np.column_stack([_nodes_at(graph, p) for p in parents])
        return kept

    return job.finish(compute)


def _nodes_at(graph: Graph, ports: np.ndarray) -> np.ndarray:
    """The neighbor on each own node's port, or the node itself where that is -1."""
    nodes = np.arange(graph.first, graph.first + len(ports), dtype=np.int32)
    rows = np.flatnonzero(ports >= 0)
    nodes[rows] = graph.neighbors[graph.offsets[rows] + ports[rows]]
    return nodes
