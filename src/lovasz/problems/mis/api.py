"""`lovasz.mis`."""

from typing import Any, Unpack

from lovasz.harness.job import Job, RunOptions
from lovasz.primitives import deterministic_mis, luby_mis
from lovasz.problems.mis import PROBLEM
from lovasz.results.result import Result

_ALGORITHMS = {"luby": luby_mis, "deterministic": deterministic_mis}


def mis(graph: Any, *, algorithm: str = "auto", **options: Unpack[RunOptions]) -> Result:
    """Find a maximal independent set.

    That is a set of nodes with no edge among them, to which no node can be added.

    Parameters
    ----------
    graph : path or graph
        A graph's file, a `lovasz.Graph`, a NetworkX graph, a SciPy sparse matrix, a list of edges,
        or the like.
    algorithm : str
        "luby" is randomized, and takes O(log n) rounds with high probability. "deterministic" takes
        O(Δ + log* n) rounds, where Δ is the largest degree. "auto" runs "luby".
    **options
        The options of every run, such as `seed` and `bandwidth`; see `help(lovasz)`.

    Returns
    -------
    Result
        Its `members` are the set of nodes.

    Raises
    ------
    InputError
        If the graph cannot be read, or an option cannot be used.

    References
    ----------
    Luby, "A Simple Parallel Algorithm for the Maximal Independent Set Problem".

    Examples
    --------
    >>> import lovasz
    >>> sorted(lovasz.mis([("a", "b"), ("b", "c")], algorithm="deterministic").members)
    ['a', 'c']
    """
    job = Job(PROBLEM, options)
    name = PROBLEM.choose(algorithm)
    job.algorithm = "luby" if name == "auto" else name
    network = job.network(job.graph(graph))
    return job.finish(lambda: _ALGORITHMS[job.algorithm](network))
