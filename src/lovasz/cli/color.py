"""`lovasz color`."""

from typing import Annotated, Any

from typer import Option

import lovasz
from lovasz.cli.flags import GraphFile
from lovasz.cli.problem import Shown, runs_algorithm


@runs_algorithm
def command(
    graph: GraphFile,
    colors: Annotated[
        str | None,
        Option(
            metavar="delta+1|delta|N",
            help="The most colors; delta is the largest degree.  [default: delta^K + 1]",
        ),
    ] = None,
    distance: Annotated[
        int, Option(metavar="K", help="Nodes within this distance must differ.")
    ] = 1,
    defect: Annotated[
        int | None, Option(metavar="F", help="Allow a node F neighbors of its own color.")
    ] = None,
    frugal: Annotated[
        int | None, Option(metavar="B", help="Allow a color at most B times around a node.")
    ] = None,
    lists: Annotated[
        str | None, Option(metavar="FILE", help="The colors that each node may take.")
    ] = None,
    algorithm: Annotated[
        str,
        Option(
            metavar="NAME",
            help="auto (the fastest), linial (deterministic), randomized, greedy (few colors) or "
            "brooks (delta colors). With --defect, --frugal or --lists: an algorithm of solve.",
        ),
    ] = "auto",
    **options: Any,
) -> Shown:
    """Color the nodes so that neighbors differ."""
    result = lovasz.color(
        graph,
        colors=colors,
        distance=distance,
        defect=defect,
        frugal=frugal,
        lists=lists,
        algorithm=algorithm,
        **options,
    )
    if result._columns is None:
        return Shown(result)
    return Shown(result, [f"  colors     {_count_used(result):,} used, checked"])


def _count_used(result: Any) -> int:
    import numpy as np

    own = result._columns["colors"]
    is_small = len(own) and 0 <= own.min() <= own.max() < len(own)
    used = np.flatnonzero(np.bincount(own)) if is_small else np.unique(own)
    return len(set().union(*result.input.ranks.allgather(used.tolist())))
