"""`lovasz.color`."""

from collections.abc import Callable
from math import inf
from numbers import Real
from typing import Any, Unpack

import numpy as np

from lovasz import primitives
from lovasz.engine import Network
from lovasz.errors import InputError, Unsolved
from lovasz.graphs import Graph
from lovasz.harness.job import Job, RunOptions
from lovasz.instances.build import whole_number
from lovasz.lll.algorithms import SOLVERS
from lovasz.primitives.coloring.growing_palette import growing_palette_coloring
from lovasz.primitives.coloring.power import power_coloring
from lovasz.problems.coloring import EPSILON, PROBLEM, PROPER
from lovasz.problems.coloring.check import palette_for
from lovasz.problems.coloring.density import squared_degrees
from lovasz.results.result import Result

#: Up to this degree Linial's coloring is as fast as the greedy one, in fewer rounds.
_LOW_DEGREE = 4
#: From this size on, the time that color trials save is worth their extra rounds.
_MANY_NODES = 1 << 16
#: The greedy coloring at distance 2 is quick on a graph with this many paths of two edges.
_FEW_PATHS = 3_000_000
#: A graph has hubs if Δ² is this many times the mean number of such paths from a node.
_HUBS = 16
_LARGEST = (1 << 62) - 1


def color(
    graph: Any,
    *,
    colors: int | str | None = None,
    distance: int = 1,
    epsilon: float | None = None,
    defect: int | None = None,
    frugal: int | None = None,
    lists: Any = None,
    algorithm: str = "auto",
    **options: Unpack[RunOptions],
) -> Result:
    """Color the nodes of a graph so that neighbors differ.

    Below, Δ is the largest degree of the graph.

    Parameters
    ----------
    graph : path or graph
        A graph's file, a `lovasz.Graph`, a NetworkX graph, a SciPy sparse matrix, a list of edges,
        or the like.
    colors : int, "delta+1" or "delta", optional
        The most colors to use. The default is Δ^distance + 1, which always suffices, or Δ for an
        algorithm that is made for Δ colors. With fewer than Δ, "auto" tries the greedy coloring.
    distance : int
        Nodes within this distance of each other must differ.
    epsilon : float, optional
        At distance 2 it can replace `colors`. It allows (1 + epsilon)Δ² colors, and at least
        Δ² + 1. For "derandomized" the default is 0.25.
    defect : int, optional
        Allows each node this many neighbors of its own color.
    frugal : int, optional
        Allows no color more than this many times among a node's neighbors.
    lists : path or dict, optional
        For each node, the list of colors that it may take.
    algorithm : str
        "auto" takes a fast one that fits. With `defect`, `frugal` or `lists`, the choices are the
        LLL algorithms of `lovasz.solve`. Otherwise they are these:

        - "linial" is deterministic.
        - "randomized" takes O(log n) rounds at distance 1, whatever Δ is.
        - "greedy" tends to use the fewest colors.
        - "brooks" needs only Δ colors.
        - "shattering" is randomized. It uses Δ colors, or Δ² + 1 at distance 2.
        - "derandomized" colors at distance 2, through a network decomposition.
    **options
        The options of every run, such as `seed` and `bandwidth`; see `help(lovasz)`.

    Returns
    -------
    Result
        Its `colors` are a dict from each node to its color, which counts from 0. With Δ colors, the
        status is "impossible" where Brooks' theorem says so. It is "unknown" if the algorithm
        needed more colors than were allowed.

    Raises
    ------
    InputError
        If the graph cannot be read, or the algorithm does not fit the distance or the colors.

    Examples
    --------
    >>> import lovasz
    >>> lovasz.color([("a", "b"), ("b", "c"), ("c", "a")]).colors
    {'a': 0, 'b': 1, 'c': 2}
    >>> lovasz.color([("a", "b"), ("b", "c"), ("c", "a")], colors="delta").status
    'impossible'
    """
    job = Job(PROBLEM, options)
    distance = whole_number("distance", distance, 1, _LARGEST)
    asked = _parse_colors(colors)
    is_variant = not (defect is None and frugal is None and lists is None)
    if is_variant and distance > 1:
        raise InputError("defective, frugal and list colorings are at distance 1; leave it out")
    name = PROBLEM.choose(algorithm, SOLVERS if is_variant else PROPER)
    if distance > (farthest := {"randomized": 2, "shattering": 2, "brooks": 1}.get(name, distance)):
        raise InputError(f"{name} colors up to distance {farthest} only; choose linial or greedy")
    if name == "derandomized" and distance != 2:
        raise InputError("derandomized colors at distance 2 only; pass --distance 2")
    if epsilon is not None:
        _check_epsilon(epsilon, colors, distance)
    elif name == "derandomized" and colors is None:
        epsilon = EPSILON
    graph = job.graph(graph)
    count = graph.max_degree + (asked == "delta+1") if isinstance(asked, str) else asked
    if epsilon is not None:
        job.parameters["epsilon"] = float(epsilon)
        count = min(palette_for(graph.max_degree, float(epsilon)), _LARGEST)
    if not is_variant:
        return job.finish(_prepare(job, graph, name, count, distance))
    from lovasz.problems.coloring.variants import Variant, prepare

    return job.finish(prepare(job, graph, name, count, Variant(defect, frugal, lists)))


def _parse_colors(colors: object) -> int | str | None:
    if not isinstance(colors, str):
        return None if colors is None else whole_number("colors", colors, 1, _LARGEST)
    word = "".join(colors.lower().replace("δ", "delta").split())
    if word in ("delta", "delta+1"):
        return word
    if not (word.isdecimal() and len(word) < 30):
        raise InputError(f"colors is {colors!r:.40}; it must be delta+1, delta or a whole number")
    return _parse_colors(int(word))


def _check_epsilon(epsilon: object, colors: object, distance: int) -> None:
    if isinstance(epsilon, bool) or not isinstance(epsilon, Real) or not 0 < float(epsilon) < inf:
        raise InputError(f"epsilon is {epsilon!r:.40}; it must be a number above 0")
    if distance != 2:
        raise InputError("epsilon is for colorings at distance 2; pass --distance 2")
    if colors is not None:
        raise InputError("epsilon and colors both set the number of colors; pass one")


def _enough(graph: Graph, distance: int) -> int:
    """Δ^distance + 1, cut off where it exceeds any color."""
    return min(graph.max_degree ** min(distance, 64) + 1, _LARGEST)


def _prepare(
    job: Job, graph: Graph, name: str, count: int | None, distance: int
) -> Callable[[], np.ndarray]:
    enough = _enough(graph, distance)
    uses_delta = distance == 1 and name in ("brooks", "shattering")
    if count is None:
        count = graph.max_degree if uses_delta else enough
    job.algorithm = _fastest(graph, count, distance) if name == "auto" else name
    job.parameters = {"colors": count, "distance": distance, **job.parameters}
    if count == _LARGEST:
        del job.parameters["colors"]
    if uses_delta and count != graph.max_degree:
        raise InputError(f"{name} uses Δ = {graph.max_degree} colors, not {count}")
    if distance == 2 and name in ("derandomized", "shattering") and count < enough:
        raise InputError(f"{name} needs at least Δ² + 1 = {enough:,} colors, not {count:,}")
    if uses_delta and name == "shattering" and count < 3:
        job.algorithm = "brooks"
        job.notes.append(
            f"shattering needs Δ ≥ 3, and Δ is {count}, so brooks ran"
            + "; any algorithm needs Ω(n) rounds for 2 colors" * (count == 2)
        )
    network = job.network(graph)

    def compute() -> np.ndarray:
        colors = _run(job.algorithm, network, graph, distance, count)
        network.show("the coloring", lambda: {"color": colors})
        if graph.edges and not network.cost.rounds:
            job.notes.append("the IDs already are such a coloring; greedy may use fewer colors")
        needed = network.observed_max(int(colors.max(initial=-1))) + 1
        if needed > count and count < enough:
            raise Unsolved(
                f"{job.algorithm} needed {needed:,} colors, not {count:,}; "
                f"only {enough:,} are sure to suffice"
            )
        return colors

    return compute


def _fastest(graph: Graph, count: int, distance: int) -> str:
    if distance == 1 and count == graph.max_degree:
        return "brooks"
    if count < _enough(graph, distance) or distance > 2:
        return "greedy"
    if distance == 1 and graph.max_degree <= _LOW_DEGREE:
        return "linial" if graph.nodes < _MANY_NODES else "randomized"
    if distance == 1:
        return "greedy"
    # Where Δ² + 1 colors give every node its own, Linial's coloring is not worth having.
    paths, square = squared_degrees(graph), graph.max_degree**2
    if paths <= _FEW_PATHS and square + 1 >= graph.nodes:
        return "greedy"
    return "randomized" if square * graph.nodes > _HUBS * paths else "linial"


def _run(algorithm: str, network: Network, graph: Graph, distance: int, count: int) -> np.ndarray:
    if algorithm == "derandomized":
        from lovasz.problems.coloring.derandomized import derandomized_coloring

        return derandomized_coloring(network, count)
    if algorithm == "shattering" and distance == 2:
        from lovasz.problems.coloring.shattering.distance_two import distance_two_by_shattering

        return distance_two_by_shattering(network)
    if algorithm == "shattering":
        from lovasz.problems.coloring.shattering.delta import delta_by_shattering

        return delta_by_shattering(network, graph)
    if algorithm == "brooks":
        from lovasz.problems.coloring.brooks.coloring import delta_coloring

        return delta_coloring(network, graph)
    if algorithm == "linial":
        return primitives.distance_coloring(network, distance).colors
    if algorithm == "randomized" and distance == 2:
        return growing_palette_coloring(network).colors
    if algorithm == "randomized":
        return primitives.randomized_coloring(network).colors
    if distance == 1:
        return primitives.greedy_coloring(network).colors
    return power_coloring(network, distance).colors
