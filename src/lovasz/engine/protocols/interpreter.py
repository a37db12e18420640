"""Run a protocol as it stands: a Python generator at each node."""

import bisect
import copy
import operator
import traceback
import types
from typing import Any

import numpy as np

from lovasz.engine.core.structs import NEVER
from lovasz.engine.executors.interpreter import Interpreter, _View
from lovasz.engine.model.records import Message
from lovasz.engine.protocols.definition import MAIL
from lovasz.engine.protocols.messages import COPIERS, Inbox, Scales
from lovasz.engine.stage import Stage
from lovasz.errors import BandwidthError, InputError, ProgramError
from lovasz.runtime.objects import column_of

SECOND_MESSAGE = "a port carries one message a round, and this is the second; send one tuple"
_ADVICE = {
    "inbox": "write `inbox = yield`",
    "received": "write `inbox = yield`",
    "sleep": "each `yield` waits one round",
    "neighbors": "a node knows its neighbors only as the ports 0, ..., node.degree - 1",
}


class _Letter(tuple[int, Any]):
    """A port and a message."""

    __slots__ = ()
    _port = property(operator.itemgetter(0))


class ProtocolInterpreter(Interpreter):
    halted: memoryview

    def __init__(self, stage: Stage, scales: Scales) -> None:
        super().__init__(stage)
        self.scales = scales
        self.state: Any = stage.state
        self.nodes: dict[int, _Node] = {}
        #: Edge -> the round in which its latest message arrives.
        self.arrivals: dict[int, int] = {}
        self.generators = self.state.generators = {}
        self.outputs: list[Any] = [None] * stage.network.wiring.own
        self.state.read_outputs = lambda: column_of(self.outputs)
        inputs = self.state.inputs
        self.inputs = None if inputs is None else inputs.tolist()
        if inputs is not None and inputs.dtype == object:
            # One list given to all nodes must not become a channel between them.
            self.inputs = [copy.deepcopy(each) for each in inputs]
        self.is_over, self.halted = False, memoryview(bytearray(len(self.outputs)))
        wiring = stage.network.wiring
        self.neighbors, self.first = wiring.neighbors.data, wiring.first
        #: The mail of this round for other ranks: rows of receiver, arrival, port and content.
        self.abroad: list[tuple[int, int, int, Any]] = []

    def run(self, seconds: float) -> bool:
        self.is_over = super().run(seconds)
        return self.is_over

    def finish(self) -> np.ndarray:
        """Fix the outputs, and give the marked nodes. Collective."""
        outputs = column_of(self.outputs, self.stage.network.wiring.ranks)
        self.state.read_outputs = lambda: outputs
        return np.array(sorted(self.marked), np.int32)

    def _round_and_exchange(self) -> None:
        """Ranks pickle their mail, since it has no fixed layout."""
        stage, wiring = self.stage, self.stage.network.wiring
        stage.messages, stage.bits, stage.peak = self.counts
        with wiring.ranks.together():
            is_busy = self._round()
            parcels: list[list[Any]] = [[] for _ in range(wiring.ranks.size)]
            for row in self.abroad:
                parcels[bisect.bisect(wiring.bounds, row[0]) - 1].append(row)
            packed, self.abroad = [self.scales.pickled(parcel) for parcel in parcels], []
        self.counts = stage.messages, stage.bits, stage.peak
        for parcel in wiring.ranks.comm.alltoall(packed):
            for receiver, arrival, port, content in self.scales.unpickled(parcel):
                self._inboxes(arrival)[receiver - self.first].append(_Letter((port, content)))
        own = is_busy, *self.counts, self.rounds[0] if self.rounds else NEVER
        busy, messages, bits, peaks, next_rounds = zip(*wiring.ranks.allgather(own), strict=True)
        stage.busy += any(busy)
        stage.messages, stage.bits, stage.peak = sum(messages), sum(bits), max(peaks)
        if min(next_rounds) != NEVER:
            self._inboxes(min(next_rounds))

    def activate(self, node: int, inbox: list[Any]) -> None:
        if self.stage.round and node not in self.generators:
            return
        try:
            self._resume(node, inbox)
        except StopIteration as end:
            self.generators.pop(node, None)
            del self.nodes[node]
            self.halted[node] = True
            if end.value is not None:
                self.outputs[node] = end.value
        except (ProgramError, InputError, MemoryError):
            raise
        except Exception as error:
            raise self.stage.failed(node, error) from error

    def _resume(self, node: int, inbox: list[Any]) -> None:
        if self.stage.round:
            self.nodes[node]._draws, generator = 0, self.generators[node]
            wait = generator.send(Inbox(inbox))
        else:
            self.nodes[node] = _Node(self, node)
            generator = self.stage.program.function(self.nodes[node], **self.state.given)
            if not isinstance(generator, types.GeneratorType):
                raise StopIteration(generator)
            self.generators[node] = generator
            wait = next(generator)
        if wait is None:
            self._inboxes(self.stage.round + 1).setdefault(node, [])
        elif wait is not MAIL:
            is_call = isinstance(wait, types.GeneratorType)
            advice = "`yield from` to run a subroutine" if is_call else "`yield` or `yield MAIL`"
            raise self._failed_at_yield(node, generator, f"it yielded {wait!r:.40}; write {advice}")

    def _failed_at_yield(self, node: int, generator: Any, text: str) -> ProgramError:
        while isinstance(generator.gi_yieldfrom, types.GeneratorType):
            generator = generator.gi_yieldfrom
        where = f"{generator.gi_code.co_filename}, line {generator.gi_frame.f_lineno}"
        return ProgramError(f"{self.stage._place(node)}: {text} ({where})")

    def post(self, node: int, ports: Any, message: Any, may_wait: bool, named_port: int) -> None:
        stage, capacity = self.stage, self.stage.sizes.capacity
        bits, changes = self.scales.weigh(message)
        bits, copied, is_declared = bits or 1, COPIERS[changes], isinstance(message, Message)
        for port in ports:
            edge = self.offsets[node] + port
            leaves = max(self.arrivals.get(edge, 0), stage.round)
            arrival = leaves - (-bits // capacity)
            if arrival > stage.round + 1 and not may_wait:
                raise self._oversent(node, port, bits, is_second=leaves > stage.round)
            self.arrivals[edge] = arrival
            stage.messages += 1
            stage.bits += bits
            stage.peak = max(stage.peak, bits)
            content = copied(message)
            if is_declared:
                content = object.__new__(type(message))
                content._values, content._port = message._values, self.mirror[edge]
            receiver = self.neighbors[edge] - self.first
            if receiver in self.near:
                self._inboxes(arrival)[receiver].append(_Letter((self.mirror[edge], content)))
            else:
                self.abroad.append((self.neighbors[edge], arrival, self.mirror[edge], content))
            if self.tracing:
                self._trace(node, port, arrival, bits, copied(content))

    def _oversent(self, node: int, port: int, bits: int, is_second: bool) -> ProgramError:
        frame = next(f for f in traceback.extract_stack()[::-1] if not f.filename.startswith(_HERE))
        place, line = self.stage._place(node), f"({frame.filename}, line {frame.lineno})"
        if is_second:
            return BandwidthError(f"{place}: on port {port}: {SECOND_MESSAGE} {line}")
        return BandwidthError(
            f"{place}: {bits} bits on port {port}, which carries {self.stage.sizes.capacity}. "
            f'Send less, use enqueue, or set the bandwidth to more bits or to "local" {line}'
        )


_HERE = __file__.rpartition("protocols")[0]


class _Node(_View):
    """A generator holds on to its node, so each has its own."""

    def __init__(self, run: ProtocolInterpreter, at: int) -> None:
        self._run, self._at, self._draws = run, at, 0
        self._weights: Any = None

    _run: ProtocolInterpreter

    @property
    def output(self) -> Any:
        return self._run.outputs[self._at]

    @output.setter
    def output(self, value: Any) -> None:
        self._run.outputs[self._at] = value

    @property
    def input(self) -> Any:
        return self._run.inputs and self._run.inputs[self._at]

    @property
    def weights(self) -> tuple[Any, ...]:
        if self._weights is None:
            weights = self._run.stage.network.wiring.weights
            start, stop = self._run.offsets[self._at : self._at + 2]
            self._weights = tuple(weights[start:stop].tolist())
        return self._weights

    def _missing(self) -> Any:
        raise AttributeError

    inbox = received = sleep = property(_missing)  # type: ignore[assignment]

    def __getattr__(self, name: str) -> Any:
        advice = f"; {_ADVICE[name]}" if name in _ADVICE else ""
        raise AttributeError(f"a protocol's node has no {name!r}{advice}")
