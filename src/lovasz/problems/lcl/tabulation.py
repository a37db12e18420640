"""Turn an LCL's predicates into tables of forbidden rows, within a budget.

It is a local step. Events of one kind have one table, so each kind is done once.
"""

import functools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np

from lovasz.errors import Unsolved
from lovasz.instances.rules import TABLE
from lovasz.problems.lcl.definition import Codes
from lovasz.problems.lcl.local_view import LocalView
from lovasz.runtime.rows import Rows

#: For one side: the labelings that are tried, and the words of all events' tables.
MAX_TRIALS, MAX_WORDS = 1 << 19, 1 << 27
#: The most labelings that one search finds.
MAX_FOUND = 1 << 14


class TooLarge(Exception):
    """This side's tables are past a limit, which the message names after "has"."""


class Table(NamedTuple):
    sizes: Sequence[int]
    forbidden: np.ndarray

    @classmethod
    def of(cls, sizes: Sequence[int], rows: Sequence[Codes]) -> "Table":
        return cls(sizes, np.array(rows, np.int64).reshape(len(rows), len(sizes)))

    def rule(self) -> np.ndarray:
        rows = self.forbidden
        rows = rows[np.lexsort(rows.T[::-1])] if rows.size else rows
        head = [TABLE, len(rows), *(word for size in self.sizes for word in (size, 0))]
        return np.append(np.array(head, np.int64), rows)


class Events(NamedTuple):
    """The own events that can hold: their places among the candidates, and their kinds."""

    kept: np.ndarray
    kinds: np.ndarray
    rules_by_kind: Rows
    #: Of all kinds anywhere: the largest probability, and the most words of a rule.
    p: Fraction
    longest: int

    @property
    def rules(self) -> Rows:
        return self.rules_by_kind.take(self.kinds)


class Tabulator:
    def __init__(self, view: LocalView) -> None:
        self.problem, self.network, self._trials = view.problem, view.network, 0
        self.allowed_pairs = functools.cache(self._allowed_pairs)
        self._tables: dict[tuple[str, Codes], Table] = {}

    def again(self) -> "Tabulator":
        """For a second time over the same kinds, whose tables are kept."""
        self._trials = 0
        return self

    def spend(self, trials: int) -> None:
        self._trials += trials
        if self._trials > MAX_TRIALS:
            raise TooLarge(f"more than {MAX_TRIALS:,} labelings of neighborhoods to try")

    def everywhere(self, kinds: list[Codes]) -> list[Codes]:
        """The kinds of all ranks, so that all meet a limit or an error alike."""
        count = self.network.observed_max(len(kinds))
        everyones = set().union(*self.network.observed_all(kinds[: MAX_TRIALS + 1]))
        # The longest come first, so that a limit is met before the work is done.
        kinds = sorted(everyones, key=lambda kind: (len(kind), kind), reverse=True)
        self.spend(max(count, len(kinds)))
        return kinds

    def events(
        self, kinds: list[Codes], which: np.ndarray, tabulate: Callable[[Codes], Table]
    ) -> Events:
        tables, words = {}, 0
        for kind in self.everywhere(kinds):
            if (key := (tabulate.__name__, kind)) not in self._tables:
                self._tables[key] = tabulate(kind)
            tables[kind] = self._tables[key]
            words += tables[kind].forbidden.size
            _require_room(words)
        p = max(
            (Fraction(len(t.forbidden), math.prod(t.sizes)) for t in tables.values()),
            default=Fraction(0),
        )
        if p == 1:
            raise Unsolved("every labeling of some neighborhood breaks the problem's constraints")
        rules = [tables[kind].rule() for kind in kinds]
        by_kind = Rows.of_lengths(
            np.array([len(rule) for rule in rules], np.int64),
            np.concatenate([np.zeros(0, np.int64), *rules]),
        )
        kept = np.flatnonzero((by_kind.data[by_kind.starts[:-1] + 1] > 0)[which])
        _require_room(self.network.observed_sum(by_kind.lengths[which[kept]].sum()))
        lengths = (2 + 2 * len(t.sizes) + t.forbidden.size for t in tables.values())
        return Events(kept, which[kept], by_kind, p, max(lengths, default=0))

    def node_labelings(self, inputs: Codes, choices: list[list[int]], allowed: bool) -> list[Codes]:
        """The ways to pick from each port's choices for which the node is correct, or is not."""
        found: list[Codes] = []
        for picks in self._search(inputs, choices, allowed):
            found.append(picks)
            self.spend(len(picks) // 16)
            if len(found) > MAX_FOUND:
                verdict = "allowed" if allowed else "forbidden"
                raise TooLarge(f"a node with more than {MAX_FOUND:,} {verdict} labelings")
        return found

    def all_picks(self, sizes: Sequence[int]) -> Iterator[Codes]:
        self.spend(math.prod(sizes))
        return product(*map(range, sizes))

    def _search(self, inputs: Codes, choices: list[list[int]], allowed: bool) -> Iterator[Codes]:
        problem, sets = self.problem, [frozenset(labels) for labels in choices]
        if problem._text is None and problem._foresee(inputs, Counter(sets)) is None:
            for picks in self.all_picks([len(labels) for labels in choices]):
                outputs = tuple(map(list.__getitem__, choices, picks))
                if problem._allows_node(inputs, outputs) == allowed:
                    yield picks
            return
        # Ports with equal choices are only counted, so that a step is no dearer at a hub.
        prefix: list[int] = []
        stack: list[tuple[int, list[int], Counter[frozenset[int]]]] = [(0, [], Counter(sets))]
        while stack:
            kept, last, ports = stack.pop()
            prefix[kept:] = last
            port = len(prefix)
            self.spend(1 + len(ports) // 2)
            verdict = problem._foresee(inputs, ports)
            if verdict is None:
                others = ports - Counter([sets[port]])
                for pick, label in reversed(list(enumerate(choices[port]))):
                    fixed, alone = others.copy(), frozenset([label])
                    fixed[alone] += 1
                    stack.append((port, [pick], fixed))
            elif verdict == allowed:
                rest = product(*(range(len(labels)) for labels in choices[port:]))
                yield from ((*prefix, *tail) for tail in rest)

    def _allowed_pairs(self, input: int, far_input: int) -> np.ndarray:
        """By output and far output: whether the edge is correct."""
        problem, codes = self.problem, range(len(self.problem.outputs))
        self.spend(len(codes) ** 2 // 8)
        near, far = ([problem._half_edge(i, code) for code in codes] for i in (input, far_input))
        allowed = np.array([[problem._allows_edge(a, b) for b in far] for a in near])
        if not allowed.any():
            raise Unsolved("every labeling of some edge breaks the problem's constraints")
        return allowed


def _require_room(words: int) -> None:
    if words > MAX_WORDS:
        raise TooLarge(f"tables of more than {MAX_WORDS:,} words")
