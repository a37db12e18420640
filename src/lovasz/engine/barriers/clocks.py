"""Where each real node stands in a run with paid barriers."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lovasz.engine.ledger import Cost, Ledger
from lovasz.engine.wiring import Wiring


class Clocks:
    """One for a network and all that are derived from it. Columns are by node of the whole."""

    def __init__(self, wiring: Wiring, ledger: Ledger, max_rounds: int | None) -> None:
        self._ranks, self._ledger, self._max_rounds = wiring.ranks, ledger, max_rounds
        #: The round in which each node is ready for its next stage.
        self.rounds = np.zeros(wiring.own, np.int64)
        #: The number of the network that the algorithm last turned to, while the node took part.
        #: Each component of that network, and so of its subnetworks, has one clock.
        self.in_step_on = np.zeros(wiring.own, np.int32)
        self.networks = 0
        #: False at the nodes that sit out a loop. It is replaced, never changed in place.
        self.taking_part = np.ones(wiring.own, bool)
        #: For each open loop: the number of the network on which it last asked `goes_on`.
        self.loops: list[int | None] = []
        #: The virtual stage that is running.
        self.relaying: Any = None
        self.seconds_compiling = 0.0

    def loop(self, iterations: Iterator[int]) -> Iterator[int]:
        """The same iterations. Those who leave the loop take part again after it."""
        before = self.taking_part
        self.loops.append(None)
        try:
            yield from iterations
        finally:
            self.loops.pop()
            self.taking_part = before

    def settle(self, name: str) -> bool:
        """Charge the rise of the latest clock; returns whether that has passed `max_rounds`."""
        latest = self._ranks.max(int(self.rounds.max(initial=0)))
        counted = latest if self._max_rounds is None else min(latest, self._max_rounds)
        self._ledger.charge(name, Cost(rounds=counted - self._ledger.total.rounds))
        return counted < latest
