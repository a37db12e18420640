"""The cost of a run, stage by stage."""

import contextlib
from collections.abc import Iterator
from dataclasses import astuple, dataclass, field
from itertools import zip_longest
from typing import Any

import numpy as np

from lovasz.engine.clocks import Clocks
from lovasz.errors import Unsolved


@dataclass
class Cost:
    """What a run or a stage cost. The manual's page on the model defines each figure."""

    rounds: int = 0
    barriers: int = 0
    scheduled_rounds: int | None = 0
    messages: int = 0
    bits: int = 0
    max_edge_bits: int = 0
    seconds: float = 0.0

    def _add(self, other: "Cost") -> None:
        self.rounds += other.rounds
        self.barriers += other.barriers
        self.messages += other.messages
        self.bits += other.bits
        self.seconds += other.seconds
        self.max_edge_bits = max(self.max_edge_bits, other.max_edge_bits)
        if self.scheduled_rounds is None or other.scheduled_rounds is None:
            self.scheduled_rounds = None
        else:
            self.scheduled_rounds += other.scheduled_rounds


class Total(Cost):
    """Of the whole run. Under MPI, every rank has to take part in reading its further figures."""

    #: Those of the network that ran last.
    _clocks: Clocks

    @property
    def running_time(self) -> int | None:
        return self._times(self._finish_rounds())[0]

    @property
    def node_averaged(self) -> float | None:
        return self._times(self._finish_rounds())[1]

    def _times(self, finish: np.ndarray) -> tuple[int, float] | tuple[None, None]:
        if self.barriers:
            return None, None
        ranks, last = self._clocks.ranks, int(finish.max(initial=0))
        # The sum is exact, so any number of ranks gives the same figure.
        total = int(finish.sum(dtype=object if last >> 32 else None))
        return ranks.max(last), ranks.sum(total) / max(ranks.sum(len(finish)), 1)

    def _finish_rounds(self) -> np.ndarray:
        clocks = self._clocks
        while clocks.parent:
            clocks = clocks.hand_up()
        return np.maximum(clocks.finish, 0)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Cost) and astuple(self) == astuple(other)


@dataclass
class StageCost:
    name: str
    cost: Cost = field(default_factory=Cost)
    facts: dict[str, Any] = field(default_factory=dict)


class Ledger:
    """One account for a network, its subnetworks and the virtual networks over it."""

    def __init__(self) -> None:
        self.total = Total()
        self.stages: list[StageCost] = []
        #: Whether `scheduled_rounds` holds a randomized or retry loop at the count that it used.
        self.as_used = False
        #: Programs run so far, which keys each one's randomness.
        self.runs = 0
        #: Those of the messages that paid barriers sent.
        self.barrier_messages = 0
        #: What the user has been warned of.
        self.warnings: set[str] = set()
        self._open: StageCost | None = None

    @property
    def own_messages(self) -> int:
        """What a limit of work counts, so that it is the same with either kind of barrier."""
        return self.total.messages - self.barrier_messages

    def name_for(self, program: str) -> str:
        return self._open.name if self._open else program

    def charge(self, program: str, cost: Cost) -> None:
        self.total._add(cost)
        self.account(program).cost._add(cost)

    def account(self, program: str) -> StageCost:
        return self._open or self._named(program)

    @contextlib.contextmanager
    def charging(self, stage: StageCost) -> Iterator[None]:
        """Let an earlier stage pay, whichever is open."""
        before, self._open = self._open, stage
        try:
            yield
        finally:
            self._open = before

    def stopped(self, program: str) -> Unsolved:
        return Unsolved(
            f"{self.name_for(program)} was not done after {self.total.rounds} rounds; "
            "a larger --max-rounds lets it go on"
        )

    def name_for_reduction(self) -> str:
        """A reduction belongs to the stage that it follows."""
        return self.name_for(self.stages[-1].name if self.stages else "start")

    @contextlib.contextmanager
    def stage(self, name: str, separate: bool) -> Iterator[dict[str, Any]]:
        if self._open is not None:
            yield {}
            return
        if separate:
            self.stages.append(StageCost(name))
        self._open = self._named(name)
        try:
            yield self._open.facts
        finally:
            self._open = None

    def repeat(self, proven: int) -> Iterator[int]:
        """Count iterations; those that a `break` saves are scheduled at the longest one's slot."""
        longest: list[int] = []
        for done in range(proven):
            before = self._schedule()
            try:
                yield done
            except GeneratorExit:
                longest = max(longest, self._scheduled_since(before), key=sum)
                for stage, slot in zip(self.stages, longest, strict=False):
                    padding = Cost(scheduled_rounds=slot * (proven - done - 1))
                    stage.cost._add(padding)
                    self.total._add(padding)
                raise
            longest = max(longest, self._scheduled_since(before), key=sum)

    def _scheduled_since(self, before: list[int]) -> list[int]:
        return [now - then for now, then in zip_longest(self._schedule(), before, fillvalue=0)]

    def _schedule(self) -> list[int]:
        return [stage.cost.scheduled_rounds or 0 for stage in self.stages]

    def _named(self, name: str) -> StageCost:
        for stage in reversed(self.stages):
            if stage.name == name:
                return stage
        self.stages.append(StageCost(name))
        return self.stages[-1]
