"""`lovasz lcl`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import lovasz
from lovasz.cli.flags import GraphFile, LllAlgorithm
from lovasz.cli.problem import runs_algorithm

if TYPE_CHECKING:
    from lovasz.results.result import Result


@runs_algorithm
def command(
    problem: Annotated[
        str, Argument(metavar="PROBLEM", help="Text in Round Eliminator's syntax, or a file.py.")
    ],
    graph: GraphFile,
    inputs: Annotated[
        str | None,
        Option(metavar="FILE", help="Input labels: rows of `node neighbor label` or `node label`."),
    ] = None,
    side: Annotated[
        str,
        Option(metavar="NAME", help="Who draws labels: edges, nodes, or auto for the better."),
    ] = "auto",
    algorithm: LllAlgorithm = "auto",
    **options: Any,
) -> "Result":
    """Solve a locally checkable labeling problem."""
    return lovasz.lcl(problem, graph, inputs=inputs, side=side, algorithm=algorithm, **options)
