"""The engine in plain Python: the model's rules, as simply as they can be said.

It serves debugging, tracing and small inputs, and it is the reference that the compiled engine is
tested against. The two share state, costs and error texts, and no logic.
"""

import functools
import time
import types
from collections import defaultdict
from collections.abc import Callable
from heapq import heappop, heappush
from typing import Any

import numpy as np

from lovasz.engine.core import faults
from lovasz.engine.core.structs import NEVER
from lovasz.engine.executors.mail import DeclaredMail, Mail, PlainMail
from lovasz.engine.executors.nodes import ProtocolView, view_class
from lovasz.engine.executors.views import ArrayView, ListView
from lovasz.engine.model.messages import copies_of, is_fixed
from lovasz.engine.model.protocols import MAIL, Until
from lovasz.engine.stage import Stage
from lovasz.errors import InputError, ProgramError
from lovasz.runtime.objects import column_of, uncollected

#: About what a built-in program takes to wake a node or to send a message, and how many times
#: slower it may be before the clock counts.
_SECONDS_PER_STEP, _LEEWAY = 8e-6, 10


class Interpreter:
    def __init__(self, stage: Stage, sent: list[Any] | None = None) -> None:
        """Given `sent`, it runs only the nodes that it is told to, and lists their mail there."""
        self.stage, program, wiring = stage, stage.program, stage.network.wiring
        self._steps, self._began = 0, time.thread_time()
        self.offsets = wiring.offsets.data
        #: Round -> node -> its inbox. A timer is an inbox that may stay empty.
        self.future: dict[int, dict[int, Any]] = {}
        self.rounds: list[int] = []
        #: The inboxes of the next round.
        self.coming: dict[int, Any] = {}
        self.mail: Mail = (PlainMail if program.sends_values else DeclaredMail)(self, sent)
        self.marked: set[int] = set()
        self.halted: set[int] = set()
        #: Of a protocol: the nodes that wait, their generators, and the outputs that are no field.
        self.nodes: dict[int, ProtocolView] = {}
        self.generators: dict[int, Any] = {}
        self.outputs: dict[int, Any] = {}
        #: When each node last changed its output, where that counts; see `Stage.settled`.
        self.settled: dict[int, int] = {}
        self.now = 0
        #: If set, it is told of a protocol's nodes before they first run.
        self.before_beginning: Callable[[list[int]], None] | None = None
        #: This process's messages, bits and peak; a transport gives the stage those of all.
        self._counts = 0, 0, 0
        self.values = [getattr(stage.state, name) for name in program.fields]
        self.values = [v.data if isinstance(v, np.ndarray) else v for v in self.values]
        self._view_class: Any = view_class(program)
        self._view: Any = None if program.is_protocol else self._view_class(self)
        starters = range(wiring.own) if stage.starters is None else stage.starters.data
        self.inboxes(0).update((n, self.mail.empty()) for n in (starters if sent is None else ()))

    def seconds(self) -> float:
        """The time used. A built-in's is counted, so that like runs compile the same programs."""
        measured = time.thread_time() - self._began
        if not self.stage.program.is_built_in:
            return measured
        return max(self._steps * _SECONDS_PER_STEP, measured / _LEEWAY)

    def run(self, seconds: float) -> bool:
        """Run the stage to its end, or return False after a round that ends past the budget."""
        stage, deadline = self.stage, self.seconds() + seconds
        own, wakes = stage.network.wiring.own, stage.program.wakes
        stage.halted = functools.partial(_halted, own, wakes, self.generators, self.halted)
        stage.carry = self.mail.carry
        if stage.program.is_protocol:
            output_of = self.outputs.get
            stage.offer_outputs(lambda: column_of([*map(output_of, range(own))]), self.generators)
        with uncollected():
            while not stage.stops_before(self.rounds[0] if self.rounds else NEVER, self._pending):
                may_leave = stage.busy and not self.mail.leaving and stage.listener is None
                if may_leave and self.seconds() > deadline:
                    return False
                if stage.network.transport is None:
                    stage.busy += self._round()
                else:
                    self._round_and_exchange()
        return True

    def finish(self) -> np.ndarray:
        """Gives the marked nodes, and fixes a protocol's outputs. Collective."""
        stage, outputs, marked = self.stage, self.outputs, np.array(sorted(self.marked), np.int32)
        if outputs and stage.program.is_built_in:
            raise ProgramError(faults.no_output_field(stage.program.name))
        if stage.program.is_protocol:
            if not all(map(is_fixed, outputs.values())):  # As compiled code hands them over
                outputs = dict(zip(outputs, copies_of(outputs.values(), lambda x: x), strict=True))
            own, ranks = stage.network.wiring.own, stage.network.wiring.ranks
            column = functools.cache(lambda: column_of(list(map(outputs.get, range(own))), ranks))
            if ranks.size > 1 and stage.program.output is None:
                column()
            stage.offer_outputs(column, self.generators)
            if self.settled:
                stage.settled = np.full(own, -1, np.int64)
                stage.settled[list(self.settled)] = list(self.settled.values())
        self.close()
        return marked

    def close(self) -> None:
        """The cycles through its parts would hold the network until a collection."""
        self.stage.carry = None
        vars(self).clear()

    def inboxes(self, round: int) -> dict[int, Any]:
        if round not in self.future:
            self.future[round] = defaultdict(self.mail.empty)
            heappush(self.rounds, round)
        return self.future[round]

    def activate(self, node: int, mail: Any) -> None:
        """Run a node in the stage's current round."""
        now, generator, inbox = self.stage.round, None, self.mail.opened(mail)
        try:
            if (view := self._view) is not None:
                view._at, view._inbox, view._draws = node, inbox, 0
                if self.stage.program.function(view) is not None:
                    self._warn_of_returning()
                return
            if (view := self.nodes.get(node)) is None:
                view = self.nodes[node] = self._view_class(self, node, inbox)
                result = self.stage.program.function(view, **self.stage.arguments)
                if not isinstance(result, types.GeneratorType):
                    return self._end(view, result)
                generator, inbox = self.generators.setdefault(node, result), None
            else:
                generator, view._inbox, view._draws = self.generators[node], inbox, 0
                if view._alarm > now:
                    self._take_back(view)
            try:
                wait = generator.send(inbox)
                while wait is not None and type(wait) is Until and wait.round <= now:
                    wait = generator.send(self.mail.opened(self.mail.empty()))
            except StopIteration as end:
                return self._end(view, end.value)
            if wait is None:
                self.coming[node]
            elif wait is not MAIL:
                self._set_alarm(view, wait)
        except (ProgramError, InputError, MemoryError):
            raise
        except Exception as error:
            raise self.stage.failed(node, error) from error

    def _round(self) -> bool:
        """Run the next round; returns whether a node woke."""
        stage, future, rounds = self.stage, self.future, self.rounds
        stage.round = now = heappop(rounds)
        inboxes, before = future.pop(now), stage.messages
        self.coming, awake, activate = self.inboxes(now + 1), self._awake(inboxes), self.activate
        if self.before_beginning and (now == 0 or stage.program.wakes):
            self.before_beginning([node for node in awake if node not in self.nodes])
        self.now = stage.offset + now * stage.pace
        if stage.ran is not None and awake:
            self._note_running(stage.ran, awake)
        for node in awake:
            activate(node, inboxes[node])
        if not self.coming and now + 1 not in self.mail.leaving:
            future.pop(now + 1, None)
        while rounds and rounds[0] not in future:
            heappop(rounds)
        self._steps += len(awake) + stage.messages - before
        if awake:
            if stage.listener is not None:
                stage.listener.ran(awake)
            stage.report(np.array([[now, len(awake), stage.messages - before]]))
        return bool(awake)

    def _note_running(self, ran: np.ndarray, awake: list[int]) -> None:
        stage = self.stage
        if stage.patience is not None:
            idle = self.now - np.maximum(ran[awake], stage.offset)
            if idle.max() > stage.patience:
                raise stage.impatient(awake[(idle > stage.patience).argmax()])
        ran[awake] = self.now

    def _awake(self, inboxes: dict[int, Any]) -> list[int]:
        now, cutoffs, halted = self.stage.round, self.stage.cutoffs, self.halted
        if now and not self.stage.program.wakes:
            awake = sorted(inboxes.keys() & self.nodes.keys())
        else:
            awake = sorted([node for node in inboxes if node not in halted] if halted else inboxes)
        return awake if cutoffs is None else [node for node in awake if now <= cutoffs[node]]

    def _round_and_exchange(self) -> None:
        """All ranks run the same rounds, and raise the same error."""
        stage, is_busy, failure = self.stage, False, None
        stage.messages, stage.bits, stage.peak = self._counts
        try:
            is_busy = self._round()
        except Exception as error:
            failure = error
        self._counts = stage.messages, stage.bits, stage.peak
        records = self.mail.leaving.pop(stage.round, [])
        mail = np.array(records, np.int64).reshape(-1, stage.program._words)
        own_next = stage.round + 1 if records else self.rounds[0] if self.rounds else NEVER
        batches, next_round = stage.network.transport.exchange(
            stage, mail, mail[:0], own_next, (is_busy, *self._counts), failure
        )
        if next_round != NEVER:
            self.inboxes(next_round)
        for batch in batches:
            self.mail.file(stage.round + 1, batch)

    def _pending(self) -> tuple[np.ndarray, np.ndarray]:
        due = [(node, round) for round, inboxes in self.future.items() for node in inboxes]
        due += [(m[0] >> 32, round) for round, queue in self.mail.leaving.items() for m in queue]
        nodes, rounds = np.array(due, np.int64).reshape(-1, 2).T
        return nodes, rounds

    def _warn_of_returning(self) -> None:
        program = self.stage.program
        if all(each.length is not None for each in getattr(program._known, "mistakes", ())):
            code = program.function.__code__
            place = f"{code.co_filename}, line {code.co_firstlineno}"
            self.stage.warn(f"{place}: {program.name}: {faults.RETURNS_A_VALUE}")

    def _end(self, view: ProtocolView, result: Any) -> None:
        if result is not None:
            if self.stage.program.output is None:
                is_field = isinstance(result, ArrayView | ListView)
                self.outputs[view._at] = list(result) if is_field else result
            else:
                view.output = result
            self.settled.pop(view._at, None)
        self.generators.pop(view._at, None)
        del self.nodes[view._at]
        self.halted.add(view._at)

    def _set_alarm(self, view: ProtocolView, wait: Any) -> None:
        if type(wait) is not Until:
            is_call = isinstance(wait, types.GeneratorType)
            advice = "`yield from` to run a subroutine" if is_call else "`yield` or `yield MAIL`"
            raise self._failed_at_yield(view._at, f"it yielded {wait!r:.40}; write {advice}")
        if wait.round >= faults.MAX_ROUND:
            raise self._failed_at_yield(view._at, faults.BAD_ALARM)
        view._alarm = wait.round
        self.inboxes(wait.round)[view._at]

    def _take_back(self, view: ProtocolView) -> None:
        """Mail has come before the alarm, whose round then does not count."""
        due = self.future[view._alarm]
        if not due[view._at]:
            del due[view._at]
        if not due and due is not self.coming and view._alarm not in self.mail.leaving:
            del self.future[view._alarm]
        view._alarm = 0

    def _failed_at_yield(self, node: int, text: str) -> ProgramError:
        generator = self.generators[node]
        while isinstance(generator.gi_yieldfrom, types.GeneratorType):
            generator = generator.gi_yieldfrom
        where = f"{generator.gi_code.co_filename}, line {generator.gi_frame.f_lineno}"
        return ProgramError(f"{self.stage._place(node)}: {text} ({where})")


def _halted(own: int, wakes: bool, waiting: Any, halted: set[int], nodes: Any = None) -> np.ndarray:
    if isinstance(nodes, np.ndarray):
        return np.fromiter(map(halted.__contains__, nodes.tolist()), bool, len(nodes))
    mask = np.full(own, not wakes)
    mask[list(waiting)], mask[list(halted)] = False, True
    return mask
