"""The node that an interpreted program sees."""

import copy
import functools
import operator
from collections.abc import Sequence, Set
from typing import Any

import numpy as np

from lovasz.engine.core import faults
from lovasz.engine.executors.mail import Run
from lovasz.engine.executors.views import ArrayView, ListView, RecordListView
from lovasz.engine.model.messages import can_change, copies_of, is_fixed
from lovasz.engine.model.node import Field, Node, fields_of
from lovasz.engine.model.programs import Program
from lovasz.engine.model.scalars import Scalar
from lovasz.engine.randomness import MASK, MIXERS, STRIDES, draw, mix
from lovasz.engine.settings import UNLIMITED

_ADVICE = {
    "received": "write `inbox = yield`, or list the kinds of message in @protocol(...)",
    "sleep": "each `yield` waits one round",
    "halt": "it halts when it returns",
    "neighbors": "a node knows its neighbors only as the ports 0, ..., node.degree - 1",
}


class View:
    """What the nodes of step functions and of protocols have in common."""

    __slots__ = ("_at", "_draws", "_inbox", "_run")
    _at: int
    _draws: int
    _inbox: Any
    _run: Any

    id = property(lambda self: int(self._run.stage.network.ids[self._at]))
    degree = property(lambda self: self._run.offsets[self._at + 1] - self._run.offsets[self._at])
    round = property(lambda self: self._run.stage.round)
    n = property(lambda self: int(self._run.stage.network.n))
    max_degree = property(lambda self: self._run.stage.network.max_degree)
    id_bits = property(lambda self: self._run.stage.network.id_bits)
    bandwidth = property(lambda self: self._run.stage.network.bandwidth or UNLIMITED)
    inbox = property(lambda self: self._inbox)

    def received(self, kind: Any, /) -> list[Any]:
        self._run.mail.kind_of(kind)
        return [message for message in self._inbox if type(message) is kind]

    def send(self, port: int, message: Any, /) -> None:
        self._run.mail.post(self._at, self._only(port), message, False, port)

    def enqueue(self, port: int, message: Any, /) -> None:
        self._run.mail.post(self._at, self._only(port), message, True, port)

    def broadcast(self, message: Any, /) -> None:
        self._run.mail.post(self._at, range(self.degree), message, False, -1)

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


class StepView(View):
    """It stands for each node in turn."""

    __slots__ = ()

    def __init__(self, run: Run) -> None:
        self._run = run

    @property
    def input(self) -> Any:
        """Inputs that are numbers of one type are a field, which takes this one's place."""
        inputs = self._run.stage.inputs
        return None if inputs is None else inputs[self._at]

    def sleep(self, rounds: int, /) -> None:
        rounds = operator.index(rounds)
        if not 1 <= rounds < faults.MAX_ROUND - self.round:
            raise ValueError(faults.BAD_SLEEP)
        self._run.inboxes(self.round + rounds).setdefault(self._at, [])

    def halt(self) -> None:
        self._run.halted.add(self._at)


class ProtocolView(View):
    """A generator holds on to its node, so each has its own. A protocol may add attributes."""

    __slots__ = (
        *("__dict__", "_alarm", "_arrivals", "_first", "_has_broadcast", "_input", "_is_free"),
        *("_key", "_stop", "_weights"),
    )

    def __init__(self, run: Run, at: int, inbox: Any) -> None:
        self._run, self._at, self._first, self._stop = run, at, run.offsets[at], run.offsets[at + 1]
        self._inbox = inbox
        #: By port, the round in which its latest plain value arrives. All have by `_is_free`.
        self._arrivals: dict[int, int] = {}
        self._draws = self._alarm = self._is_free = 0
        self._has_broadcast = -1
        self._weights: Any = None
        self._input: Any = self
        self._key: int | None = None

    degree = property(lambda self: self._stop - self._first)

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
        return self._run.outputs.get(self._at)

    @output.setter
    def output(self, value: Any) -> None:
        run, at = self._run, self._at
        before, run.outputs[at] = run.outputs.get(at), value
        if can_change(value):
            run.settled.pop(at, None)
        elif type(before) is not type(value) or can_change(before) or before != value:
            run.settled[at] = run.now

    @property
    def input(self) -> Any:
        """A copy, since one list that is given to all nodes must not become a channel."""
        if self._input is self:
            inputs = self._run.stage.inputs
            given = [None] if inputs is None else inputs[self._at : self._at + 1].tolist()
            (self._input,) = given if is_fixed(given[0]) else copies_of(given, copy.deepcopy)
        return self._input

    @property
    def weights(self) -> tuple[Any, ...]:
        if self._weights is None:
            weights = self._run.stage.network.wiring.weights
            self._weights = tuple(weights[self._first : self._stop].tolist())
        return self._weights

    def __getattr__(self, name: str) -> Any:
        advice = f"; {_ADVICE[name]}" if name in _ADVICE else ""
        raise AttributeError(f"a protocol's node has no {name!r}{advice}")


class PlainView(ProtocolView):
    """Of a protocol that sends plain values."""

    __slots__ = ()

    def broadcast(self, message: Any, /) -> None:
        """The common case is a value that nobody can change, on edges that are all free."""
        mail = self._run.mail
        stage, first, stop = mail.stage, self._first, self._stop
        is_number = type(message) is int and message > 0
        if self._is_free <= stage.round and mail.is_direct and first < stop:
            bits = message.bit_length() if is_number else mail.sizer.size(message)
            if bits <= mail.capacity and (is_number or is_fixed(message)):
                coming, mirror, neighbors = self._run.coming, mail.mirror, mail.neighbors
                for edge in range(first, stop):
                    coming[neighbors[edge]][mirror[edge]] = message
                self._has_broadcast, self._is_free = stage.round, stage.round + 1
                stage.messages += stop - first
                stage.bits += bits * (stop - first)
                if bits > stage.peak:
                    stage.peak = bits
                return
        mail.post(self._at, range(stop - first), message, False, -1)

    @property
    def received(self) -> Any:
        raise AttributeError


def view_class(program: Program) -> Any:
    if not program.is_protocol:
        return _view_class(StepView, program.node_class, None)
    base = PlainView if program.sends_values else ProtocolView
    return _view_class(base, program.node_class, program.output)


@functools.lru_cache(1024)
def _view_class(base: type[View], node_class: type[Node], output: str | None) -> type[View]:
    fields = enumerate(fields_of(node_class).items())
    members = {name: _property(index, name, field) for index, (name, field) in fields}
    members |= {"output": members[output]} if output else {}
    return type(node_class.__name__, (base,), {"__slots__": (), **members})


def _property(index: int, name: str, field: Field) -> property:
    shape, item, _ = field

    def store(view: View, value: Any) -> None:
        view._run.values[index][view._at] = item.convert(value, name)

    def ports(view: View) -> ArrayView:
        offsets = view._run.offsets
        return ArrayView(view._run.values[index][offsets[view._at] : offsets[view._at + 1]], item)

    if shape == "column":
        return property(lambda view: view._run.values[index][view._at], store)
    if shape == "public":
        return property(lambda view: view._run.values[index])
    if shape == "table":
        return property(lambda view: ArrayView(view._run.values[index].toreadonly(), item))
    if shape == "ports":
        return property(ports)
    list_view = ListView if isinstance(item, Scalar) else RecordListView
    return property(lambda view: list_view(view._run.values[index], view._at))
