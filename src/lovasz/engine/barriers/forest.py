"""A spanning tree of each component of one network, elected when it is first needed."""

import copy
import functools
import time
from dataclasses import replace
from typing import Any

import numpy as np

from lovasz.engine.barriers import waves
from lovasz.engine.barriers.waves import NONE
from lovasz.engine.clocks import Clocks
from lovasz.engine.core.structs import NEVER
from lovasz.engine.executors.choice import execute
from lovasz.engine.executors.machine import Machine
from lovasz.engine.ledger import Cost
from lovasz.engine.model.programs import Program
from lovasz.engine.model.state import State
from lovasz.engine.stage import NetworkView, Request, Stage

#: An election may take this share of a slot, and is not tried in fewer steps than these.
ELECTION_SHARE, SHORTEST_ELECTION = 4, 8
#: The rounds of a wave where there is no tree.
NO_TREE = NEVER


class _Both(waves.Candidate, waves.Summand):
    pass


class Forest:
    """Columns are by node. A set of nodes is a mask of whole components.

    Every method is collective, and the stage that is open pays.
    """

    def __init__(self, network: NetworkView, n: int) -> None:
        """`n` bounds a component, whatever size an algorithm tells the network later."""
        self.network, self.n = copy.copy(network), n
        self.network.settings = replace(network.settings, max_rounds=None)
        self.network.n, self.network._sizes = n, {}
        self.clocks: Clocks = network.clocks
        self.ranks, self._most = network.wiring.ranks, network.settings.max_rounds
        self._machine: Machine | None = None
        #: On a virtual network: the rounds in which the relays learn that its nodes have left.
        self.closing = 0
        #: Observers have heard of so many rounds that come after the next wave, and so hear of
        #: that wave as much later.
        self.ahead = 0
        #: The longest election that each node has tried.
        self._tried = np.zeros(network.wiring.own, np.int64)

    @functools.cached_property
    def _state(self) -> State:
        return State(_Both, self.network.wiring, {"width": 1, "adds": False, "deadline": NEVER})

    @property
    def heights(self) -> np.ndarray:
        """The height of each node's tree, or NONE."""
        return self._state.height

    @property
    def roots(self) -> np.ndarray:
        return self._state.parent == NONE

    @property
    def wave_rounds(self) -> np.ndarray:
        """What a wave of one bit takes in each node's component."""
        rounds = self.heights.astype(np.int64) * (2 * self._steps[waves.wave])
        return np.where(self.heights == NONE, NO_TREE, rounds)

    @functools.cached_property
    def _steps(self) -> dict[Program, int]:
        self._state.width = 1
        stages = (Stage(self.network, each, self._state, Request()) for each in _PROGRAMS)
        return {stage.program: stage.step_rounds for stage in stages}

    def align(self) -> None:
        """Raise the clocks of each component to its latest."""
        self.clocks.rounds = self.network.wiring.largest_in_component(self.clocks.rounds)

    def wait(self, nodes: np.ndarray, rounds: Any) -> None:
        self.clocks.rounds[nodes] += rounds

    def settle(self, name: str, latest: int = 0, is_stopped: bool = False) -> None:
        """Charge the rise of the latest clock. Raises `Unsolved` if that has passed the limit."""
        ledger, most = self.network.ledger, self._most
        latest = self.ranks.max(max(latest, int(self.clocks.rounds.max(initial=0))))
        is_stopped |= most is not None and latest > most
        rounds = most if is_stopped and most is not None else latest
        ledger.charge(name, Cost(rounds=max(rounds - ledger.total.rounds, 0)))
        if is_stopped:
            raise ledger.stopped(name)

    def grow(self, nodes: np.ndarray, budget: int | None) -> None:
        """Elect where there is no tree, within so many rounds.

        Nobody knows beforehand whether the diameter is less than a slot, so an election gets a
        share of it. After a failure, the next one is tried only with twice the time.
        """
        lacking, state, step = nodes & (self.heights == NONE), self._state, self._steps[waves.elect]
        state.deadline = NEVER if budget is None else budget // step
        if budget is not None:
            lacking &= np.maximum(2 * self._tried, SHORTEST_ELECTION) <= state.deadline
            self._tried[lacking] = state.deadline
        if self.ranks.any(lacking.any()):
            state.key, state.answers = waves.keys(self.network.ids, self.network.id_bits), 0
            state.parent[lacking] = NONE
            self._run(waves.elect, lacking)

    def wave(self, nodes: np.ndarray, values: Any, width: int = 1, adds: bool = False) -> Any:
        """At each of these nodes, the largest or the sum of its component's values."""
        state = self._state
        state.value = np.where(nodes, values, 0).astype(np.int64)
        state.width, state.adds = width, adds
        if self.ranks.any(nodes.any()):
            self._run(waves.wave, nodes)
        return state.value

    def ask(self, nodes: np.ndarray, values: Any, width: int = 1, adds: bool = False) -> Any:
        """A wave as a stage of its own."""
        self.grow(nodes, None)
        learned = self.wave(nodes, values, width, adds)
        self.wait(nodes, self._steps[waves.wave])
        self.settle("")
        return learned

    def release(self) -> None:
        self._machine = None

    def _run(self, program: Program, nodes: np.ndarray) -> None:
        """As `Network.run`, but it leaves alone the count of stages, which keys the draws."""
        network, state, clocks, began = self.network, self._state, self.clocks, time.perf_counter()
        ledger, before = network.ledger, replace(network.ledger.total)
        stage, runs = Stage(network, program, state, Request(nodes, limit=NEVER)), ledger.runs
        stage.first_round = self.ranks.max(int(clocks.rounds[nodes].max(initial=0))) + self.ahead
        stage.is_barrier = network.barriers.is_signaling = True
        try:
            network.observer.started(stage)
            machine, self._machine = self._machine, None
            _, self._machine = execute(stage, machine)
            network.observer.finished(stage)
        finally:
            network.barriers.is_signaling, ledger.runs = False, runs
        if not network.is_virtual:  # There the relay has paid.
            peak = min(stage.peak, network.bandwidth or stage.peak)
            seconds = time.perf_counter() - began - stage.seconds_compiling
            ledger.charge("", Cost(0, 0, 0, stage.messages, stage.bits, peak, seconds))
        ledger.barrier_messages += ledger.total.messages - before.messages
        steps = np.where(self.heights == NONE, state.deadline, state.last)[nodes]
        # The steps of a stage that come after this are put off by as long.
        is_later = (clocks.finish >= clocks.rounds)[nodes]
        clocks.finish[nodes] += is_later * steps * stage.step_rounds
        self.wait(nodes, steps * stage.step_rounds)
        self.settle("")


_PROGRAMS = waves.elect, waves.wave
