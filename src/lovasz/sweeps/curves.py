"""From a sweep's rows to the points of a figure: one for each combination of settings."""

import math
import warnings
from collections import defaultdict
from dataclasses import dataclass
from difflib import get_close_matches
from statistics import median
from typing import Any

from lovasz.checkers.costs import TIMES
from lovasz.errors import InputError, LovaszWarning
from lovasz.sweeps.plan import Row

#: Not a column: the share of runs with that status.
SOLVED = "solved"


@dataclass(frozen=True)
class Point:
    x: Any
    y: float
    #: The least and the greatest over the seeds; for `SOLVED`, a 95% interval of y.
    x_range: tuple[float, float] | None
    y_range: tuple[float, float]
    #: Its value of the setting that changes along the curve.
    step: Any
    runs: int
    #: Runs that ended without a verdict. Their costs are a limit's, so they are left out.
    failed: int


@dataclass(frozen=True)
class Panel:
    x: str
    y: str
    #: By the settings that tell it from the others, as (name, value) pairs. One may be empty.
    curves: dict[tuple[tuple[str, Any], ...], list[Point]]
    #: Whether some combination of settings has no point, since all its runs failed.
    has_gaps: bool
    #: The setting that changes along a curve.
    along: str


def panels(
    rows: list[Row],
    columns: list[str],
    settings: dict[str, list[Any]],
    x: str | None,
    ys: list[str],
    along: str | None,
) -> list[Panel]:
    varying = [name for name, values in settings.items() if len(values) > 1]
    x = None if x is None else column_named(x, columns)
    if along is not None:
        along = column_named(along, list(settings))
    elif x in settings:
        along = x
    else:
        along = next((name for name in varying if name not in ("algorithm", "program")), "n")
    groups: dict[Any, dict[Any, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        label = tuple((name, row[name]) for name in varying if name != along)
        groups[label][row[along]].append(row)
    if not ys:
        raise InputError("y names no column; give one, such as rounds")
    ys = [column_named(y, [*columns, SOLVED]) for y in ys]
    return [_panel(groups, x or along, y, along) for y in ys]


def is_column_yet(name: str, columns: list[str]) -> bool:
    """Later runs may add columns, so only a name that is nearly a present one is refused."""
    try:
        column_named(name, columns)
    except InputError:
        close = get_close_matches(_last_part(name), [*map(_last_part, columns)], 1, 0.8)
        if close and close[0] != _last_part(name):
            raise InputError(f"{name!r:.40} is not a column; did you mean {close[0]}?") from None
        return False
    return True


def _plain(text: str) -> str:
    return text.strip().lower().replace("-", "_").replace(" ", "_")


def _last_part(column: str) -> str:
    return _plain(column).rpartition(".")[2]


def column_named(name: str, columns: list[str]) -> str:
    for spelled in _plain, _last_part:
        found = [column for column in columns if spelled(column) == _plain(name)]
        if len(found) == 1:
            return found[0]
    if _plain(name) in TIMES and not found:
        raise InputError(f"no run has {_plain(name)}; with --barriers paid, every solved one does")
    raise InputError(f"{name!r:.40} is not one column; choose from {', '.join(found or columns)}")


def _panel(groups: dict[Any, dict[Any, list[Row]]], x: str, y: str, along: str) -> Panel:
    curves, has_gaps = {}, False
    for label, by_step in groups.items():
        points = []
        steps = sorted(by_step) if all(map(_is_number, by_step)) else list(by_step)
        for rows in map(by_step.__getitem__, steps):
            if point := _point(rows, x, y, along):
                points.append(point)
            has_gaps |= point is None and not any(map(_has_verdict, rows))
        curves[label] = points
        if y in TIMES and any(row.get("barriers") for rows in by_step.values() for row in rows):
            name = ", ".join(f"{setting} {value}" for setting, value in label) or "the figure"
            warnings.warn(
                f"{name} lacks the runs that used a free barrier, which have no {y}; "
                "--barriers paid gives it",
                LovaszWarning,
                stacklevel=2,
            )
    if not any(curves.values()):
        raise InputError(f"no finished run has numbers for both {x} and {y}; see the table")
    return Panel(x, y, curves, has_gaps, along)


def _point(rows: list[Row], x: str, y: str, along: str) -> Point | None:
    counted = rows if y == SOLVED else list(filter(_has_verdict, rows))
    xs = [row[x] for row in counted if _is_number(row.get(x))]
    if y == SOLVED:
        ys = [row["status"] == SOLVED for row in rows]
    else:
        ys = [row[y] for row in counted if _is_number(row.get(y))]
    if not ys or not (xs or x == along):
        return None
    step, runs = rows[0][along], len(rows)
    at, x_range = (step, None) if x == along else (median(xs), (min(xs), max(xs)))
    if y == SOLVED:
        return Point(at, sum(ys) / runs, x_range, _wilson(sum(ys), runs), step, runs, 0)
    return Point(at, median(ys), x_range, (min(ys), max(ys)), step, runs, runs - len(counted))


def _wilson(successes: int, runs: int, z: float = 1.96) -> tuple[float, float]:
    middle = (successes + z * z / 2) / (runs + z * z)
    half = z * math.sqrt(successes * (runs - successes) / runs + z * z / 4) / (runs + z * z)
    return min(middle - half, successes / runs), max(middle + half, successes / runs)


def _has_verdict(row: Row) -> bool:
    return row["status"] in (SOLVED, "impossible")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)
