"""The engine in plain Python: the model's rules, as simply as they can be said.

It serves debugging, tracing and small inputs, and it is the reference that the compiled engine is
tested against. The two share state, costs and error texts, and no logic.
"""

import functools
import operator
import time
from collections import defaultdict
from collections.abc import Sequence, Set
from heapq import heappop, heappush
from typing import Any

import numpy as np

from lovasz.engine.core import faults
from lovasz.engine.core.structs import KIND_BITS, KIND_MASK, NEVER, PORT_MASK
from lovasz.engine.executors.views import ArrayView, ListView, RecordListView
from lovasz.engine.model.node import Field, fields_of
from lovasz.engine.model.scalars import Scalar
from lovasz.engine.model.state import as_word, from_word
from lovasz.engine.observer import Sent
from lovasz.engine.randomness import draw
from lovasz.engine.settings import UNLIMITED
from lovasz.engine.stage import Stage
from lovasz.errors import ProgramError

_BY_PORT = operator.attrgetter("_port")
#: About what a built-in program takes to wake a node or to send a message, and how many times
#: slower it may be before the clock counts.
_SECONDS_PER_STEP, _LEEWAY = 8e-6, 10


class Interpreter:
    #: What makes an inbox.
    _EMPTY: Any = list

    def __init__(self, stage: Stage, sent: list[Any] | None = None) -> None:
        """Given `sent`, it runs only the nodes that it is told to, and lists their mail there."""
        self.stage, self.sent = stage, sent
        self._steps, self._began = 0, time.thread_time()
        wiring = stage.network.wiring
        self.offsets, self.neighbors = wiring.offsets.data, wiring.neighbors.data
        self.mirror = wiring.mirror.data
        self.kinds = {kind: index for index, kind in enumerate(stage.program.messages)}
        self.tracing = stage.network.observer.traces or not (stage.listener is sent is None)
        #: Round -> node -> its inbox. A timer is an inbox that may stay empty.
        self.future: dict[int, dict[int, Any]] = {}
        self.rounds: list[int] = []
        #: Edge -> the moment, counted in bits, at which its queue is empty.
        self.clocks: dict[int, int] = {}
        self.marked: set[int] = set()
        halted = stage.program.halted
        self.halted = None if halted is None else getattr(stage.state, halted).data
        self.transport = stage.network.transport
        #: The positions of the nodes that get their mail without the transport.
        self.near = range(0 if stage.network.is_virtual else wiring.own)
        if wiring.ranks.size > 1:
            self.neighbors = self.transport.neighbors.data
        #: This process's messages, bits and peak; a transport gives the stage those of all.
        self.counts = 0, 0, 0
        #: Round -> the records that the transport takes after it.
        self.leaving: dict[int, list[list[int]]] = {}
        self.node = _view_class(stage.program.node_class)(self)
        starters = range(wiring.own) if stage.starters is None else stage.starters.data
        self._inboxes(0).update(
            (node, self._EMPTY()) for node in (starters if sent is None else ())
        )

    def seconds(self) -> float:
        """The time used. A built-in's is counted, so that like runs compile the same programs."""
        measured = time.thread_time() - self._began
        if not self.stage.program.is_built_in:
            return measured
        return max(self._steps * _SECONDS_PER_STEP, measured / _LEEWAY)

    def run(self, seconds: float) -> bool:
        """Run the stage to its end, or return False after a round that ends past the budget."""
        stage, deadline = self.stage, self.seconds() + seconds
        while not stage.stops_before(self.rounds[0] if self.rounds else NEVER, self._pending):
            may_leave = stage.busy and not self.leaving and stage.listener is None
            if may_leave and self.seconds() > deadline:
                return False
            if self.transport is None:
                stage.busy += self._round()
            else:
                self._round_and_exchange()
        return True

    def finish(self) -> np.ndarray:
        """Gives the marked nodes."""
        del self.node  # The cycle through it would hold the network until a collection.
        return np.array(sorted(self.marked), np.int32)

    def _pending(self) -> tuple[np.ndarray, np.ndarray]:
        due = [(node, round) for round, inboxes in self.future.items() for node in inboxes]
        due += [(mail[0] >> 32, round) for round, queue in self.leaving.items() for mail in queue]
        nodes, rounds = np.array(due, np.int64).reshape(-1, 2).T
        return nodes, rounds

    def catch_up(self, delivered: list[tuple[int, np.ndarray]], stop: int) -> None:
        """Run the rounds before `stop` again, whose mail a transport has carried already."""
        for arrival, records in delivered:
            self._file(arrival, records)
        self._inboxes(stop)
        while self.rounds[0] < stop:
            self._round()
            self.leaving.pop(self.stage.round, None)

    def _round(self) -> bool:
        """Run the next round; returns whether a node woke."""
        stage = self.stage
        stage.round = heappop(self.rounds)
        inboxes, before = self.future.pop(stage.round), stage.messages
        if self.halted is not None:
            inboxes = {node: inbox for node, inbox in inboxes.items() if not self.halted[node]}
        for node in sorted(inboxes):
            self.activate(node, sorted(inboxes[node], key=_BY_PORT))
        self._steps += len(inboxes) + stage.messages - before
        if inboxes:
            if stage.listener is not None:
                stage.listener.ran(sorted(inboxes))
            stage.report(np.array([[stage.round, len(inboxes), stage.messages - before]]))
        return bool(inboxes)

    def _round_and_exchange(self) -> None:
        """All ranks run the same rounds, and raise the same error."""
        stage, is_busy, failure = self.stage, False, None
        stage.messages, stage.bits, stage.peak = self.counts
        try:
            is_busy = self._round()
        except Exception as error:
            failure = error
        self.counts = stage.messages, stage.bits, stage.peak
        records = self.leaving.pop(stage.round, [])
        mail = np.array(records, np.int64).reshape(-1, stage.program._words)
        own_next = stage.round + 1 if records else self.rounds[0] if self.rounds else NEVER
        batches, next_round = self.transport.exchange(
            stage, mail, mail[:0], own_next, (is_busy, *self.counts), failure
        )
        if next_round != NEVER:
            self._inboxes(next_round)
        for batch in batches:
            self._file(stage.round + 1, batch)

    def _file(self, arrival: int, records: np.ndarray) -> None:
        for header, *words in records.tolist():
            kind = self.stage.program.messages[header & KIND_MASK]
            message = kind(*map(from_word, words, kind._fields.values()))
            message._port = header >> KIND_BITS & PORT_MASK
            self._inboxes(arrival)[header >> 32].append(message)

    def activate(self, node: int, inbox: list[Any]) -> None:
        view = self.node
        view._at, view._inbox, view._draws = node, inbox, 0
        try:
            returned = self.stage.program.function(view)
        except (ProgramError, MemoryError):
            raise
        except Exception as error:
            raise self.stage.failed(node, error) from error
        if returned is not None:
            self._warn_of_returning()

    def _warn_of_returning(self) -> None:
        program = self.stage.program
        if all(each.length is not None for each in getattr(program._known, "mistakes", ())):
            code = program.function.__code__
            place = f"{code.co_filename}, line {code.co_firstlineno}"
            self.stage.warn(f"{place}: {program.name}: {faults.RETURNS_A_VALUE}")

    def post(self, node: int, ports: Any, message: Any, may_wait: bool, named_port: int) -> None:
        stage, kind = self.stage, self.kind_of(type(message))
        bits, capacity, values = stage.sizes.bits[kind], stage.sizes.capacity, message._values
        for index, (value, width) in enumerate(zip(values, stage.sizes.widths[kind], strict=True)):
            fits = 0 <= value < 1 << width if width < 64 else -(1 << 63) <= value < 1 << 63
            if not fits and not isinstance(value, float):
                raise stage.overflowed(node, named_port, kind, index, value)
        now = stage.round * capacity
        for port in ports:
            edge = self.offsets[node] + port
            self.clocks[edge] = max(self.clocks.get(edge, 0), now) + bits
            load = self.clocks[edge] - now
            if load > capacity and not may_wait:
                raise stage.oversent(node, port, load)
            arrival = stage.round + -(-load // capacity)
            stage.messages += 1
            stage.bits += bits
            stage.peak = max(stage.peak, load)
            copy = object.__new__(type(message))
            copy._values, copy._port = values, self.mirror[edge]
            if self.neighbors[edge] not in self.near:
                record = [node << 32 | port << KIND_BITS | kind, *map(as_word, values)]
                record += [0] * (stage.program._words - len(record))
                self.leaving.setdefault(arrival - 1, []).append(record)
                if arrival - 1 > stage.round:
                    self._inboxes(arrival - 1)
            else:
                self._inboxes(arrival)[self.neighbors[edge]].append(copy)
            if self.tracing:
                self._trace(node, port, arrival, bits, copy)

    def kind_of(self, kind: Any) -> int:
        if kind not in self.kinds:
            raise TypeError(faults.undeclared(getattr(kind, "__name__", kind)))
        return self.kinds[kind]

    def _inboxes(self, round: int) -> dict[int, Any]:
        if round not in self.future:
            self.future[round] = defaultdict(self._EMPTY)
            heappush(self.rounds, round)
        return self.future[round]

    def _trace(self, node: int, port: int, arrival: int, bits: int, message: Any) -> None:
        if self.sent is not None:
            self.sent.append((port, bits, message))
            return
        stage, numbers = self.stage, self.stage.network.wiring.numbers
        rounds = (stage.first_round + r * stage.sizes.step for r in (stage.round, arrival))
        sender, receiver = numbers[[node, self.neighbors[self.offsets[node] + port]]].tolist()
        event = (stage.program.name, *rounds, sender, port, receiver, bits, message)
        if stage.listener is not None:
            stage.listener.sent(Sent._make(event))
        if stage.network.observer.traces:
            stage.network.observer.sent(Sent._make(event))


class _View:
    """`Node`'s interface, for the node that is running."""

    __slots__ = ("_at", "_draws", "_inbox", "_run", "_values")
    _fields: dict[str, Field] = {}
    _at: int
    _draws: int
    _inbox: list[Any]

    def __init__(self, run: Interpreter) -> None:
        self._run = run
        values = (getattr(run.stage.state, name) for name in self._fields)
        self._values = [v.data if isinstance(v, np.ndarray) else v for v in values]

    id = property(lambda self: int(self._run.stage.network.ids[self._at]))
    degree = property(lambda self: self._run.offsets[self._at + 1] - self._run.offsets[self._at])
    round = property(lambda self: self._run.stage.round)
    n = property(lambda self: int(self._run.stage.network.n))
    max_degree = property(lambda self: self._run.stage.network.max_degree)
    id_bits = property(lambda self: self._run.stage.network.id_bits)
    bandwidth = property(lambda self: self._run.stage.network.bandwidth or UNLIMITED)
    inbox = property(lambda self: self._inbox)

    @property
    def input(self) -> Any:
        """Inputs that are numbers of one type are a field, which takes this one's place."""
        inputs = self._run.stage.state._inputs
        return None if inputs is None else inputs[self._at]

    def received(self, kind: Any, /) -> list[Any]:
        self._run.kind_of(kind)
        return [message for message in self._inbox if type(message) is kind]

    def send(self, port: int, message: Any, /) -> None:
        self._run.post(self._at, self._only(port), message, False, port)

    def enqueue(self, port: int, message: Any, /) -> None:
        self._run.post(self._at, self._only(port), message, True, port)

    def broadcast(self, message: Any, /) -> None:
        self._run.post(self._at, range(self.degree), message, False, -1)

    def sleep(self, rounds: int, /) -> None:
        rounds = operator.index(rounds)
        if not 1 <= rounds < faults.MAX_ROUND - self.round:
            raise ValueError(faults.BAD_SLEEP)
        self._run._inboxes(self.round + rounds).setdefault(self._at, [])

    def mark(self) -> None:
        self._run.marked.add(self._at)

    def random(self, bound: int, /) -> int:
        stage, at, bound = self._run.stage, self._at, operator.index(bound)
        if not 1 <= bound < 1 << 63:
            raise ValueError(faults.BAD_BOUND)
        if stage.tape_sizes is None:
            self._draws += 1
            return draw(stage.key, int(stage.streams[at]), stage.round, self._draws - 1, bound)
        if stage.tape_sizes[at] % bound:
            raise ValueError(faults.TAPE_SPENT)
        stage.tape_sizes[at] //= bound
        stage.streams[at], digit = divmod(int(stage.streams[at]), bound)
        return digit

    def uniform(self) -> float:
        return self.random(1 << 53) / (1 << 53)

    def choice(self, items: Any, /) -> Any:
        if not isinstance(items, Sequence | np.ndarray):
            items = sorted(items) if isinstance(items, Set) else list(items)
        if not len(items):
            raise IndexError("there is nothing to choose from")
        return items[self.random(len(items))]

    def _only(self, port: int) -> tuple[int]:
        if not 0 <= operator.index(port) < self.degree:
            raise IndexError(faults.no_such_port(port, self.degree))
        return (operator.index(port),)


@functools.cache
def _view_class(node_class: Any) -> type[_View]:
    fields = fields_of(node_class)
    members = {name: _property(i, name, f) for i, (name, f) in enumerate(fields.items())}
    return type(node_class.__name__, (_View,), {"__slots__": (), "_fields": fields, **members})


def _property(index: int, name: str, field: Field) -> property:
    shape, item, _ = field

    def store(view: _View, value: Any) -> None:
        view._values[index][view._at] = item.convert(value, name)

    def ports(view: _View) -> ArrayView:
        offsets = view._run.offsets
        return ArrayView(view._values[index][offsets[view._at] : offsets[view._at + 1]], item)

    if shape == "column":
        return property(lambda view: view._values[index][view._at], store)
    if shape == "public":
        return property(lambda view: view._values[index])
    if shape == "table":
        return property(lambda view: ArrayView(view._values[index].toreadonly(), item))
    if shape == "ports":
        return property(ports)
    list_view = ListView if isinstance(item, Scalar) else RecordListView
    return property(lambda view: list_view(view._values[index], view._at))
