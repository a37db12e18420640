"""`lovasz.dominate`."""

from typing import Any, Unpack

import numpy as np

from lovasz.harness.job import Job, RunOptions
from lovasz.problems.dominating_set import PROBLEM, greedy
from lovasz.problems.dominating_set.connecting import connect
from lovasz.problems.dominating_set.packing import certify
from lovasz.problems.dominating_set.pruning import prune
from lovasz.results.result import Result


def dominate(
    graph: Any, *, connected: bool = False, algorithm: str = "auto", **options: Unpack[RunOptions]
) -> Result:
    """Find a small set of nodes such that every other node has a neighbor in it.

    The set is at most 1.31 H(Δ + 1) times as large as the smallest one. Here Δ is the largest
    degree, and H(k) ≈ ln k is the harmonic number.

    Parameters
    ----------
    graph : path or graph
        A graph's file, a `lovasz.Graph`, a NetworkX graph, a SciPy sparse matrix, a list of edges,
        or the like.
    connected : bool
        Whether to connect the set within each component too, which at most triples its size.
    algorithm : str
        "randomized" breaks ties at random. "deterministic" breaks them by hashes that the clusters
        of a network decomposition choose. "auto" runs "randomized", which is faster.
    **options
        The options of every run, such as `seed` and `bandwidth`; see `help(lovasz)`.

    Returns
    -------
    Result
        Its `members` are the set of nodes. Its last stage has the fact `lower_bound`, and no
        dominating set is smaller than that.

    Raises
    ------
    InputError
        If the graph cannot be read, or an option cannot be used.

    Examples
    --------
    >>> import lovasz
    >>> result = lovasz.dominate([("a", "b"), ("b", "c"), ("b", "d")])
    >>> result.members, result.stages[-1].facts.lower_bound
    ({'b'}, 1)
    """
    job = Job(PROBLEM, options)
    name = PROBLEM.choose(algorithm)
    job.algorithm = "randomized" if name == "auto" else name
    job.parameters = {"connected": bool(connected)}
    network = job.network(job.graph(graph))

    def compute() -> np.ndarray:
        if job.algorithm == "randomized":
            state = greedy.by_lot(network)
        else:
            from lovasz.problems.dominating_set.derandomized import by_hashes

            state = by_hashes(network)
        prune(network, state)
        members = connect(network, state.member, state.dominator) if connected else state.member
        with network.stage("certificate") as facts:
            job.certificate["packing"], least = certify(network, state.voters)
        size = network.observed_sum(members.sum())
        ratio = greedy.ratio(network.max_degree) * (3 if connected else 1)
        facts.update(lower_bound=least, ratio=size / least if least else 1.0, ratio_bound=ratio)
        return members

    return job.finish(compute)
