"""The frames of a replay. A frame is a copy of some node columns at one moment."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lovasz.reports.recording.transcript import Turn

Columns = dict[str, np.ndarray]

#: The columns that a frame can show; any other is left out.
NUMBERS = ("cluster", "color", "value")
FLAGS = (
    *("active", "frozen", "dead", "done", "waiting"),
    *("violated", "resampled", "member", "decided"),
)
MOST_FRAMES = 150


class Frame(NamedTuple):
    stage: str
    caption: str
    round: int
    #: The input's node for each entry of the columns. Virtual nodes may repeat their host.
    sites: np.ndarray
    columns: Columns
    #: The round that led to it, if the run has a transcript.
    turn: Turn | None = None

    def looks_like(self, other: "Frame") -> bool:
        mine, theirs = {"": self.sites, **self.columns}, {"": other.sites, **other.columns}
        return mine.keys() == theirs.keys() and all(
            np.array_equal(mine[name], theirs[name]) for name in mine
        )


def snapshot(network: Any, stage: str, caption: str, round: int, given: dict[str, Any]) -> Frame:
    columns = {}
    for name in (*NUMBERS, *FLAGS):
        column = given.get(name)
        fits = isinstance(column, np.ndarray) and column.shape == network.ids.shape
        if fits and given[name].dtype.kind in "biuf":
            columns[name] = given[name].astype(
                bool if name in FLAGS else given[name].dtype if name == "value" else np.int64
            )
    if "cluster" in columns:
        columns["leads"] = columns["cluster"] == network.ids
    return Frame(stage, str(caption), round, network.sites, columns)


class Frames:
    """At most `MOST_FRAMES` frames: when it is full, its longest stage keeps every second one.

    Those that `keep` adds come first, and do not count.
    """

    def __init__(self) -> None:
        self.frames: list[Frame] = []
        self.is_thinned = False
        self._kept = 0
        self._strides: dict[str, int] = {}
        self._offers: Counter[str] = Counter()

    def keep(self, frame: Frame) -> bool:
        """Returns whether it looks new. One without columns looks like the one before it."""
        last = self.frames[-1] if self.frames else None
        is_new = last is None or bool(frame.columns and not frame.looks_like(last))
        if last is not None and not is_new:
            caption = frame.caption if frame.columns else last.caption
            frame = frame._replace(caption=caption, sites=last.sites, columns=last.columns)
        if frame.turn or (is_new and frame.columns):
            self.frames.append(frame)
            self._kept = len(self.frames)
        return is_new

    def offer(self, stage: str, take: Callable[[], Frame]) -> None:
        self._offers[stage] += 1
        if self._offers[stage] % self._strides.get(stage, 1):
            return
        frame = take()
        if frame.columns and not (self.frames and frame.looks_like(self.frames[-1])):
            self.frames.append(frame)
        if len(self.frames) > self._kept + MOST_FRAMES:
            self._thin()

    def _thin(self) -> None:
        stages = [frame.stage for frame in self.frames[self._kept :]]
        ((longest, _),) = Counter(stages).most_common(1)
        places = [i for i, stage in enumerate(stages, self._kept) if stage == longest]
        for place in reversed(places[1::2] or places):
            del self.frames[place]
        self._strides[longest] = 2 * self._strides.get(longest, 1)
        self.is_thinned = True
