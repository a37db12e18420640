"""The hand-over between stages, with a free barrier wherever that needs a global signal.

If every node knows when its part of a stage is over, the next one follows with no signal, by
Awerbuch's synchronizer α as Korman, Sereni and Viennot use it ("Toward More Localized Local
Algorithms"). The stage then counts one round more than the last in which a node learns that.

What ends a stage is owed only once something follows it.
"""

from collections.abc import Callable, Container, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from lovasz.engine.clocks import Clocks, Loop
from lovasz.engine.core.structs import NEVER
from lovasz.engine.ledger import Cost, Ledger, StageCost
from lovasz.engine.stage import NetworkView, Stage

#: The stage that pays, and what it has to do.
Debt = tuple[StageCost, Callable[[], None]]


class FreeBarriers:
    """One for a network and all that are derived from it. Every method is collective."""

    are_paid = False

    def __init__(self, ledger: Ledger, clocks: Clocks) -> None:
        self.ledger = ledger
        #: Those of the network that ran last.
        ledger.total._clocks = self.clocks = clocks
        self.loops: list[Loop] = []
        #: Whether the nodes learn that the run so far is over.
        self.halts = True
        #: The virtual stage whose mail is being relayed.
        self.relaying: Stage | None = None
        #: Whether a paid barrier's own program is running.
        self.is_signaling = False
        #: What the latest stage owes, whether that is a signal, and what endless loops owe.
        self._ending: Debt | None = None
        self._needs_signal = False
        self._questions: list[tuple[Loop, Debt]] = []
        #: The rounds that hand-overs take beyond those that were executed.
        self._surplus = 0

    @property
    def now(self) -> int:
        return min(self.ledger.total.rounds + self._surplus, NEVER)

    def turn_to(self, network: NetworkView) -> None:
        """Something follows, on this network."""
        if self.relaying is None:
            self._end_stage()
            while self._questions and self._questions[0][0] not in self.loops:
                self._pay(self._questions.pop(0)[1])
            self._switch(network)

    def begin(self, stage: Stage) -> None:
        if not stage.program._is_local and self.relaying is None:
            stage.ran, stage.offset, stage.pace = self.clocks.finish, self.now, stage.sizes.step

    def end(self, stage: Stage, cost: Cost) -> None:
        name, step = stage.program.name, stage.sizes.step
        self.ledger.charge(name, replace(cost, barriers=1) if self.relaying else cost)
        if stage.ran is None:
            return
        if stage.settled is not None:
            np.copyto(stage.ran, stage.settled, where=stage.settled >= 0)
        slot, rounds = self._slot_to_wait(stage), None
        if stage.halts:
            last = max(stage.network.wiring.ranks.max(int(stage.reported)), 0)
            last = stage.round if stage.stopped else last + stage.program.patience
            rounds = max(last + 1, stage.round * stage.queued) * step
        elif slot is not None and stage.round <= slot:
            rounds = slot * step + 1
        if rounds is None or stage.network.is_virtual:
            self._owe(stage, lambda: self.ledger.charge(name, Cost(barriers=1)), True)
        else:
            surplus = rounds - stage.round * step
            self._owe(stage, lambda: setattr(self, "_surplus", self._surplus + surplus), False)

    def reduce(self, network: NetworkView, what: str, values: Any) -> int:
        """The `any`, `sum` or `max` of the nodes' values, which all of them learn."""
        self._ask(network)
        ranks = network.wiring.ranks
        if what == "sum":
            return ranks.sum(int(np.sum(values)))
        return (
            ranks.any(np.any(values))
            if what == "any"
            else ranks.max(int(np.max(values, initial=0)))
        )

    def any_in_component(self, network: NetworkView, values: np.ndarray) -> np.ndarray:
        self._ask(network)
        return network.wiring.largest_in_component(np.asarray(values, bool))

    def goes_on(self, network: NetworkView, values: Any, at: np.ndarray | None) -> bool:
        if not self.loops or not self.loops[-1].is_endless:
            return bool(self.reduce(network, "any", values))
        self._put_off(lambda: self.ledger.charge("", Cost(barriers=1)))
        return network.wiring.ranks.any(np.any(values))

    def taking_part(self, network: NetworkView) -> np.ndarray:
        return np.ones(network.wiring.own, bool)

    def carry_over(self, stage: Stage, given: Container[str]) -> None:
        """Nodes that sat out a stage with a new state keep what it gave them the last time."""

    def loop(self, iterations: Iterator[int], loop: Loop) -> Iterator[int]:
        self.loops.append(loop)
        try:
            for loop.done in iterations:
                yield loop.done
        finally:
            self.loops.remove(loop)

    def release(self) -> None:
        """Nothing follows."""
        self._ending, self._questions = None, []

    def _slot_to_wait(self, stage: Stage) -> int | None:
        """A slot that the nodes simply wait out. In an endless loop, they ask nothing."""
        if any(loop.is_endless for loop in self.loops):
            return stage.slot if stage.slot is not None else stage.sizes.slot
        return stage.slot if stage.has_fixed_slot else None

    def _owe(self, stage: Stage, ending: Callable[[], None], needs_signal: bool) -> None:
        self._ending, self._needs_signal = (
            (self.ledger.account(stage.program.name), ending),
            needs_signal,
        )
        self.halts = stage.halts or (stage.slot is not None and stage.round >= stage.slot)

    def _end_stage(self) -> None:
        if self._ending is not None:
            ending, self._ending = self._ending, None
            self._pay(ending)

    def _pay(self, debt: Debt) -> None:
        with self.ledger.charging(debt[0]):
            debt[1]()

    def _ask(self, network: NetworkView) -> None:
        self.turn_to(network)
        self.ledger.charge(self.ledger.name_for_reduction(), Cost(barriers=1))
        self.halts = True

    def _put_off(self, question: Callable[[], None]) -> None:
        """The nodes ask only if something follows the loop. To them, no stage in it is last."""
        if self._needs_signal:
            self._end_stage()
        account = self.ledger.account(self.ledger.name_for_reduction())
        self._questions.append((self.loops[-1], (account, question)))
        self.halts = False

    def _switch(self, network: NetworkView) -> None:
        while not network.clocks.lies_in(self.clocks):
            self.clocks = self.clocks.hand_up()
        self.ledger.total._clocks = self.clocks = network.clocks
