"""A sweep's figure, sized for a column of a paper and legible without color."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from lovasz.errors import InputError
from lovasz.formats.text.output import check_writable, replacing
from lovasz.sweeps.curves import SOLVED, Panel, Point

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: By suffix: the metadata to leave out, so that equal data gives equal files.
_FORMATS: dict[str, dict[str, None]] = {
    ".svg": {"Date": None},
    ".pdf": {"CreationDate": None},
    ".png": {},
}
# Okabe and Ito's colors, which the color-blind tell apart.
_COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "osD^vP"
_LINES = ("-", "--", "-.", ":")
_STYLE = {
    "font.size": 9,
    "legend.fontsize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "lovasz",
    "savefig.dpi": 200,
    "text.usetex": False,
}
_LABELS = {
    SOLVED: "share of runs solved",
    "running_time": "running time, in rounds",
    "node_averaged": "node-averaged time, in rounds",
    "colors": "colors allowed",
    "decomposition.colors": "colors used",
    "decomposition.radius": "radius",
    "pre-shattering.largest_component": "largest component",
    "epd": "e·p·d",
    "epd2": "e·p·d²",
    "density": "events for each variable",
    "log2_p": "log₂ p",
    "seconds": "seconds in the engine",
}
_BAR: dict[str, Any] = {"linewidth": 0.8, "alpha": 0.6, "markersize": 4, "zorder": 1.9}
_AS_TYPED: dict[str, Any] = {"parse_math": False}
#: Values further apart than this factor get a logarithmic axis.
_WIDE = 20
_MOST_CURVES = 42


def check_figure(paths: Iterable[str | os.PathLike[str]], *scales: str | None) -> None:
    """Refuse, before the runs, a figure that cannot be made."""
    if find_spec("matplotlib") is None:
        raise InputError("a figure needs Matplotlib; install lovasz with its extra [plots]")
    for scale in set(scales) - {None, "linear", "log"}:
        raise InputError(f"there is no scale {scale!r:.40}; choose linear or log")
    for path in paths:
        if _suffix(path) not in _FORMATS:
            raise InputError("a figure's name ends in .svg, .pdf or .png", file=path)
        check_writable(path)


def draw(
    panels: list[Panel],
    paths: Iterable[str | os.PathLike[str]],
    x_scale: str | None,
    y_scale: str | None,
    title: str | None,
) -> Any:
    import matplotlib
    from matplotlib.figure import Figure

    labels = list(panels[0].curves)
    if len(labels) > _MOST_CURVES:
        raise InputError(f"{len(labels)} curves are too many for a figure; ask for fewer values")
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        width = 4.2 if len(panels) == 1 else 3.5 * len(panels)
        longest = max(len(_name(label)) for label in labels)
        across = max(1, min(len(labels), int(width / (0.55 + 0.06 * longest))))
        legend_rows = -(-len(labels) // across) if len(labels) > 1 else 0
        across = -(-len(labels) // max(legend_rows, 1))
        figure = Figure((width, 3 + 0.18 * legend_rows + 0.25 * bool(title)), layout="constrained")
        handles: dict[Any, Any] = {}
        for index, panel in enumerate(panels, 1):
            axes = figure.add_subplot(1, len(panels), index)
            handles |= _draw_panel(axes, panel, x_scale, y_scale)
        if legend_rows:
            names = [_name(label) for label in handles]
            legend = figure.legend(
                handles.values(), names, loc="outside upper center", ncols=across, frameon=False
            )
            legend.set_title(title or "")
            for text in (*legend.get_texts(), legend.get_title()):
                text.set(**_AS_TYPED)
        elif title:
            figure.suptitle(title, fontsize=9, **_AS_TYPED)
        figure.supxlabel(_footnote(panels), fontsize=7, color="0.35")
        for path in paths:
            content, suffix = io.BytesIO(), _suffix(path)
            figure.savefig(content, format=suffix[1:], metadata=_FORMATS[suffix])
            with replacing(path) as stream:
                stream.write(content.getvalue())
    return figure


def _draw_panel(axes: Axes, panel: Panel, x_scale: str | None, y_scale: str | None) -> dict:
    everything = [point for points in panel.curves.values() for point in points]
    has_words = any(isinstance(point.x, str) for point in everything)
    words = list(dict.fromkeys(point.x for point in everything)) if has_words else []
    handles = {}
    for index, (label, points) in enumerate(panel.curves.items()):
        xs = [words.index(point.x) if words else float(point.x) for point in points]
        handles[label] = _draw_curve(axes, index, xs, points, joined=not words)
    if words:
        axes.set_xticks(range(len(words)), map(str, words), **_AS_TYPED)
        axes.margins(x=0.15)
    else:
        _scale(axes, "x", x_scale, [point.x for point in everything])
    _scale(axes, "y", y_scale, [end for point in everything for end in point.y_range], panel.y)
    if panel.x in ("epd", "epd2"):
        axes.axvline(1, color="0.4", linewidth=0.8, linestyle=":")
        place: dict[str, Any] = {
            "xycoords": ("data", "axes fraction"),
            "textcoords": "offset points",
        }
        axes.annotate("criterion", (1, 1), (0, 2), ha="center", fontsize=7, color="0.35", **place)
    if panel.x != panel.along and len(panel.curves) == 1:
        _name_points(axes, panel.along, everything)
    axes.set_xlabel(_label(panel.x), **_AS_TYPED)
    axes.set_ylabel(_label(panel.y), **_AS_TYPED)
    axes.grid(color="0.9", linewidth=0.5)
    return handles


def _draw_curve(axes: Axes, index: int, xs: list[float], points: list[Point], joined: bool) -> Any:
    color, marker = _COLORS[index % len(_COLORS)], _MARKERS[index % len(_MARKERS)]
    look: dict[str, Any] = {"color": color, "marker": marker, "markersize": 4, "linewidth": 1.2}
    line = _LINES[index % len(_LINES)] if joined else ""
    (curve,) = axes.plot(xs, [float(point.y) for point in points], linestyle=line, **look)
    for x, point in zip(xs, points, strict=True):
        axes.plot([x, x], [*map(float, point.y_range)], marker="_", color=color, **_BAR)
        if point.x_range:
            axes.plot(
                [*map(float, point.x_range)], [float(point.y)] * 2, marker="|", color=color, **_BAR
            )
        if point.failed:
            axes.plot([x], [float(point.y)], markerfacecolor="white", linestyle="", **look)
    return curve


def _name_points(axes: Axes, setting: str, points: list[Point]) -> None:
    at: dict[tuple[float, float], list[str]] = {}
    for point in points:
        at.setdefault((float(point.x), float(point.y)), []).append(str(point.step))
    for index, (place, steps) in enumerate(at.items()):
        text = ("" if index else f"{_label(setting)} = ") + ", ".join(steps)
        axes.annotate(text, place, (4, 4), textcoords="offset points", fontsize=7, **_AS_TYPED)


def _scale(axes: Axes, name: str, asked: str | None, values: list[Any], column: str = "") -> None:
    from matplotlib.ticker import MaxNLocator

    least, most = min(values), max(values)
    if asked == "log" and least <= 0:
        raise InputError(f"a logarithmic {name} axis cannot show {least:g}; choose linear")
    if asked == "log" or (asked is None and column != SOLVED and 0 < least * _WIDE < most):
        axes.set(**{f"{name}scale": "log"})
        return
    if all(isinstance(value, int) for value in values):
        locator = MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10])
        getattr(axes, f"{name}axis").set_major_locator(locator)
    if column == SOLVED:
        axes.set_ylim(-0.04, 1.04)
    elif name == "y" and least >= 0:
        axes.set_ylim(-0.03 * (most or 1), 1.1 * (most or 1))


def _footnote(panels: list[Panel]) -> str:
    points = [point for panel in panels for curve in panel.curves.values() for point in curve]
    runs, parts = max(point.runs for point in points), []
    if any(panel.y != SOLVED for panel in panels):
        parts.append(f"Medians and ranges of {runs} seeds." if runs > 1 else "One seed.")
    if any(panel.y == SOLVED for panel in panels):
        parts.append(f"Shares of {runs} seeds, with 95% Wilson intervals.")
    if any(point.failed for point in points):
        parts.append("Hollow: failed runs left out.")
    if any(panel.has_gaps for panel in panels):
        parts.append("No point: all runs failed.")
    return "\n".join(" ".join(parts[i : i + 2]) for i in range(0, len(parts), 2))


def _name(label: tuple[tuple[str, Any], ...]) -> str:
    bare = ("algorithm", "program", "problem")
    return ", ".join(str(v) if name in bare else f"{_label(name)} = {v}" for name, v in label)


def _label(column: str) -> str:
    return _LABELS.get(column) or column.removeprefix("param.").replace(".", ": ").replace("_", " ")


def _suffix(path: str | os.PathLike[str]) -> str:
    return os.path.splitext(path)[1].lower()
