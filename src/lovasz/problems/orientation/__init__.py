"""Sinkless orientation: every node gets an edge that points away from it."""

from lovasz.harness.problem import Option, Problem, algorithm_option
from lovasz.lll.algorithms import ALGORITHMS
from lovasz.results.shapes import Arcs

DRAIN = "drain"
#: A sink has p · 2^d = 1 however many edges it has, which `threshold` just fails to cover.
BY_COINS = tuple(name for name in ALGORITHMS if name != "threshold")

PROBLEM = Problem(
    __name__,
    name="orientation",
    command="orient",
    title="Sinkless orientation",
    help="Orient every edge so that no node is a sink.",
    takes="graph",
    answer=Arcs("the orientation"),
    algorithms=(DRAIN, *BY_COINS),
    options=(
        algorithm_option(
            "auto; drain, for any graph; or, from minimum degree 3, an LLL algorithm: "
            f"{', '.join(BY_COINS)}."
        ),
        Option(
            "cell_radius",
            int,
            "For an LLL algorithm: cells of this radius stand in for nodes; 0 for none.  "
            "[default: the least that meets the criterion]",
            "R",
        ),
    ),
    example="INPUT --report arcs.svg",
    position=5,
)
