"""Sinkless orientation: every node gets an edge that points away from it."""

from lovasz.harness.problem import Option, Problem, algorithm_option
from lovasz.lll.algorithms import ALGORITHMS
from lovasz.results.shapes import Arcs

DRAIN = "drain"

PROBLEM = Problem(
    __name__,
    name="orientation",
    command="orient",
    title="Sinkless orientation",
    help="Orient every edge so that no node is a sink.",
    takes="graph",
    answer=Arcs("the orientation"),
    algorithms=(DRAIN, *ALGORITHMS),
    options=(
        algorithm_option(
            "auto; drain, for any graph; or, from minimum degree 3, an LLL algorithm: "
            f"{', '.join(ALGORITHMS)}."
        ),
        Option(
            "cell_radius",
            int,
            "For an LLL algorithm: cells of this radius stand in for nodes; 0 for none.  "
            "[default: the least that meets the criterion]",
            "R",
        ),
    ),
    position=5,
)
