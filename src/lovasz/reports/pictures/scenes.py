"""A recorded frame as a picture."""

from typing import Any

import numpy as np

from lovasz.reports.excerpt import Excerpt
from lovasz.reports.pictures import styles
from lovasz.reports.pictures.styles import INK, OPEN, WHITE, Key, Look, Style, clustered, hue, pale
from lovasz.reports.recording.frames import FLAGS, Frame
from lovasz.reports.recording.recorder import SHATTERED

_SHADES = 24
_ICE, _YELLOW, _PALE = "#35a3d1", "#ffc933", "#aab3c0"

#: In the order in which they are painted over one another.
_FLAGGED = {
    "waiting": Key(OPEN, "no value yet"),
    "decided": Key(Style(_PALE, WHITE, 0.85), "beside a member"),
    "member": Key(Style(styles.BLUE, WHITE, 1.3), "in the set"),
    "done": Key(Style(styles.FAINT, styles.FAINT, 0.62, "#eef0f3"), "has an earlier color"),
    "dead": Key(Style(WHITE, INK, 0.7), "dead until the next color"),
    "active": Key(Style(styles.ORANGE, INK, 1.2), "at work in this step"),
    "frozen": Key(Style(_ICE, WHITE, 1.5), "has frozen variables"),
    "violated": Key(Style(styles.RED, WHITE, 1.2), "violated"),
    "resampled": Key(Style(_YELLOW, styles.RED, 1.5), "violated, and resamples"),
}
QUIET = Style(_PALE, WHITE, 0.8)
MEMBER, OUTSIDER = _FLAGGED["member"], _FLAGGED["decided"]


def look_of(
    frame: Frame,
    excerpt: Excerpt,
    span: tuple[float, float] | None = None,
    keys: dict[Any, Key] | None = None,
) -> Look:
    """The same in all frames: the range of values that shades cover, or else each value's key."""
    present, columns = placed(frame, excerpt)
    if "cluster" in columns:
        look = _clusters(columns, frame.caption == SHATTERED)
    elif "color" in columns:
        look = colored(columns["color"])
    elif "waiting" in columns and "value" in columns and columns["waiting"].all():
        look = Look([OPEN] * len(present), [])
    elif "value" in columns and keys:
        nodes = [keys.get(v, _FLAGGED["waiting"]).style for v in columns["value"].tolist()]
        look = Look(nodes, list(keys.values())[: styles.MOST_KEYS])
    elif "value" in columns:
        look = shaded(columns["value"], span)
    else:
        texts = {"member": "undecided", "violated": "not violated"}
        base = OPEN if "member" in columns else QUIET if columns else styles.PLAIN
        look = Look([base] * len(present), [Key(base, texts[n]) for n in texts if n in columns])
    for name, key in _FLAGGED.items():
        if name in columns:
            _paint(look, columns[name], key)
    outside = "finished" if frame.caption == SHATTERED else "takes no part"
    _paint(look, ~present, Key(styles.ABSENT, outside))
    used = set(look.styles)
    flagged = {key.sample for key in _FLAGGED.values()} | {styles.ABSENT, OPEN}
    look.legend = [key for key in look.legend if key.sample in used or key.sample not in flagged]
    look.caption = frame.caption
    return look


def placed(frame: Frame, excerpt: Excerpt) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Who takes part, and the columns by place. A host has a flag if one of its nodes has."""
    places = excerpt.places(frame.sites)
    inside, size = places >= 0, len(excerpt.nodes)
    present, columns = np.zeros(size, bool), {}
    present[places[inside]] = True
    for name, column in frame.columns.items():
        chosen = inside & column if name in (*FLAGS, "leads") else inside
        columns[name] = np.zeros(size, column.dtype)
        columns[name][places[chosen]] = column[chosen]
    return present, columns


def colored(colors: np.ndarray) -> Look:
    used = np.unique(colors[colors >= 0]).tolist()
    legend = [Key(Style(hue(color)), f"color {color}") for color in used[: styles.MOST_KEYS]]
    if len(used) > styles.MOST_KEYS:
        repeats = "; hues repeat" if used[-1] >= styles.DISTINCT_HUES else ""
        legend.append(
            Key(Style("none", "none"), f"and {len(used) - styles.MOST_KEYS:,} more{repeats}")
        )
    if (colors < 0).any():
        legend.append(Key(OPEN, "no color yet"))
    return Look([OPEN if c < 0 else Style(hue(c), WHITE, 1.2) for c in colors.tolist()], legend)


def span_of(*columns: np.ndarray) -> tuple[float, float]:
    values = [v for column in columns for v in np.unique(column[np.isfinite(column)]).tolist()]
    return min(values, default=0), max(values, default=0)


def shaded(values: np.ndarray, span: tuple[float, float] | None) -> Look:
    low, high = span or span_of(values)

    def style(value: float) -> Style:
        if not low <= value <= high:
            return OPEN
        share = (value / 2 - low / 2) / (high / 2 - low / 2 or 1)
        return Style(styles.ramp(round(_SHADES * share), _SHADES), WHITE, 1.2)

    marks = [low + (high - low) * i // 4 for i in range(5)] if type(low) is int else [low, high]
    texts = {mark: f"{mark:.4g}" if type(mark) is float else str(mark) for mark in marks}
    legend = [Key(style(mark), text) for mark, text in texts.items()]
    return Look([style(value) for value in values.tolist()], legend)


def _clusters(columns: dict[str, np.ndarray], are_components: bool) -> Look:
    names, leads = columns["cluster"].tolist(), columns["leads"].tolist()
    groups = np.unique(columns["cluster"], return_inverse=True)[1]
    legend = [Key(clustered(styles.GRAY), "a cluster"), Key(clustered(styles.GRAY, True), "leader")]
    if are_components:
        hues = [hue(group) for group in groups.tolist()]
        sample = Style(styles.BLUE, WHITE, 1.1, pale(styles.BLUE))
        nodes = [sample._replace(fill=color, ground=pale(color)) for color in hues]
        return Look(nodes, [Key(sample, "unfinished: a hue for each component")], "", [*groups])
    if "color" in columns:
        hues = [hue(color) for color in columns["color"].tolist()]
        used = np.unique(columns["color"][columns["color"] >= 0]).tolist()[: styles.MOST_KEYS]
        legend[:1] = [Key(clustered(hue(color)), f"color {color}") for color in used]
    else:
        hues = [styles.scattered_hue(name) for name in names]
    is_single = (np.bincount(groups) == 1)[groups].tolist()
    nodes = [
        clustered(color, leader and not single)
        for color, leader, single in zip(hues, leads, is_single, strict=True)
    ]
    return Look(nodes, legend, groups=groups.tolist())


def _paint(look: Look, chosen: np.ndarray, key: Key) -> None:
    for node in np.flatnonzero(chosen).tolist():
        look.styles[node] = key.style
    look.legend.append(key)
