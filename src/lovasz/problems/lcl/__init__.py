"""Locally checkable labelings: their check by messages, and the LLL of a random labeling."""

from lovasz.harness.problem import LLL_ALGORITHM, Option, Problem
from lovasz.lll.algorithms import SOLVERS
from lovasz.results.shapes import Labeling

PROBLEM = Problem(
    __name__,
    name="lcl",
    command="lcl",
    title="Locally checkable labeling",
    help="Solve a locally checkable labeling problem.",
    takes="graph",
    answer=Labeling("a label on each half of each edge"),
    algorithms=SOLVERS,
    argument=Option(
        "problem",
        str,
        "Text in Round Eliminator's syntax, or a file.py.",
        to_verify="The LCL problem, if the result lacks its text.",
    ),
    options=(
        Option(
            "inputs",
            str,
            "Input labels: rows of `node neighbor label` or `node label`.",
            "FILE",
            swept=False,
            to_verify="An LCL's input labels.",
        ),
        Option(
            "side", str, "Who draws labels: edges, nodes, or auto for the better.", "NAME", "auto"
        ),
        LLL_ALGORITHM,
    ),
    example="sinkless.lcl INPUT -o labels.json",
    example_files=(r"printf 'O IO^3\n\nI O\n' > sinkless.lcl",),
    position=6,
)
