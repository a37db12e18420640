"""The colors of a page, and how one node looks."""

import colorsys
import functools
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

INK, GRAY, FAINT, WHITE = "#1f2733", "#8b95a3", "#c9cfd8", "#ffffff"
BLUE, ORANGE, GREEN, RED = "#2f6fbf", "#ec8a23", "#2a9d78", "#d43d51"
_HUES = (BLUE, ORANGE, GREEN, RED, "#8a5cc2", "#d9b514", "#35b3d1", "#e377b5", "#8c6242", "#7fa82e")
_RAMP = np.array([(48, 44, 120), (44, 113, 160), (42, 165, 140), (140, 200, 80), (245, 205, 50)])
DISTINCT_HUES = 60
#: The most colors or values that a legend lists.
MOST_KEYS = 12


class Style(NamedTuple):
    fill: str
    stroke: str = WHITE
    #: The radius, as a multiple of the usual one.
    size: float = 1.0
    #: The color of the ground around the node.
    ground: str = "none"


PLAIN, OPEN, ABSENT = Style(GRAY), Style(WHITE, GRAY, 0.8), Style(FAINT, FAINT, 0.4)


class Key(NamedTuple):
    """An entry of the legend: a node's style, or the color of a line."""

    sample: Style | str
    text: str

    @property
    def style(self) -> Style:
        assert isinstance(self.sample, Style)
        return self.sample


@dataclass
class Lines:
    """Lines along edges, a row [tail, head] each. Their `kind` is "tree", "arc" or "half"."""

    kind: str
    ends: np.ndarray
    colors: list[str]
    labels: list[str] | None = None


@dataclass
class Look:
    """One picture of the excerpt. Lists go by node."""

    styles: list[Style]
    legend: list[Key]
    caption: str = ""
    #: A border is drawn between the grounds of nodes of different groups.
    groups: list[int] | None = None
    #: What a node's tooltip says, and what is written in it if there is room.
    details: list[str] | None = None
    inscriptions: list[str] | None = None
    lines: Lines | None = None
    #: For outputs that are a few numbers: the key of each, which a replay uses too.
    keys: dict[Any, Key] | None = None


@functools.lru_cache(4096)
def hue(index: int) -> str:
    if (index := index % DISTINCT_HUES) < len(_HUES):
        return _HUES[index]
    lightness = (0.36, 0.62, 0.48)[index % 3]
    return _hex(255 * np.array(colorsys.hls_to_rgb(index * 0.381966 % 1, lightness, 0.55)))


def hues_of(labels: Iterable[str]) -> dict[str, str]:
    return {label: hue(index) for index, label in enumerate(dict.fromkeys(labels))}


def scattered_hue(name: int) -> str:
    """For things that keep their name from frame to frame, and are too many to tell apart."""
    return hue(zlib.crc32(str(name).encode()) % len(_HUES))


@functools.cache
def ramp(step: int, steps: int) -> str:
    stops = np.linspace(0, steps, len(_RAMP))
    return _hex(np.array([np.interp(step, stops, channel) for channel in _RAMP.T]))


@functools.cache
def pale(color: str) -> str:
    return _hex(255 - 0.27 * (255 - np.array(list(bytes.fromhex(color[1:])))))


@functools.cache
def clustered(color: str, leads: bool = False) -> Style:
    return Style(color, INK, 1.35, pale(color)) if leads else Style(color, color, 0.62, pale(color))


def _hex(channels: np.ndarray) -> str:
    return "#" + bytes(np.round(channels).astype(np.uint8)).hex()
