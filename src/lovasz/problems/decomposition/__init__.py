"""Network decomposition."""

from lovasz.harness.problem import Option, Problem, algorithm_option
from lovasz.results.shapes import Clustering

PROBLEM = Problem(
    __name__,
    name="decomposition",
    command="decompose",
    title="Network decomposition",
    help="Split a graph into colored clusters of small radius.",
    takes="graph",
    answer=Clustering("the clusters and their Steiner trees"),
    algorithms=("balanced", "levels", "strong", "linial-saks", "elkin-neiman"),
    options=(
        Option("distance", int, "Clusters of one color are more than K apart.", "K", 1),
        Option(
            "colors", int, "At most L colors. Fewer make larger clusters, and take longer.", "L"
        ),
        algorithm_option(
            "auto (which is balanced), balanced, levels or strong (at distance 1), or the "
            "randomized linial-saks and elkin-neiman."
        ),
        Option(
            "patience",
            int,
            "A cluster grows while a step adds a 1/P share. Less gives smaller clusters and "
            "more colors.  [default: the paper's]",
            "P",
        ),
    ),
    example="INPUT --patience 2 --report clusters.html",
    position=4,
)
