"""`lovasz.decompose`."""

from typing import Any, Unpack

from lovasz import decomposition
from lovasz.decomposition.color_classes import check_options
from lovasz.decomposition.trees.gathering import list_clusters
from lovasz.graphs import Graph
from lovasz.harness.job import Job, RunOptions
from lovasz.problems.decomposition import PROBLEM
from lovasz.problems.decomposition.check import measure_facts
from lovasz.results.columns import Clusters
from lovasz.results.result import Result


def decompose(
    graph: Any,
    *,
    distance: int = 1,
    colors: int | None = None,
    algorithm: str = "auto",
    patience: int | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Split a graph into colored clusters, so that clusters of one color are far apart.

    Each cluster comes with a shallow Steiner tree, which connects its members to its leader and may
    pass through other nodes.

    Parameters
    ----------
    graph : path or graph
        A graph's file, a `lovasz.Graph`, a NetworkX graph, a SciPy sparse matrix, a list of edges,
        or the like.
    distance : int
        Two clusters of one color are more than this distance apart.
    colors : int, optional
        The most colors to use. The default is about log₂ n. Fewer colors make larger clusters.
    algorithm : str
        "balanced" and "levels" are Maus and Uitto's deterministic algorithms. "strong" is
        deterministic too, and its trees stay inside their clusters. "linial-saks" and
        "elkin-neiman" are randomized. "levels" and "strong" work at distance 1 only. "auto" runs
        "balanced".
    patience : int, optional
        Replaces a constant of the deterministic algorithms. A cluster goes on growing while each
        step adds a 1/patience share to it. A smaller value gives smaller clusters and more colors,
        and the bound on the colors no longer holds.
    **options
        The options of every run, such as `seed` and `bandwidth`; see `help(lovasz)`.

    Returns
    -------
    Result
        Its `clusters` are a list of dicts, each with `color`, `leader`, `members` and `tree`. For
        each color, its stage's facts give the radius, the congestion and the share of nodes that
        were left over, each beside its proven bound.

    Raises
    ------
    InputError
        If the graph cannot be read, or an option cannot be used.

    References
    ----------
    Maus and Uitto, "Efficient CONGEST Algorithms for the Lovász Local Lemma", Section 3.

    Examples
    --------
    >>> import lovasz
    >>> result = lovasz.decompose([("a", "b"), ("b", "c"), ("x", "y")])
    >>> [(cluster["color"], cluster["members"]) for cluster in result.clusters]
    [(0, ['a', 'b', 'c']), (0, ['x', 'y'])]
    """
    job = Job(PROBLEM, options)
    name = PROBLEM.choose(algorithm)
    job.algorithm = "balanced" if name == "auto" else name
    check_options(job.algorithm, distance, colors, patience)
    asked: dict[str, Any] = {"distance": distance, "colors": colors, "patience": patience}
    asked = {key: int(value) for key, value in asked.items() if value is not None}
    job.parameters = dict(asked)
    graph = job.graph(graph)
    network = job.network(graph)

    def compute() -> Clusters:
        with network.stage("decomposition") as facts:
            found = decomposition.decompose(network, algorithm=job.algorithm, **asked)
        answer = Clusters(*list_clusters(found.collections))
        facts.update(_facts(graph, found, answer))
        return answer

    return job.finish(compute)


def _facts(graph: Graph, found: decomposition.Decomposition, answer: Clusters) -> dict[str, Any]:
    """What the colors came to, as rank 0 measures it, beside what is proven."""
    facts = graph.ranks.allgather(measure_facts(graph.gathered(), answer))[0]
    for collection, color in zip(found.collections, facts["by_color"], strict=True):
        # Entering a fact again puts it beside its bound.
        color.update(radius=color.pop("radius"), radius_bound=collection.radius)
        color.update(congestion=color.pop("congestion"), congestion_bound=collection.congestion)
        color["unclustered_share"] = color.pop("unclustered_share")
        color["unclustered_bound"] = None if found.most_colors is None else 1 / found.x
    return {"colors": facts["colors"], "colors_bound": found.most_colors, **facts}
