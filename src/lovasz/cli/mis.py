"""`lovasz mis`."""

from typing import Annotated, Any

from typer import Option

import lovasz
from lovasz.cli.flags import GraphFile
from lovasz.cli.problem import Shown, runs_algorithm


@runs_algorithm
def command(
    graph: GraphFile,
    algorithm: Annotated[
        str, Option(metavar="NAME", help="auto, luby or deterministic; auto is luby.")
    ] = "auto",
    **options: Any,
) -> Shown:
    """Find a maximal independent set."""
    result = lovasz.mis(graph, algorithm=algorithm, **options)
    if result._columns is None:
        return Shown(result)
    size = result.input.ranks.sum(len(result._columns["members"]))
    return Shown(result, [f"  members    {size:,}, checked"])
