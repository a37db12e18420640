"""`lovasz decompose` adds a line for each color."""

from typing import Any

from lovasz.errors import count
from lovasz.harness.shown import Shown
from lovasz.problems.decomposition.api import decompose

_MOST_LINES = 8


def command(*arguments: str, **flags: Any) -> Shown:
    result = decompose(*arguments, **flags)
    by_color = [row for stage in result.stages for row in stage["facts"].get("by_color", ())]
    lines = [_line(color, row) for color, row in enumerate(by_color[:_MOST_LINES])]
    if len(by_color) > _MOST_LINES:
        lines.append(f"  {'':<11}and {len(by_color) - _MOST_LINES} more")
    return Shown(result, lines=lines)


def _line(color: int, row: dict[str, Any]) -> str:
    bound = row["unclustered_bound"]
    return (
        f"  {f'color {color}':<11}{count(row['clusters'], 'cluster')}, "
        f"radius {row['radius']:,} (bound {row['radius_bound']:,}), "
        f"congestion {row['congestion']:,} (bound {row['congestion_bound']:,}), "
        f"{100 * row['unclustered_share']:.3g}% left over"
        + ("" if bound is None else f" (bound {100 * bound:.3g}%)")
    )
