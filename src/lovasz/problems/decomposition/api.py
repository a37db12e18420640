"""`lovasz.decompose`."""

from typing import Any, Unpack

from lovasz import decomposition
from lovasz.decomposition.color_classes import check_options
from lovasz.decomposition.trees.gathering import list_clusters
from lovasz.graphs import Graph
from lovasz.harness.job import Job, RunOptions
from lovasz.problems.decomposition import PROBLEM
from lovasz.problems.decomposition.check import measure_facts
from lovasz.problems.decomposition.forecast import warn_if_slow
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
    """Split a graph into colored clusters, those of one color more than `distance` apart.

    Each cluster comes with a shallow Steiner tree. The stage's facts give, color by color, the
    radius, the congestion and the share of nodes left over, each beside its proven bound.

    Parameters
    ----------
    graph
        A path, a `Graph`, a NetworkX graph, a SciPy sparse matrix or an edge array.
    colors
        The most colors to use; by default about log2 n. Fewer make larger clusters.
    algorithm
        "balanced" (which "auto" means) and "levels" (at distance 1) are Maus and Uitto's, and
        deterministic. So is "strong" (at distance 1), whose trees stay inside their clusters.
        "linial-saks" and "elkin-neiman" are randomized.
    patience
        Replaces the paper's constant: a cluster goes on growing while a step adds a 1/patience
        share. Less gives smaller clusters and more colors, and voids the bound on colors.
    options
        The options of every run, such as `seed` and `bandwidth`.

    Examples
    --------
    >>> result = decompose([("a", "b"), ("b", "c"), ("x", "y")])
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
    if colors is not None and patience is None:
        warn_if_slow(network, job.algorithm, asked["distance"], asked["colors"])

    def compute() -> Clusters:
        with network.stage("decomposition") as facts:
            found = decomposition.decompose(network, algorithm=job.algorithm, **asked)
        answer = Clusters(*list_clusters(found.collections))
        facts.update(_facts(graph, found, answer))
        return answer

    return job.finish(compute)


def _facts(graph: Graph, found: decomposition.Decomposition, answer: Any) -> dict[str, Any]:
    """What the colors came to, as rank 0 measures it, beside what is proven."""
    facts = graph.ranks.allgather(measure_facts(graph.gathered(), answer))[0]
    for collection, color in zip(found.collections, facts["by_color"], strict=True):
        # Entering a fact again puts it beside its bound.
        color.update(radius=color.pop("radius"), radius_bound=collection.radius)
        color.update(congestion=color.pop("congestion"), congestion_bound=collection.congestion)
        color["unclustered_share"] = color.pop("unclustered_share")
        color["unclustered_bound"] = None if found.most_colors is None else 1 / found.x
    return {"colors": facts["colors"], "colors_bound": found.most_colors, **facts}
