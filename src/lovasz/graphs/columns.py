"""What the values in a table's first rows say about a column."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

_WHOLE = re.compile(r"-?\d+(\.0+|(\.\d+)?[eE]\+\d\d)?|\d{1,3}([,.' ]\d{3})+")
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?")
_TIME = re.compile(
    r"(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2\d{4}|\d\d?/\d\d?/\d\d)(?:[ T]\d.*)?"
    r"|\d\d?:\d\d(?::[\d.]+)?|(?:19|20)\d\d-(?:0[1-9]|1[0-2]|Q[1-4]|W\d\d)"
    r"|(?:\d\d?[-. ]*)?(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*[-. ]+\d[-\d, :]+"
)


def is_whole(cell: str) -> bool:
    return _WHOLE.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


@dataclass(frozen=True)
class Column:
    cells: list[str]

    @cached_property
    def values(self) -> set[str]:
        return set(self.cells) - {""}

    @cached_property
    def integers(self) -> list[int]:
        """Empty unless all cells are integers."""
        are_integers = all(re.fullmatch(r"-?[0-9]{1,19}", cell) for cell in self.cells)
        return list(map(int, self.cells)) if are_integers else []

    @cached_property
    def kind(self) -> str:
        """One of "times", "integers" and "words", or "" for measurements, gaps and mixtures."""
        if not self.values or 4 * self.cells.count("") > len(self.cells):
            return ""
        if all(map(_TIME.fullmatch, self.values)):
            return "times"
        if all(map(is_whole, self.values)):
            return "integers"
        is_name = [not is_number(cell) or cell.count(".") > 2 for cell in self.values]
        return "words" if all(is_name) and not any(cell[0] == "{" for cell in self.values) else ""

    @property
    def is_distinct(self) -> bool:
        return len(self.values) == len(self.cells)

    @property
    def counts(self) -> bool:
        """Whether each is one more than the last."""
        return len(self.integers) > 1 and all(b == a + 1 for a, b in pairwise(self.integers))

    @property
    def is_index(self) -> bool:
        return self.counts and self.integers[0] == 0

    @property
    def ascends(self) -> bool:
        return len(set(self.integers)) > 1 and self.integers == sorted(self.integers)

    @property
    def step(self) -> int:
        """What all differences are multiples of."""
        return math.gcd(*(b - a for a, b in pairwise(self.integers)))

    def overlap(self, other: "Column") -> float:
        """The share of the two columns' values that stand in both."""
        return len(self.values & other.values) / max(len(self.values | other.values), 1)

    def loops(self, other: "Column") -> int:
        """How many rows would be loops, if the two columns were the ends of edges."""
        return sum(a == b != "" for a, b in zip(self.cells, other.cells, strict=True))

    def may_join(self, other: "Column", loops: float = 0.49) -> bool:
        """Whether both hold names of one kind, with at most this share of loops."""
        is_alike = self.kind == other.kind and self.kind in ("integers", "words")
        return is_alike and self.loops(other) <= loops * len(self.cells)

    def repeats(self, other: "Column") -> bool:
        """Whether two rows would be the same edge."""
        return len(set(map(frozenset, zip(self.cells, other.cells, strict=True)))) < len(self.cells)
