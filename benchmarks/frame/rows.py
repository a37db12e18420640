"""Benchmarks, and what they report."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any


class Unavailable(Exception):
    """A peer is not on this machine. The message says how to get it."""


#: The peer of a figure that is held to a fixed number. The manual shows the figure alone.
LIMIT = "the limit"


class Note(str):
    """What a profile showed. It is printed, and left out of the manual."""


@dataclass(frozen=True)
class Target:
    """Our figure beside a peer's. Give a bound, or none for a plain comparison.

    `at_most` and `at_least` bound ours / theirs; `faster` is a lower bound on theirs / ours.
    """

    what: str
    ours: float
    peer: str
    theirs: float
    unit: str = "s"
    _: KW_ONLY
    at_most: float | None = None
    at_least: float | None = None
    faster: float | None = None

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours if self.faster else self.ours / self.theirs

    @property
    def met(self) -> bool:
        least = self.faster or self.at_least or 0
        return self.ratio >= least and (self.at_most is None or self.ratio <= self.at_most)

    def measured(self) -> list[str]:
        """The cells that the manual shows."""
        return self.row()[:2] + ["", ""] if self.peer == LIMIT else self.row()[:4]

    def row(self) -> list[str]:
        word = " faster" if self.faster else ""
        bound = self.faster or self.at_least or self.at_most
        goal = f"{'≤' if self.at_most else '≥'} {figure(bound)}×" if bound else ""
        if self.at_least and self.at_most:
            goal = f"{figure(self.at_least)} to {figure(self.at_most)}×"
        return [
            self.what,
            f"{figure(self.ours)} {self.unit}",
            f"{self.peer}: {figure(self.theirs)} {self.unit}",
            f"{figure(self.ratio)}×{word}",
            goal,
            "" if not bound else "met" if self.met else "MISSED",
        ]


@dataclass(frozen=True)
class Table:
    """Measured figures that have no peer."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Benchmark:
    name: str
    title: str
    method: str
    measure: Callable[[], Iterable[Target | Table | str]]


BENCHMARKS: list[Benchmark] = []


def benchmark(function: Callable[[], Iterable[Target | Table | str]]) -> Any:
    """Register a function. Its docstring's first line is the title, and the rest the method."""
    title, _, method = (function.__doc__ or "").partition("\n")
    name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
    lines = "\n".join(line.strip() for line in method.strip().split("\n"))
    BENCHMARKS.append(Benchmark(name, title.rstrip("."), lines, function))
    return function


def figure(value: Any) -> str:
    """Three significant digits, with no exponent."""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{float(f'{value:.3g}'):g}"
    return f"{value:,}" if isinstance(value, int) else str(value)
