"""When a run was busy, and in which stage, in memory that does not grow with its rounds."""

from typing import NamedTuple

import numpy as np

from lovasz.runtime.ranks import Ranks

BINS = 512
_MOST_WAITING, _MOST_SPANS = 256, 8192


class Activity:
    """Awake nodes and messages, summed over bins of `width` rounds. The width doubles as needed."""

    def __init__(self) -> None:
        self.width = 1
        self._sums = np.zeros((2, BINS))
        self._waiting: list[np.ndarray] = []

    def add(self, rows: np.ndarray) -> None:
        """Rows of (round, awake nodes, messages)."""
        self._waiting.append(rows)
        if len(self._waiting) >= _MOST_WAITING:
            self._file()

    def totals(self, rounds: int, ranks: Ranks) -> np.ndarray:
        """All ranks' two rows of sums, for the bins up to this round. Collective."""
        self._file()
        self._reach(ranks.max(max(rounds, self.width * BINS - 1)))
        sums, last = np.sum(ranks.allgather(self._sums), axis=0), rounds // self.width
        # Waves are shown after their stage, which can put them past the end.
        sums[:, last] = sums[:, last:].sum(axis=1)
        return sums[:, : last + 1]

    def _file(self) -> None:
        rows = np.concatenate([np.zeros((0, 3), np.int64), *self._waiting])
        self._waiting.clear()
        self._reach(int(rows[:, 0].max(initial=0)))
        for sums, counts in zip(self._sums, rows.T[1:], strict=True):
            sums += np.bincount(rows[:, 0] // self.width, counts, BINS)

    def _reach(self, round: int) -> None:
        while round >= self.width * BINS:
            halves = self._sums.reshape(2, -1, 2).sum(axis=2)
            self._sums = np.hstack([halves, np.zeros_like(halves)])
            self.width *= 2


class Span(NamedTuple):
    stage: str
    start: int
    stop: int


class Timeline:
    """Which stage had which rounds. Past a limit, a stage's spans are joined over tiny gaps."""

    def __init__(self) -> None:
        self.spans: list[Span] = []
        self._most = _MOST_SPANS

    def extend(self, stage: str, stop: int) -> None:
        """The rounds from the last span's end to `stop` were this stage's."""
        last = self.spans[-1] if self.spans else Span("", 0, 0)
        if stop <= last.stop:
            return
        if self.spans and last.stage == stage:
            self.spans[-1] = last._replace(stop=stop)
        else:
            self.spans.append(Span(stage, last.stop, stop))
        if len(self.spans) > self._most:
            self._join(gap=stop // BINS)

    def _join(self, gap: int) -> None:
        joined: list[Span] = []
        latest: dict[str, int] = {}
        for span in sorted(self.spans, key=lambda span: span.start):
            index = latest.get(span.stage)
            if index is not None and span.start - joined[index].stop <= gap:
                joined[index] = joined[index]._replace(stop=span.stop)
            else:
                latest[span.stage] = len(joined)
                joined.append(span)
        self.spans = sorted(joined, key=lambda span: span.stop)
        self._most = max(_MOST_SPANS, 2 * len(joined))
