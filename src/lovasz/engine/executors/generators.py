"""Run a protocol as it stands: a Python generator at each node."""

import bisect
import copy
import traceback
import types
from collections import defaultdict
from heapq import heappop
from typing import Any

import numpy as np

from lovasz.engine.core import faults
from lovasz.engine.core.structs import NEVER
from lovasz.engine.executors.interpreter import Interpreter, _View
from lovasz.engine.model.messages import Inbox, PickledSet, Sizer, copied, copies_of, is_fixed
from lovasz.engine.model.protocols import MAIL, Until
from lovasz.engine.model.records import Message
from lovasz.engine.randomness import MASK, MIXERS, STRIDES, mix
from lovasz.engine.stage import Stage
from lovasz.errors import BandwidthError, InputError, ProgramError
from lovasz.runtime.objects import column_of, uncollected

SECOND_MESSAGE = "a port carries one message a round, and this is the second; send one tuple"
_ADVICE = {
    "inbox": "write `inbox = yield`",
    "received": "write `inbox = yield`",
    "sleep": "each `yield` waits one round",
    "neighbors": "a node knows its neighbors only as the ports 0, ..., node.degree - 1",
}


class ProtocolInterpreter(Interpreter):
    """An inbox is a dict by port. Senders run in order, so most inboxes are filled in order."""

    _EMPTY = dict

    def __init__(self, stage: Stage, sent: list[Any] | None = None) -> None:
        super().__init__(stage, sent)
        self.state: Any = stage.state
        self.sizer = Sizer(stage.program.kinds(), stage._public())  # type: ignore[attr-defined]
        wiring = stage.network.wiring
        self.nodes: dict[int, _Node] = {}
        self.generators: dict[int, Any] = {}
        self.outputs: list[Any] = [None] * wiring.own if sent is None else defaultdict(lambda: None)  # type: ignore[assignment]
        self.neighbors, self.first = wiring.neighbors.data, wiring.first
        self.is_alone, self.capacity = wiring.ranks.size == 1, stage.sizes.capacity
        self.is_in_order = sent is not None or (self.is_alone and wiring.has_ordered_ports)
        #: The inboxes of the next round.
        self.coming: dict[int, Any] = defaultdict(dict)
        #: The mail of this round for other ranks: rows of receiver, arrival, port and content.
        self.abroad: list[tuple[int, int, int, Any]] = []

    def run(self, seconds: float) -> bool:
        self.state.generators = self.generators
        self.state.read_outputs = lambda: column_of(self.outputs)
        with uncollected():
            return super().run(seconds)

    def finish(self) -> np.ndarray:
        """Also fixes the outputs. Collective."""
        outputs = column_of(self.outputs, self.stage.network.wiring.ranks)
        if outputs.dtype == object:  # As compiled code hands them over
            outputs = np.fromiter(copies_of(outputs, lambda other: other), object, len(outputs))
        self.state.read_outputs = lambda: outputs
        return super().finish()

    def _round(self) -> bool:
        stage, future, rounds = self.stage, self.future, self.rounds
        stage.round = now = heappop(rounds)
        inboxes, before = future.pop(now), stage.messages
        self.coming, nodes, activate = self._inboxes(now + 1), self.nodes, self.activate
        awake = sorted(inboxes.keys() & nodes.keys() if now else inboxes)
        is_in_order = self.is_in_order
        for node in awake:
            activate(node, inboxes[node] if is_in_order else sorted(inboxes[node].items()))
        if not self.coming:
            future.pop(now + 1, None)
        while rounds and rounds[0] not in future:
            heappop(rounds)
        if awake:
            if stage.listener is not None:
                stage.listener.ran(awake)
            stage.report(np.array([[now, len(awake), stage.messages - before]]))
        return bool(awake)

    def _round_and_exchange(self) -> None:
        """Ranks pickle their mail, since it has no fixed layout."""
        stage, wiring = self.stage, self.stage.network.wiring
        stage.messages, stage.bits, stage.peak = self.counts
        with wiring.ranks.together():
            is_busy = self._round()
            parcels: list[list[Any]] = [[] for _ in range(wiring.ranks.size)]
            for row in self.abroad:
                parcels[bisect.bisect(wiring.bounds, row[0]) - 1].append(row)
            packed, self.abroad = [self.sizer.pickled(parcel) for parcel in parcels], []
        self.counts = stage.messages, stage.bits, stage.peak
        for parcel in wiring.ranks.alltoall_objects(packed):
            for receiver, arrival, port, content in self.sizer.unpickled(parcel):
                self._inboxes(arrival)[receiver - self.first][port] = content
        own = is_busy, *self.counts, self.rounds[0] if self.rounds else NEVER
        busy, messages, bits, peaks, next_rounds = zip(*wiring.ranks.allgather(own), strict=True)
        stage.busy += any(busy)
        stage.messages, stage.bits, stage.peak = sum(messages), sum(bits), max(peaks)
        if min(next_rounds) != NEVER:
            self._inboxes(min(next_rounds))

    def activate(self, node: int, inbox: Any) -> None:
        now, generator = self.stage.round, None
        try:
            if now:
                view, generator = self.nodes[node], self.generators[node]
                view._draws = 0
                if view._alarm > now:
                    self._take_back(view)
                wait = generator.send(Inbox(inbox))
            else:
                view = self.nodes[node] = _Node(self, node)
                result = self.stage.program.function(view, **self.state.given)
                if not isinstance(result, types.GeneratorType):
                    return self._end(node, result)
                generator = self.generators[node] = result
                wait = next(generator)
            while wait is not None and type(wait) is Until and wait.round <= now:
                wait = generator.send(Inbox())
            if wait is None:
                self.coming[node]
            elif wait is not MAIL:
                self._set_alarm(view, wait)
        except (ProgramError, InputError, MemoryError):
            raise
        except Exception as error:
            if generator is None or not isinstance(error, StopIteration):
                raise self.stage.failed(node, error) from error
            self._end(node, error.value)

    def _end(self, node: int, result: Any) -> None:
        self.generators.pop(node, None)
        del self.nodes[node]
        if result is not None:
            self.outputs[node] = result

    def _set_alarm(self, view: "_Node", wait: Any) -> None:
        if type(wait) is not Until:
            is_call = isinstance(wait, types.GeneratorType)
            advice = "`yield from` to run a subroutine" if is_call else "`yield` or `yield MAIL`"
            text = f"it yielded {wait!r:.40}; write {advice}"
            raise self._failed_at_yield(view._at, self.generators[view._at], text)
        if wait.round >= faults.MAX_ROUND:
            raise self._failed_at_yield(view._at, self.generators[view._at], faults.BAD_ALARM)
        view._alarm = wait.round
        self._inboxes(wait.round)[view._at]

    def _take_back(self, view: "_Node") -> None:
        """Mail has come before the alarm, whose round then does not count."""
        due = self.future[view._alarm]
        if not due[view._at]:
            del due[view._at]
        if not due and due is not self.coming:
            del self.future[view._alarm]
        view._alarm = 0

    def _failed_at_yield(self, node: int, generator: Any, text: str) -> ProgramError:
        while isinstance(generator.gi_yieldfrom, types.GeneratorType):
            generator = generator.gi_yieldfrom
        where = f"{generator.gi_code.co_filename}, line {generator.gi_frame.f_lineno}"
        return ProgramError(f"{self.stage._place(node)}: {text} ({where})")

    def post(self, node: int, ports: Any, message: Any, may_wait: bool, named_port: int) -> None:
        stage, view, bits = self.stage, self.nodes[node], self.sizer.size(message)
        now, is_shared = stage.round, is_fixed(message)
        self.is_in_order &= not may_wait
        for port in ports:
            leaves = max(view._arrivals.get(port, 0), now + (view._has_broadcast == now))
            arrival = view._arrivals[port] = leaves - (-bits // self.capacity)
            if arrival > now + 1 and not may_wait:
                raise self._oversent(node, port, bits, is_second=leaves > now)
            view._is_free = max(view._is_free, arrival)
            stage.messages += 1
            stage.bits += bits
            stage.peak = max(stage.peak, bits)
            edge = view._first + port
            receiver, back = self.neighbors[edge] - self.first, self.mirror[edge]
            if isinstance(message, Message):
                content = object.__new__(type(message))
                content._values, content._port = message._values, back
            elif is_shared:
                content = message
            else:
                content = (
                    copied(message)
                    if receiver in self.near
                    else copied(message, make_set=PickledSet)
                )
            if receiver in self.near:
                self._inboxes(arrival)[receiver][back] = content
            else:
                self.abroad.append((self.neighbors[edge], arrival, back, content))
            if self.tracing:
                self._trace(
                    node,
                    port,
                    arrival,
                    bits,
                    content if isinstance(message, Message) else copied(message),
                )

    def _oversent(self, node: int, port: int, bits: int, is_second: bool) -> ProgramError:
        frame = next(f for f in traceback.extract_stack()[::-1] if not f.filename.startswith(_HERE))
        place, line = self.stage._place(node), f"({frame.filename}, line {frame.lineno})"
        if is_second:
            return BandwidthError(f"{place}: on port {port}: {SECOND_MESSAGE} {line}")
        return BandwidthError(
            f"{place}: {bits} bits on port {port}, which carries {self.stage.sizes.capacity}. "
            f'Send less, use enqueue, or set the bandwidth to more bits or to "local" {line}'
        )


_HERE = __file__.rpartition("executors")[0]


class _Node(_View):
    """A generator holds on to its node, so each has its own. A protocol may add attributes."""

    __slots__ = (
        *("__dict__", "_alarm", "_arrivals", "_first", "_has_broadcast", "_input", "_is_free"),
        *("_key", "_stop", "_weights"),
    )

    def __init__(self, run: ProtocolInterpreter, at: int) -> None:
        self._run, self._at, self._first, self._stop = run, at, run.offsets[at], run.offsets[at + 1]
        #: By port, the round in which its latest message arrives. All have by `_is_free`.
        self._arrivals: dict[int, int] = {}
        self._draws = self._alarm = self._is_free = 0
        self._has_broadcast = -1
        self._weights: Any = None
        self._input: Any = self
        self._key: int | None = None

    _run: ProtocolInterpreter
    degree = property(lambda self: self._stop - self._first)

    def broadcast(self, message: Any, /) -> None:
        """The common case is a value that nobody can change, on edges that are all free."""
        run = self._run
        stage, first, stop = run.stage, self._first, self._stop
        is_number = type(message) is int and message > 0
        if self._is_free <= stage.round and run.is_alone and not run.tracing and first < stop:
            bits = message.bit_length() if is_number else run.sizer.size(message)
            if bits <= run.capacity and (is_number or is_fixed(message)):
                coming, mirror, neighbors = run.coming, run.mirror, run.neighbors
                for edge in range(first, stop):
                    coming[neighbors[edge]][mirror[edge]] = message
                self._has_broadcast, self._is_free = stage.round, stage.round + 1
                stage.messages += stop - first
                stage.bits += bits * (stop - first)
                if bits > stage.peak:
                    stage.peak = bits
                return
        run.post(self._at, range(stop - first), message, False, -1)

    def random(self, bound: int, /) -> int:
        """`randomness.draw`, written out, with the node's own key kept."""
        stage = self._run.stage
        if type(bound) is not int or not 0 < bound < 1 << 63 or stage.tape_sizes is not None:
            return super().random(bound)
        if self._key is None:
            self._key = mix(stage.key + int(stage.streams[self._at]) * STRIDES[0])
        self._draws += 1
        word = self._key + stage.round * STRIDES[1] + self._draws * STRIDES[2] & MASK
        word = (word ^ word >> 30) * MIXERS[0] & MASK
        word = (word ^ word >> 27) * MIXERS[1] & MASK
        return (word ^ word >> 31) * bound >> 64

    @property
    def output(self) -> Any:
        return self._run.outputs[self._at]

    @output.setter
    def output(self, value: Any) -> None:
        self._run.outputs[self._at] = value

    @property
    def input(self) -> Any:
        """A copy, since one list that is given to all nodes must not become a channel."""
        if self._input is self:
            inputs = self._run.state.inputs
            given = [None] if inputs is None else inputs[self._at : self._at + 1].tolist()
            (self._input,) = given if is_fixed(given[0]) else copies_of(given, copy.deepcopy)
        return self._input

    @property
    def weights(self) -> tuple[Any, ...]:
        if self._weights is None:
            weights = self._run.stage.network.wiring.weights
            self._weights = tuple(weights[self._first : self._stop].tolist())
        return self._weights

    def _missing(self) -> Any:
        raise AttributeError

    inbox = received = sleep = property(_missing)  # type: ignore[assignment]

    def __getattr__(self, name: str) -> Any:
        advice = f"; {_ADVICE[name]}" if name in _ADVICE else ""
        raise AttributeError(f"a protocol's node has no {name!r}{advice}")
