"""The mail of a protocol that sends plain values."""

import contextlib
from collections import abc
from typing import Any, cast

import numpy as np

from lovasz.engine.compiler.front import boxes
from lovasz.engine.compiler.front.boxes import box, cases, operand_of
from lovasz.engine.compiler.front.builder import Builder
from lovasz.engine.compiler.front.intrinsics import (
    Object,
    at_least,
    from_stage,
    made,
    note,
    refuse,
)
from lovasz.engine.compiler.front.members import word_of
from lovasz.engine.compiler.front.values import (
    NONE,
    REFUSED,
    Boxed,
    Const,
    Group,
    Refusal,
    Scalar,
    Union,
    Value,
    classes_of,
    filled,
    is_data,
    is_tuple,
    shape_of,
)
from lovasz.engine.compiler.prelude import nodes
from lovasz.engine.compiler.prelude.dicts import Mapping
from lovasz.engine.compiler.prelude.iteration import Indexed
from lovasz.engine.compiler.prelude.nodes import (
    COUNT,
    INDEXES,
    IS_IN_PLACE,
    NODE,
    QUEUES,
    argument,
    engine,
)
from lovasz.engine.compiler.prelude.wire import Wire
from lovasz.engine.compiler.runtime import batches, dicts, mail, parcels
from lovasz.engine.compiler.runtime.layout import INBOX, Unlike, context
from lovasz.engine.compiler.runtime.mail import ALL_PORTS
from lovasz.engine.compiler.table import View, intrinsic, methods_of
from lovasz.engine.model import messages
from lovasz.engine.model.records import Message
from lovasz.runtime.native.memory import Ints, words_at


def wire_of(t: Builder) -> Wire:
    is_narrow = t.facts.guarded("narrow", lambda given: given.is_narrow) and not t.facts.get(QUEUES)
    return Wire(t.facts.get("message", NONE), is_narrow)


class Sender(View):
    def _inbox(self) -> Object:
        return Inbox(words_at(nodes.records()), argument(COUNT))

    def _no_mail(self) -> Object:
        return Inbox(words_at(0), 0)

    def send(self, port: Object, message: Object, /) -> None:
        _post(nodes.port_of(port), message, False, False)

    def enqueue(self, port: Object, message: Object, /) -> None:
        note(QUEUES)
        _post(nodes.port_of(port), message, False, True)

    def broadcast(self, message: Object, /) -> None:
        _post(ALL_PORTS, message, True, False)


def _post(port: int, message: Object, is_broadcast: bool, may_wait: bool) -> None:
    if isinstance(message, abc.MappingView) and isinstance(message, abc.Set):
        refuse("a view of a dict does not compile as a message; send a set or a list of it")
    message = _as_message(message)
    bits, ports = _bits(message, False), mail.degree_of(argument(NODE)) if is_broadcast else 1
    if not may_wait and bits > context().capacity and ports:
        raise Unlike
    words = _packed(message)
    mail.count_bits_sent(bits, ports)
    if is_broadcast:
        nodes.broadcast(0, words, True, True)
    else:
        nodes.put(context().worker.fields, words)
        mail.enqueue(port, bits, is_parcel()) if may_wait else mail.send(port, 0, False)
    nodes.log_sent(port, bits, words, is_parcel())


def _with_port(value: Value, port: Value) -> Value:
    if isinstance(value, Union):
        return Union(tuple((n, _with_port(o, port)) for n, o in value.options), value.tag)
    if isinstance(value, Group) and issubclass(value.cls, Message):
        return Group(value.cls, (*value.parts[:-1], port))
    return value


@intrinsic
def _as_message(t: Builder, value: Value) -> Value:
    if value == REFUSED:
        t.facts.add_shape("message", value)
        raise Refusal
    value = _with_port(value, Const(-1)) if is_data(value) else box(t, value)
    _require_plain(value)
    t.facts.add_shape("message", shape_of(value))
    # A copy of an inbox is a plain dict.
    if messages.Inbox in classes_of(value):
        t.facts.add_shape("message", Boxed((dict,)))
    if wire_of(t).is_parcel and messages.Inbox in t.facts.get("items", ()):
        t.facts.add_classes("items", (dict,))
    return value


def _require_plain(value: Value) -> None:
    for part in value.parts if isinstance(value, Group) else ():
        _require_plain(part)
    for cls in classes_of(value):
        boxes.require_plain(cls)


@intrinsic
def _bits(t: Builder, value: Value, is_inside: Const) -> Value:
    def size(case: Any) -> Value:
        if isinstance(case, Const):
            with contextlib.suppress(TypeError):
                return Const(messages.Sizer([], None).size(case.value))
        if (
            case.cls in (bool, np.bool_, float, np.float64)
            if not isinstance(case, Boxed)
            else False
        ):
            return Const(64 if issubclass(case.cls, float) else 1)
        if isinstance(case, Scalar) and issubclass(case.cls, int | np.integer):
            return t.call(parcels.integer_bits, t.call(int, case))
        if not isinstance(case, Group):
            return t.call(parcels.size_in_bits, case, is_inside)
        if not is_tuple(case):
            bits = t.call(_Message._bits, case)
            t.require(t.op("icmp sge", operand_of(t, bits), 0))
            return bits
        total: Any = int(is_inside.value or not case.parts)
        for part in case.parts:
            total = t.op("add", total, operand_of(t, _bits.emit(t, part, Const(True))))
        return Scalar(int, total)

    return cases(t, value, size, lambda _: 0)


@methods_of(Message)
class _Message:
    @intrinsic
    def _bits(t: Any, message: Group) -> Value:
        """Its declared size, or -1 if a field does not fit."""
        kind, misfit = Const(message.cls), 0
        for index, part in enumerate(message.parts[:-1]):
            if classes_of(part) == (int,):
                mask = from_stage.emit(t, Const(_forbidden), kind, Const(index)).operand
                misfit = t.op("or", misfit, t.op("and", operand_of(t, part), mask))
        bits = from_stage.emit(t, Const(_declared_bits), kind).operand
        return Scalar(int, t.select(t.op("icmp ne", misfit, 0), -1, bits))


def _declared_bits(memory: Any, kind: Any) -> int:
    return memory.given.sizer.declared(kind)[0]


def _forbidden(memory: Any, kind: Any, index: int) -> int:
    width = memory.given.sizer.declared(kind)[1][index]
    return -1 << width if width < 64 else 0


@intrinsic
def is_parcel(t: Builder) -> Value:
    return Const(wire_of(t).is_parcel)


@intrinsic
def _packed(t: Builder, message: Value) -> Value:
    wire = wire_of(t)
    if wire.shape == REFUSED:
        raise Refusal
    if wire.is_parcel:
        return Group(tuple, (t.call(_parcel, message),))
    value = filled(wire.shape, iter(t.operands_for(message, wire.shape)))
    return Group(tuple, tuple(Scalar(int, word) for word in wire.packed(t, value)))


def _parcel(message: Object) -> int:
    return parcels.packed(message, engine().round + 1)


@intrinsic
def _width(t: Builder) -> Value:
    return Const(1 + wire_of(t).words)


@intrinsic
def _unpacked(t: Builder, first: Scalar, port: Value) -> Value:
    wire = wire_of(t)
    if t.facts.get("message") is None:
        t.fault()
    words = [t.load(first.operand, index) for index in range(wire.words)]
    if not wire.is_parcel:
        return _with_port(wire.unpacked(t, words), port)
    word = boxes.raw(t, parcels.unpacked, words[0], word_of(t, port))
    return Boxed(classes_of(wire.shape), boxes.adopt(t, word))


class Inbox(Mapping, Indexed):
    """The round's records, where they lie. In place, they are all of the node's neighbors."""

    stands_for = messages.Inbox
    _records: Object
    _count: int

    def __len__(self) -> int:
        note(INDEXES)
        return self._count

    def __bool__(self) -> bool:
        return self._after(0) > 0

    def _is_there(self, index: int) -> bool:
        return not argument(IS_IN_PLACE) or batches.has_sent(self._sender(index), True) != 0

    def _sender(self, index: int) -> int:
        return cast(Ints, self._records)[index]

    def _cursors(self) -> Object:
        for index in range(self._count):
            if self._is_there(index):
                yield index + 1

    def _after(self, cursor: int) -> int:
        for index in range(cursor, self._count):
            if self._is_there(index):
                return index + 1
        return -1

    def _item(self, index: int) -> int:
        port = index if argument(IS_IN_PLACE) else mail.port_in(self._records[index * _width()])
        return at_least(port, 0)

    def _value(self, cursor: int) -> Object:
        if argument(IS_IN_PLACE):
            words = context().worker.heard_words + self._sender(cursor - 1)
        else:
            words = self._records + ((cursor - 1) * _width() + 1)
        return _unpacked(words, self._item(cursor - 1))

    def _find(self, port: Object) -> int:
        """The cursor after its message, or 0."""
        if not isinstance(port, (int, float, np.generic)):
            hash(port)
            return 0
        if isinstance(port, float) and not (0 <= port < 2**31 and port == int(port)):
            return 0
        if argument(IS_IN_PLACE):
            return (
                int(port) + 1 if 0 <= int(port) < self._count and self._is_there(int(port)) else 0
            )
        return mail.find_port(self._records, self._count, _width(), int(port))

    def __contains__(self, port: Object) -> bool:
        return self._find(port) != 0

    def __getitem__(self, port: Object) -> Object:
        if cursor := self._find(port):
            return self._value(cursor)
        raise KeyError

    def get(self, port: Object, default: Object = None, /) -> Object:
        return self._value(cursor) if (cursor := self._find(port)) else default

    def _boxed(self) -> Object:
        inbox = made(messages.Inbox, dicts.new_dict(INBOX))
        for port, message in self.items():
            dicts.add(inbox, port, message)
        return inbox

    _copy = _boxed
