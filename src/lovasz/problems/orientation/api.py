"""`lovasz.orient`."""

from typing import Any, Unpack

from lovasz.errors import InputError
from lovasz.harness.job import Job, RunOptions
from lovasz.instances.build import whole_number
from lovasz.lll.algorithms import ALGORITHMS
from lovasz.problems.orientation import BY_COINS, DRAIN, PROBLEM
from lovasz.problems.orientation.arcs import orient_all
from lovasz.results.result import Result

MAX_CELL_RADIUS = 64


def orient(
    graph: Any,
    *,
    algorithm: str = "auto",
    cell_radius: int | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Orient the edges of a graph so that each node has an edge that points away from it.

    Parameters
    ----------
    graph : path or graph
        A graph's file, a `lovasz.Graph`, a NetworkX graph, a SciPy sparse matrix, a list of edges,
        or the like.
    algorithm : str
        "drain" is deterministic and takes any graph, and "auto" runs it. The others are the LLL
        algorithms of `lovasz.solve`, except "threshold" and "local-search". They need a minimum
        degree of 3.
    cell_radius : int, optional
        For an LLL algorithm, nodes are first joined into cells of this radius, which then act as
        single nodes. With 0 there are no cells. The default is the least radius that meets the
        algorithm's criterion.
    **options
        The options of every run, such as `seed` and `bandwidth`; see `help(lovasz)`.

    Returns
    -------
    Result
        Its `arcs` are a list with a pair (tail, head) for each edge. If a component is a tree, the
        status is "impossible", and the `witness` names a node of that tree.

    Raises
    ------
    InputError
        If the graph cannot be read, or an LLL algorithm meets a degree below 3.

    Examples
    --------
    >>> import lovasz
    >>> result = lovasz.orient([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    >>> sorted(result.arcs)
    [('a', 'b'), ('b', 'c'), ('c', 'a'), ('d', 'c')]
    >>> lovasz.orient([("a", "b")]).reason
    "the component of node 'a' is a tree, so one of its nodes must be a sink"
    """
    job = Job(PROBLEM, options)
    name = PROBLEM.choose(algorithm)
    if cell_radius is not None:
        cell_radius = whole_number("cell-radius", cell_radius, 0, MAX_CELL_RADIUS)
        if name not in ALGORITHMS:
            raise InputError(
                "cell-radius is an option of the LLL algorithms; leave it out, or choose from "
                + ", ".join(BY_COINS)
            )
    graph = job.graph(graph)
    # Like Δ, it is a public parameter.
    min_degree = graph.min_degree
    job.algorithm = DRAIN if name == "auto" else name
    if job.algorithm == DRAIN:
        from lovasz.problems.orientation.draining import drain_into_cycles

        network = job.network(graph)
        return job.finish(
            lambda: orient_all(network, drain_into_cycles(network, graph, min_degree))
        )

    from lovasz.problems.orientation.coins import plan_cells, toss_coins

    if min_degree < 3:
        raise InputError(
            f"orientation by {job.algorithm} solves an LLL instance, which needs minimum degree 3, "
            f"and here it is {min_degree}; --algorithm {DRAIN} is deterministic and takes any graph"
        )
    radius, named = plan_cells(job.algorithm, min_degree, cell_radius)
    job.parameters = {"cell_radius": radius, "named_edges": named}
    network = job.network(graph, bandwidth="local" if ALGORITHMS[job.algorithm].local else None)
    return job.finish(
        lambda: orient_all(network, toss_coins(network, radius, named, job.algorithm))
    )
