"""`lovasz orient`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import lovasz
from lovasz.cli.flags import GraphFile
from lovasz.cli.problem import runs_algorithm

if TYPE_CHECKING:
    from lovasz.results.result import Result


@runs_algorithm
def command(
    graph: GraphFile,
    algorithm: Annotated[
        str,
        Option(
            metavar="NAME",
            help="auto; drain, for any graph; or, from minimum degree 3, an LLL algorithm: "
            "moser-tardos, cps, shattering, deterministic, few-colors.",
        ),
    ] = "auto",
    cell_radius: Annotated[
        int | None,
        Option(
            metavar="R",
            help="For an LLL algorithm: cells of this radius stand in for nodes; 0 for none.  "
            "[default: the least with a guarantee]",
        ),
    ] = None,
    **options: Any,
) -> "Result":
    """Orient every edge so that no node is a sink."""
    return lovasz.orient(graph, algorithm=algorithm, cell_radius=cell_radius, **options)
