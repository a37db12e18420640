"""Paid barriers: the nodes learn that a stage is over by halting, by waiting or by waves.

Each component of a network has one clock, in the steps of the synchronizer. When control passes to
another network, the clocks of each of its components are raised to the latest.
"""

import functools
from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lovasz.engine.barriers.endings import LONGEST, Ending
from lovasz.engine.barriers.forest import ELECTION_SHARE, Forest
from lovasz.engine.barriers.free import FreeBarriers
from lovasz.engine.clocks import NOT_YET, Clocks, Loop
from lovasz.engine.ledger import Cost, Ledger
from lovasz.engine.stage import NetworkView, Stage
from lovasz.errors import InputError, ProgramError
from lovasz.runtime.objects import column_of


@dataclass
class Question:
    """Whether any node of a component has its flag set."""

    forest: Forest
    nodes: np.ndarray
    flagged: np.ndarray
    #: The rounds that it saves, if that is all that it is asked for.
    saves: int | None = None


class PaidBarriers(FreeBarriers):
    are_paid = True

    def __init__(self, ledger: Ledger, clocks: Clocks) -> None:
        super().__init__(ledger, clocks)
        clocks.rounds = np.zeros(clocks.own, np.int64)
        #: What the stages so far take if every slot is waited out.
        self._timetable = 0
        #: The latest, if it is unpaid because it is not yet known to end its iteration.
        self._open: Question | None = None

    def turn_to(self, network: NetworkView) -> None:
        if self.relaying is None and self._open is not None:
            question, self._open = self._open, None
            self._end_stage()
            self._answer(replace(question, saves=None))
        super().turn_to(network)

    def begin(self, stage: Stage) -> None:
        if self.relaying is not None:
            virtual, stage.is_barrier = self.relaying, self.is_signaling
            stage.first_round = virtual.first_round + virtual.round * virtual.step_rounds
            return
        nodes, starters = self.taking_part(stage.network), stage.starters
        if not nodes.all():
            starters = np.flatnonzero(nodes) if starters is None else starters[nodes[starters]]
            stage.starters = starters.astype(np.int32)
        if not stage.program._is_local:
            stage.ran = np.full(len(nodes), NOT_YET, np.int64)
            stage.ending = Ending(self.clocks.forest, stage, nodes, self._slot_to_wait(stage))

    def end(self, stage: Stage, cost: Cost) -> None:
        scheduled = 0 if self.is_signaling else cost.scheduled_rounds
        cost = replace(cost, rounds=0, barriers=0, scheduled_rounds=scheduled)
        self.ledger.charge(stage.program.name, cost)
        if (ending := stage.ending) is not None:
            stage.ending = None
            ending.record(stage)
            steps = None if stage.slot is None else stage.slot + stage.program.patience + 1
            self._add_to_timetable(steps and steps * ending.step)
            self._owe(stage, ending.pay, ending.needs_signal)

    def reduce(self, network: NetworkView, what: str, values: Any) -> int:
        """Values that are not one integer a node are held by the first node, at the same cost."""
        values = np.asarray(values, bool if what == "any" else None)
        values = np.maximum(values, 0) if what == "max" else values
        ranks, combine = network.wiring.ranks, np.add if what == "sum" else np.maximum
        if ranks.any(values.shape != network.ids.shape or values.dtype.kind not in "biu"):
            parts = ranks.allgather(int(combine.reduce(values, axis=None, initial=0)))
            values = np.zeros(network.wiring.own, np.int64)
            values[: network.wiring.first == 0] = combine.reduce(parts)
        learned = self._learn(network, values, 1 if what == "any" else 64, what == "sum")
        nodes = self.taking_part(network)
        roots = nodes & self.clocks.forest.roots
        if ranks.sum(int(roots.sum())) + ranks.any(not nodes.all()) > 1:
            raise InputError(
                "`any`, `sum`, `max`, and `goes_on` in a plain loop ask about all nodes, but the "
                "network is disconnected, and with paid barriers no word passes between "
                "components. Use `goes_on` in a loop over `network.repeat` or `network.retry`, or "
                "free barriers"
            )
        return ranks.sum(int(learned[roots].sum()))

    def any_in_component(self, network: NetworkView, values: np.ndarray) -> np.ndarray:
        return self._learn(network, values) > 0

    def goes_on(self, network: NetworkView, values: Any, at: np.ndarray | None) -> bool:
        """Components whose values are all false leave the innermost loop."""
        if not self.loops:
            return bool(self.reduce(network, "any", values))
        if at is None and np.shape(values) != network.ids.shape:
            raise ProgramError("goes_on takes a truth value for each node, or for each of `at`")
        loop, nodes = self.loops[-1], self.taking_part(network)
        flagged = np.flatnonzero(values) if at is None else np.asarray(at)[np.flatnonzero(values)]
        question = Question(network.clocks.forest, nodes, flagged, loop.rest(self._timetable))
        if not loop.is_endless and question.saves is None:
            staying = self._wave(network, _mask(question)) > 0
        else:
            # Until the question is paid for, the simulator finds the answer.
            staying = nodes & network.wiring.largest_in_component(_mask(question))
            if loop.is_endless:
                self._put_off(functools.partial(self._answer_late, question))
            else:
                self.turn_to(network)
                self._open, self.halts = question, False
        loop.asked, loop.staying = network.clocks, nodes if (staying == nodes).all() else staying
        return network.wiring.ranks.any(staying.any())

    def taking_part(self, network: NetworkView) -> np.ndarray:
        clocks = network.clocks
        for loop in reversed(self.loops):
            if loop.asked and clocks.lies_in(loop.asked):
                return clocks.part_of(loop.asked, loop.staying)
            if loop.asked and not loop.is_endless:
                raise ProgramError(
                    "with paid barriers, the rest of a loop must run on the network that was asked "
                    "`goes_on`, or on its subnetworks: no other node hears the answer"
                )
        return np.ones(clocks.own, bool)

    def carry_over(self, stage: Stage, given: Container[str]) -> None:
        if not self.loops:
            return
        loop, state, wiring = self.loops[-1], stage.state, stage.network.wiring
        place, idle = (stage.program, stage.network.clocks), ~self.taking_part(stage.network)
        turn = sum(each == place for each, _ in loop.states)
        before = [old for each, old in loop.earlier if each == place][turn : turn + 1]
        loop.states.append((place, state))
        if not wiring.ranks.any(idle.any()):
            return
        shapes = {n: f.shape for n, f in stage.program.fields.items() if n not in given}
        if not before or "list" in shapes.values():
            return stage.warn(
                f"some components have left the loop, so {stage.program.name} gives their nodes "
                "no output and only default fields. Keep their values in one state for all stages"
            )
        for name, shape in shapes.items():
            if shape in ("column", "ports"):
                at = idle if shape == "column" else np.repeat(idle, np.diff(wiring.offsets))
                getattr(state, name)[at] = getattr(before[0], name)[at]
        if stage.program.is_protocol and stage.program.output is None:
            rows = zip(idle, before[0].output.tolist(), state.output.tolist(), strict=True)
            column = column_of(
                [old if is_idle else new for is_idle, old, new in rows], wiring.ranks
            )
            stage.offer_outputs(lambda: column, {})

    def loop(self, iterations: Iterator[int], loop: Loop) -> Iterator[int]:
        loop.began = first = self._timetable
        try:
            for done in super().loop(iterations, loop):
                yield done
                self._end_iteration(loop)
        except GeneratorExit:
            self._end_iteration(loop)
            raise
        finally:
            if loop.proven is None or loop.longest is None:
                self._add_to_timetable(None)
            else:
                self._timetable = first + loop.longest * loop.proven

    def release(self) -> None:
        super().release()
        self._open = None
        for clocks in (self.clocks, *self.clocks.outer):
            clocks.forest.release()

    def _end_iteration(self, loop: Loop) -> None:
        if self._open is not None:
            question, self._open = self._open, None
            account = self.ledger.account(self.ledger.name_for_reduction())
            debt = account, functools.partial(self._answer, question)
            self._questions.insert(0, (Loop(None, False), debt))
        if loop.longest is not None:
            loop.longest = max(loop.longest, self._timetable - loop.began)
        loop.began, loop.earlier, loop.states = self._timetable, loop.states, []

    def _add_to_timetable(self, rounds: int | None) -> None:
        self._timetable += rounds or 0
        for loop in self.loops if rounds is None else ():
            loop.longest = None

    def _wave(self, network: NetworkView, values: Any, width: int = 1, adds: bool = False) -> Any:
        """A question with no deadline. Those who sit out learn 0."""
        self.turn_to(network)
        self._add_to_timetable(None)
        self.halts = True
        with self.ledger.stage(self.ledger.name_for_reduction(), False):
            return self.clocks.forest.ask(self.taking_part(network), values, width, adds)

    def _learn(self, network: NetworkView, values: Any, width: int = 1, adds: bool = False) -> Any:
        """A wave whose answer may be an output."""
        learned = self._wave(network, values, width, adds)
        self._finish_now(self.taking_part(network))
        return learned

    def _finish_now(self, nodes: np.ndarray) -> None:
        np.copyto(self.clocks.finish, self.clocks.rounds - 1, where=nodes)

    def _answer(self, question: Question) -> None:
        """A component that gets no answer in time runs all iterations, even with no work."""
        forest, nodes, flags = question.forest, question.nodes, _mask(question)
        self._switch(forest.network)
        if question.saves is None:
            self._add_to_timetable(None)
        elif (saves := min(question.saves, LONGEST)) < LONGEST:
            forest.grow(nodes, saves // ELECTION_SHARE)
            is_late = nodes & (forest.wave_rounds >= saves)
            forest.wait(is_late & ~forest.network.wiring.largest_in_component(flags), saves)
            nodes = nodes & ~is_late
        with self.ledger.stage(self.ledger.name_for_reduction(), False):
            forest.ask(nodes, flags)

    def _answer_late(self, question: Question) -> None:
        """Something follows an endless loop, so it had to ask, and outputs may be final later."""
        self._answer(question)
        self._finish_now(question.nodes)

    def _switch(self, network: NetworkView) -> None:
        clocks, target = self.clocks, network.clocks
        if clocks is target:
            return
        while not target.lies_in(clocks):
            closing = clocks.forest.closing
            self._timetable += closing
            rounds, places, clocks = clocks.rounds + closing, clocks.places, clocks.hand_up()
            np.maximum.at(clocks.rounds, places, rounds)
            if closing:  # Relays that host nothing are busy until then too.
                clocks.forest.align()
        inward = [target, *target.outer]
        for inner in reversed(inward[: inward.index(clocks)]):
            if inner.forest.closing:  # Routes lead through other nodes than the hosts.
                clocks.forest.align()
            inner.rounds, clocks = clocks.rounds[inner.places], inner
        target.forest.align()
        self.ledger.total._clocks = self.clocks = target


def _mask(question: Question) -> np.ndarray:
    flags = np.zeros(len(question.nodes), bool)
    flags[question.flagged] = True
    return flags
