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
    """Orient every edge so that each node has one that points away from it.

    The result is `impossible` if a component is a tree, and its `witness` names a node there.

    Parameters
    ----------
    graph
        A path, a `Graph`, a NetworkX graph, a SciPy sparse matrix or an edge array.
    algorithm
        "drain" is deterministic and takes any graph. An LLL algorithm of `solve` needs minimum
        degree 3. "auto" takes the fastest that applies.
    cell_radius
        For an LLL algorithm: cells of this radius stand in for nodes, or none for 0. The default is
        the least radius that meets the algorithm's criterion.
    options
        The options of every run, such as `seed` and `bandwidth`.

    Examples
    --------
    >>> result = orient([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    >>> sorted(result.arcs)
    [('a', 'b'), ('b', 'c'), ('c', 'a'), ('d', 'c')]
    >>> orient([("a", "b")]).reason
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
