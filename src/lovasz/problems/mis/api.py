"""`lovasz.mis`."""

from typing import Any, Unpack

from lovasz.harness.job import Job, RunOptions
from lovasz.primitives import deterministic_mis, luby_mis
from lovasz.problems.mis import PROBLEM
from lovasz.results.result import Result

_ALGORITHMS = {"luby": luby_mis, "deterministic": deterministic_mis}


def mis(graph: Any, *, algorithm: str = "auto", **options: Unpack[RunOptions]) -> Result:
    """Find a set of nodes with no edge among them, to which no node can be added.

    Parameters
    ----------
    graph
        A path, a `Graph`, a NetworkX graph, a SciPy sparse matrix or an edge array.
    algorithm
        "luby" is randomized and takes O(log n) rounds; "deterministic" takes O(Δ + log* n).
        "auto" is "luby", the faster.
    options
        The options of every run, such as `seed` and `bandwidth`.

    Examples
    --------
    >>> sorted(mis([("a", "b"), ("b", "c")], algorithm="deterministic").members)
    ['a', 'c']
    """
    job = Job(PROBLEM, options)
    name = PROBLEM.choose(algorithm)
    job.algorithm = "luby" if name == "auto" else name
    network = job.network(job.graph(graph))
    return job.finish(lambda: _ALGORITHMS[job.algorithm](network))
