"""Colorings: proper ones at any distance, Δ-coloring, and the variants that go through the LLL."""

from lovasz.harness.problem import Option, Problem, algorithm_option
from lovasz.lll.algorithms import SOLVERS
from lovasz.results.shapes import Colors

PROPER = ("linial", "randomized", "greedy", "brooks", "derandomized", "shattering")
EPSILON = 0.25

PROBLEM = Problem(
    __name__,
    name="coloring",
    command="color",
    title="Coloring",
    help="Color the nodes so that neighbors differ.",
    takes="graph",
    answer=Colors("the coloring"),
    algorithms=tuple(dict.fromkeys((*PROPER, *SOLVERS))),
    options=(
        Option(
            "colors",
            str,
            "The most colors; delta is the largest degree.  [default: delta^K + 1]",
            "delta+1|delta|N",
        ),
        Option("distance", int, "Nodes within this distance must differ.", "K", 1),
        Option(
            "epsilon",
            float,
            f"At distance 2, allow (1 + E) delta^2 colors.  [default for derandomized: {EPSILON}]",
            "E",
        ),
        Option("defect", int, "Allow a node F neighbors of its own color.", "F"),
        Option("frugal", int, "Allow a color at most B times around a node.", "B"),
        Option(
            "lists",
            str,
            "The colors that each node may take.",
            "FILE",
            swept=False,
            to_verify="The lists of a list coloring.",
        ),
        algorithm_option(
            "auto (the fastest), linial (deterministic), randomized, greedy (few colors), "
            "brooks (delta colors), derandomized (distance 2) or shattering (either). "
            "With --defect, --frugal or --lists: an algorithm of solve."
        ),
    ),
    example="INPUT --distance 2 --report colors.html",
    position=2,
)
