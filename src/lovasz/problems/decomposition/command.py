"""`lovasz decompose`."""

from typing import Annotated, Any

from typer import Option

import lovasz
from lovasz.cli.flags import GraphFile
from lovasz.cli.problem import Shown, runs_algorithm

_MOST_LINES = 8


@runs_algorithm
def command(
    graph: GraphFile,
    distance: Annotated[
        int, Option(metavar="K", help="Clusters of one color are more than K apart.")
    ] = 1,
    colors: Annotated[
        int | None,
        Option(metavar="L", help="At most L colors. Fewer make larger clusters, and take longer."),
    ] = None,
    algorithm: Annotated[
        str,
        Option(
            metavar="NAME",
            help="auto (which is balanced), balanced, levels (at distance 1), or the randomized "
            "linial-saks and elkin-neiman.",
        ),
    ] = "auto",
    patience: Annotated[
        int | None,
        Option(
            metavar="P",
            help="A cluster grows while a step adds a 1/P share. Less gives smaller clusters and "
            "more colors.  [default: the paper's]",
        ),
    ] = None,
    **options: Any,
) -> Shown:
    """Split a graph into colored clusters of small radius."""
    result = lovasz.decompose(
        graph, distance=distance, colors=colors, algorithm=algorithm, patience=patience, **options
    )
    by_color = [row for stage in result.stages for row in stage["facts"].get("by_color", ())]
    lines = [_line(color, row) for color, row in enumerate(by_color[:_MOST_LINES])]
    if len(by_color) > _MOST_LINES:
        lines.append(f"  {'':<11}and {len(by_color) - _MOST_LINES} more")
    return Shown(result, lines=lines)


def _line(color: int, row: dict[str, Any]) -> str:
    from lovasz.results.summary import count

    bound = row["unclustered_bound"]
    return (
        f"  {f'color {color}':<11}{count(row['clusters'], 'cluster')}, "
        f"radius {row['radius']:,} (bound {row['radius_bound']:,}), "
        f"congestion {row['congestion']:,} (bound {row['congestion_bound']:,}), "
        f"{100 * row['unclustered_share']:.3g}% left over"
        + ("" if bound is None else f" (bound {100 * bound:.3g}%)")
    )
