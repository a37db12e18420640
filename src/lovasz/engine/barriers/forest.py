"""A spanning tree of each component of one real network, elected when it is first needed."""

import copy
import functools
import time
from dataclasses import replace
from typing import Any

import numpy as np

from lovasz.engine.barriers import waves
from lovasz.engine.barriers.clocks import Clocks
from lovasz.engine.barriers.waves import NONE
from lovasz.engine.core.structs import NEVER
from lovasz.engine.executors.choice import execute
from lovasz.engine.executors.machine import Machine
from lovasz.engine.ledger import Cost
from lovasz.engine.model.programs import Program
from lovasz.engine.model.state import State
from lovasz.engine.stage import Request, Stage
from lovasz.errors import InputError, ProgramError

#: An election may take this share of a slot, and is not tried in fewer rounds than these.
ELECTION_SHARE, SHORTEST_ELECTION = 4, 8


class _Both(waves.Candidate, waves.Summand):
    pass


class Forest:
    """Columns are by node of this network. A set of nodes is a mask of whole components.

    Every method is collective. `name` is the stage that pays.
    """

    def __init__(self, network: Any, clocks: Clocks, parent: "Forest | None" = None) -> None:
        # The barriers' programs have their own mailboxes, since they run while a stage is paused.
        self._network = own = copy.copy(network)
        own.settings, own._sizes = replace(network.settings, max_rounds=None), {}
        own._forest = own._machine = None
        self._machine: Machine | None = None
        self.clocks, self.ranks, self.number = clocks, network.wiring.ranks, clocks.networks
        clocks.networks += 1
        #: Its nodes' places in the clocks, and the numbers of the networks that contain it.
        self.places: np.ndarray = np.arange(network.wiring.own)
        self._within: list[int] = [self.number]
        if parent is not None:
            self.places = parent.places[network.parent_nodes]
            self._within += parent._within
            own.n = parent._network.n  # an algorithm may tell a subnetwork too small a size
        #: The longest election that each node has tried.
        self._tried = np.zeros(network.wiring.own, np.int64)

    @functools.cached_property
    def _state(self) -> State:
        return State(_Both, self._network.wiring, {})

    @property
    def heights(self) -> np.ndarray:
        """The height of each node's tree, or NONE."""
        return self._state.height

    def taking_part(self) -> np.ndarray:
        if any(asked not in (None, *self._within) for asked in self.clocks.loops):
            raise ProgramError(
                "with paid barriers, the rest of a loop must run on the network that was asked "
                "`goes_on`, or on its subnetworks: no other node hears the answer"
            )
        return self.clocks.taking_part[self.places]

    def turn_to(self) -> None:
        """From here on, other networks' nodes no longer know when this one's are ready."""
        self.clocks.in_step_on[self.clocks.taking_part] = self.number

    def wait(self, nodes: np.ndarray, rounds: Any) -> None:
        self.clocks.rounds[self.places[nodes]] += rounds

    def join(self, name: str, nodes: np.ndarray) -> None:
        """Bring each component to one clock, by a wave or election that waits for its last node."""
        apart = self._apart(nodes)
        if self.ranks.any(apart.any()):
            with_tree = apart & (self.heights != NONE)
            self._elect(name, apart & ~with_tree, None, in_step=False)
            self.wave(name, with_tree, False, in_step=False)
        self.turn_to()

    def grow(self, name: str, nodes: np.ndarray, slot: int | None) -> None:
        """Elect where there is no tree, for a stage that would otherwise wait `slot` rounds.

        Nobody knows beforehand whether the diameter is less than the slot, so an election gets a
        share of it. After a failure, the next one is tried only with twice the time.
        """
        lacking, budget = nodes & (self.heights == NONE), None
        if slot is not None:
            budget = slot // ELECTION_SHARE
            lacking &= np.maximum(2 * self._tried, SHORTEST_ELECTION) <= budget
            self._tried[lacking] = budget
        self._elect(name, lacking, budget, in_step=True)

    def wave(
        self,
        name: str,
        nodes: np.ndarray,
        values: Any,
        width: int = 1,
        *,
        adds: bool = False,
        in_step: bool = True,
    ) -> np.ndarray:
        """At each of these nodes, the largest or the sum of its component's values."""
        state = self._state
        state.value = np.where(nodes, values, 0).astype(np.int64)
        state.width, state.adds = width, adds
        if self.ranks.any(nodes.any()):
            stage = self._stage(waves.wave, nodes, in_step)
            self._run(name, stage)
            self._advance(nodes, stage, in_step)
        return state.value

    def goes_on(self, name: str, values: np.ndarray) -> bool:
        """Components whose values are all false leave the innermost loop."""
        staying = self.ask(name, values) > 0
        self.clocks.taking_part = np.zeros_like(self.clocks.taking_part)
        self.clocks.taking_part[self.places[staying]] = True
        self.clocks.loops[-1] = self.number
        return self.ranks.any(staying.any())

    def reduce(self, name: str, what: str, hosts: np.ndarray, values: np.ndarray) -> int:
        """The `any`, `sum` or `max` of values held at `hosts`, which every node learns.

        Values that are not one integer a host are held by the first node, at the same cost.
        """
        nodes, combine = self.taking_part(), np.add if what == "sum" else np.maximum
        held = np.zeros(len(nodes), np.int64)
        if self.ranks.any(values.shape != hosts.shape or values.dtype.kind not in "biu"):
            parts = self.ranks.allgather(int(combine.reduce(values, axis=None, initial=0)))
            if self._network.wiring.first == 0:
                held[:1] = combine.reduce(parts)
        else:
            combine.at(held, hosts, values.astype(np.int64))
        learned = self.ask(name, held, 1 if what == "any" else 64, what == "sum")
        roots = nodes & (self._state.parent == NONE)
        if self.ranks.sum(int(roots.sum())) + self.ranks.any(not nodes.all()) > 1:
            raise InputError(
                f"`{what}` asks about all nodes, but the network is disconnected, and with paid "
                "barriers no word passes between components. Use `goes_on` in a `repeat` or "
                "`retry` loop, or free barriers"
            )
        return self.ranks.sum(int(learned[roots].sum()))

    def release(self) -> None:
        self._machine = None

    def ask(self, name: str, values: np.ndarray, width: int = 1, adds: bool = False) -> np.ndarray:
        """A wave between stages, among all who take part. The others learn 0."""
        nodes = self.taking_part()
        began = time.perf_counter() - self.clocks.seconds_compiling
        # A wave waits for its last node, so it also joins those that have a tree.
        apart = self._apart(nodes) & (self.heights != NONE)
        self.join(name, nodes & ~apart)
        self.grow(name, nodes, None)
        learned = self.wave(name, nodes & ~apart, values, width, adds=adds)
        learned = learned + self.wave(name, apart, values, width, adds=adds, in_step=False)
        seconds = time.perf_counter() - self.clocks.seconds_compiling - began
        self._network.ledger.charge(name, Cost(seconds=seconds))
        return learned

    def _apart(self, nodes: np.ndarray) -> np.ndarray:
        is_within = np.zeros(self.clocks.networks, bool)
        is_within[self._within] = True
        return nodes & ~is_within[self.clocks.in_step_on[self.places]]

    def _elect(self, name: str, nodes: np.ndarray, budget: int | None, in_step: bool) -> None:
        if not self.ranks.any(nodes.any()):
            return
        state, network = self._state, self._network
        state.key, state.answers, state.deadline = (
            waves.keys(network.ids, network.id_bits),
            0,
            NEVER,
        )
        state.parent[nodes] = NONE
        stage = self._stage(waves.elect, nodes, in_step)
        if budget is not None:
            state.deadline = budget // stage.sizes.step
        self._run(name, stage)
        state.last[nodes & (self.heights == NONE)] = state.deadline
        self._advance(nodes, stage, in_step)

    def _stage(self, program: Program, nodes: np.ndarray, in_step: bool) -> Stage:
        """Components that are in step are simulated side by side, each from its own clock.

        Otherwise a node begins at the first step after its clock, counting steps from round 0.
        """
        network, state, ready = self._network, self._state, self.clocks.rounds[self.places[nodes]]
        stage = Stage(network, program, state, Request(nodes, limit=NEVER))
        if in_step:
            state.begins[nodes], stage.first_round = 0, self.ranks.max(int(ready.max(initial=0)))
        else:
            steps = -(-ready // stage.sizes.step)
            first = self.ranks.min(int(steps.min(initial=NEVER)))
            state.begins[nodes], stage.first_round = steps - first, first * stage.sizes.step
        return stage

    def _run(self, name: str, stage: Stage) -> None:
        """As `Network.run`, but it leaves alone the count of stages, which keys the draws."""
        ledger, observer = self._network.ledger, self._network.observer
        stage.is_barrier = True
        with ledger.stage(name, False):
            observer.started(stage)
            machine, self._machine = self._machine, None
            _, self._machine = execute(stage, machine)
            observer.finished(stage)
        peak = min(stage.peak, self._network.bandwidth or stage.peak)
        ledger.charge(name, Cost(messages=stage.messages, bits=stage.bits, max_edge_bits=peak))
        ledger.barrier_messages += stage.messages
        self.clocks.seconds_compiling += stage.seconds_compiling

    def _advance(self, nodes: np.ndarray, stage: Stage, in_step: bool) -> None:
        if not in_step:
            self.clocks.rounds[self.places[nodes]] = stage.first_round
        self.wait(nodes, self._state.last[nodes] * stage.sizes.step)
