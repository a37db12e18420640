"""The charts of a page. They stretch to any width, and their text keeps its size."""

import math
from typing import Any

import numpy as np

from lovasz.reports.markup import Markup, clipped, figure, percent, power_of_ten, tag
from lovasz.reports.pictures.styles import BLUE, GREEN
from lovasz.reports.recording.activity import Span
from lovasz.reports.tallies import Tally

MOST_STAGES = 16
_HEIGHT = 110


def timeline(
    spans: list[Span], hues: dict[str, str], activity: np.ndarray | None, width: int
) -> Markup:
    """A row for each stage and two for the activity, over one axis of rounds."""
    rounds = max((span.stop for span in spans), default=0)
    own: dict[str, list[Span]] = {}
    for span in sorted(spans, key=lambda span: span.start):
        own.setdefault(span.stage, []).append(span)
    names = sorted(own, key=lambda name: sum(s.start - s.stop for s in own[name]))[:MOST_STAGES]
    rows = [
        _row(clipped(name, 40), _strip(own[name], rounds, hues.get(name, BLUE)), 16)
        for name in own
        if name in names
    ]
    if activity is not None:
        edges = np.minimum(np.arange(activity.shape[1] + 1.0) * width, rounds + 1)
        for label, sums, color in zip(_SERIES, activity[::-1], (BLUE, GREEN), strict=True):
            rows.append(_row(label, _area(sums / np.diff(edges), edges, color), _HEIGHT, "tall"))
    rows.append(_row("round", _axis(rounds), 22, "axis"))
    return tag("div", rows, class_="timeline", id="timeline")


_SERIES = ("messages per round", "awake nodes per round")


def bars(tally: Tally) -> Markup:
    most = max((count for _, count, _ in tally.bars), default=1)
    rows = [
        [tag("span", label), meter(count, most, color), tag("span", figure(count))]
        for label, count, color in tally.bars
    ]
    return tag("div", tag("h3", tally.title), tag("div", rows, class_="bars"))


def meter(part: float, whole: float, color: str) -> Markup:
    bar = tag("rect", width=percent(part, whole), height="100%", fill=color)
    return tag(
        "svg", bar, tag("rect", width=1.5 * (part > 0), height="100%", fill=color), class_="meter"
    )


def _row(label: str, marks: object, height: int, kind: str = "strip") -> list[Markup]:
    cursor = None if kind == "axis" else tag("line", y2="100%", class_="cursor")
    return [tag("span", label, class_=kind), tag("svg", marks, cursor, height=height, class_=kind)]


def _stretched(*marks: Markup, height: int = 1) -> Markup:
    return tag("svg", *marks, viewBox=f"0 0 1000 {height}", preserveAspectRatio="none")


def _strip(spans: list[Span], rounds: int, color: str) -> Markup:
    """Round r has the r-th of rounds + 1 equal parts of the axis."""
    boxes = dict.fromkeys(
        f"M{1000 * span.start / (rounds + 1):.1f} 0v1"
        f"h{max(1000 * (span.stop - span.start) / (rounds + 1), 1):.1f}v-1z"
        for span in spans
    )
    return _stretched(tag("path", d=Markup("".join(boxes)), fill=color))


def _area(means: np.ndarray, edges: np.ndarray, color: str) -> list[object]:
    """On a logarithmic scale, whose floor lies below the least mean."""
    positive = means[means > 0]
    if not len(positive):
        return [tag("text", "none", x=6, y=_HEIGHT - 8)]
    low = math.floor(min(math.log10(positive.min()), 0)) - 0.3
    high = max(math.log10(positive.max()), 0) + 0.25

    def y(power: Any) -> Any:
        return _HEIGHT * (high - power) / (high - low)

    tops, xs = y(np.log10(np.maximum(means, 10**low))), 1000 * edges / edges[-1]
    steps = "".join(f"V{top:.1f}H{x:.1f}" for top, x in zip(tops, xs[1:], strict=True))
    area = tag("path", d=Markup(f"M0 {_HEIGHT}{steps}V{_HEIGHT}z"), fill=color, opacity=0.55)
    powers = range(math.floor(high), math.ceil(low) - 1, -math.ceil((high - low) / 5))
    rules = [tag("line", x2="100%", y1=y(power), y2=y(power), class_="rule") for power in powers]
    texts = {p: figure(10**p) if 0 <= p < 4 else power_of_ten(p) for p in powers}
    labels = [tag("text", text, x=-5, y=y(p) + 4, text_anchor="end") for p, text in texts.items()]
    return [rules, _stretched(area, height=_HEIGHT), labels]


def _axis(rounds: int) -> list[Markup]:
    unit = 10 ** max(len(str(rounds // 4)) - 1, 0)
    step = next(unit * factor for factor in (1, 2, 5, 10, 20) if rounds // (unit * factor) <= 4)
    marks = []
    for tick in range(0, rounds + 1, step):
        x, share = percent(tick, rounds + 1), tick / (rounds + 1)
        anchor = "start" if tick == 0 else "end" if share > 0.9 else "middle"
        marks.append(tag("line", x1=x, x2=x, y2=5, class_="tick"))
        brief = figure(float(tick) if tick >= 10**6 else tick)
        marks.append(tag("text", brief, x=x, y=18, text_anchor=anchor))
    return marks
