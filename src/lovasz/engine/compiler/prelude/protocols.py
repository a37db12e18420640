"""A protocol's node, its inbox, and what `yield` does."""

import contextlib
import operator
from collections import abc
from typing import Any

import numpy as np

from lovasz.engine.compiler.front import boxes
from lovasz.engine.compiler.front.boxes import box, cases, operand_of, setting
from lovasz.engine.compiler.front.builder import Builder
from lovasz.engine.compiler.front.constants import lift
from lovasz.engine.compiler.front.functions import Generator, iterate
from lovasz.engine.compiler.front.intrinsics import (
    Object,
    at_least,
    from_stage,
    load,
    made,
    note,
    noted,
    refuse,
)
from lovasz.engine.compiler.front.members import word_of
from lovasz.engine.compiler.front.values import (
    NONE,
    REFUSED,
    Boxed,
    Const,
    Group,
    NoneType,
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
from lovasz.engine.compiler.ir import FLOAT, INT
from lovasz.engine.compiler.prelude import nodes
from lovasz.engine.compiler.prelude.dicts import Mapping
from lovasz.engine.compiler.prelude.iteration import Indexed
from lovasz.engine.compiler.prelude.nodes import COUNT, NODE, QUEUES, RECORDS, argument, engine
from lovasz.engine.compiler.prelude.wire import Wire
from lovasz.engine.compiler.runtime import dicts, heap, mail, parcels, services
from lovasz.engine.compiler.runtime.layout import INBOX, Unlike, context, fixed
from lovasz.engine.compiler.runtime.mail import ALL_PORTS
from lovasz.engine.compiler.table import intrinsic, methods_of
from lovasz.engine.model import messages
from lovasz.engine.model.protocols import MAIL, Until, Wait
from lovasz.engine.model.records import Message
from lovasz.engine.model.state import as_word
from lovasz.runtime.native.memory import Words, words_at

#: Facts: it waits until a round, and it reads inputs that are objects.
ALARMS, READS_INPUT = "alarms", "reads input"
_INPUT = 0, ".input"


def run(t: Builder, program: Any) -> None:
    """Translate a whole protocol."""
    t.facts.add_classes("output", (NoneType,))
    if t.facts.get(READS_INPUT):
        t.variables[_INPUT] = _read_input(t)
    names = t.facts.guarded("parameters", lambda given: (*given.parameters,))
    result = t.call(
        program.function, Group(Node, ()), **{name: _parameter(t, name) for name in names}
    )
    if isinstance(result, Const) and isinstance(result.value, Generator):
        result = iterate(t, result, lambda until: t.call(_wait, until))
    if result != REFUSED:
        t.call(_end, result)


def _parameter(t: Builder, name: str) -> Value:
    """A number is read while running, so that a sweep over it compiles once."""

    def known(given: Any) -> Any:
        value = given.parameters[name]
        is_word = type(value) is float or (type(value) is int and abs(value) < 1 << 63)
        return (type(value),) if is_word else (None, value)

    cls, *value = t.facts.guarded(("parameter", name), known)
    if value:
        return lift(t, value[0], f"the parameter {name}")
    word = setting(t, name, lambda memory: as_word(memory.given.parameters[name]))
    return Scalar(cls, t.emit("bitcast", FLOAT if cls is float else INT, word))


def wire_of(t: Builder) -> Wire:
    is_narrow = t.facts.guarded("narrow", lambda given: given.is_narrow) and not t.facts.get(QUEUES)
    return Wire(t.facts.get("message", NONE), is_narrow)


class Weights(Indexed):
    stands_for = tuple

    def __len__(self) -> int:
        return mail.degree_of(argument(NODE))

    def __getitem__(self, index: Object) -> Object:
        return (
            self._boxed()[index] if isinstance(index, slice) else Indexed.__getitem__(self, index)
        )

    def _item(self, port: int) -> Object:
        edge = fixed(engine().offsets[argument(NODE)]) + port
        return load(from_stage(_weights), edge, _given("weights"))

    def _boxed(self) -> Object:
        return tuple(list(self))  # noqa: C414


def _weights(memory: Any) -> int:
    return memory.address(memory.given.stage.network.wiring.weights)


def _inputs(memory: Any) -> int:
    return memory.address(memory.input_words())


@intrinsic
def _given(t: Builder, name: Const) -> Value:
    return Const(t.facts.guarded(name.value, operator.attrgetter(name.value)))


def input_classes(t: Builder) -> tuple[type, ...]:
    """Of inputs that are objects."""
    found = t.facts.guarded("input_classes", lambda given: given.input_classes)
    if isinstance(found, str):
        raise Refusal(found)
    t.facts.add_classes("items", found[1])
    return found[0]


def _read_input(t: Builder) -> Value:
    """The words begin with the place of each node's input among them."""
    words = from_stage.emit(t, Const(_inputs)).operand
    place = t.op("add", words, t.op("shl", t.load(words, t.parameters[NODE]), 3))
    return Boxed(input_classes(t), boxes.adopt(t, boxes.raw(t, parcels.read_at, place)))


@intrinsic
def _own_input(t: Builder) -> Value:
    input_classes(t)
    t.facts.set(READS_INPUT)
    return t.variables.get(_INPUT) or t.fault()


class Node(nodes.CommonNode):
    has_variables = True

    @property
    def input(self) -> Object:
        if _given("inputs") in (None, "object"):
            return _given("inputs") and _own_input()
        return load(from_stage(_inputs), argument(NODE), _given("inputs"))

    @property
    def weights(self) -> Weights:
        return Weights()

    @property
    def output(self) -> Object:
        return _output(context().outputs[argument(NODE)])

    @output.setter
    def output(self, value: Object) -> None:
        heap.replace(context().outputs + argument(NODE), _as_output(value))

    def send(self, port: Object, message: Object, /) -> None:
        _post(nodes.port_of(port), message, False, False)

    def enqueue(self, port: Object, message: Object, /) -> None:
        note(QUEUES)
        _post(nodes.port_of(port), message, False, True)

    def broadcast(self, message: Object, /) -> None:
        _post(ALL_PORTS, message, True, False)


@intrinsic
def _output(t: Builder, word: Scalar) -> Value:
    return boxes.item_of(t, word.operand, False, "output")


@intrinsic
def _as_output(t: Builder, value: Value) -> Value:
    word = box(t, value)
    t.facts.add_classes("output", word.classes)
    return word


def _end(result: Object) -> None:
    if result is not None:
        Node().output = result
    engine().halted[argument(NODE)] = 1
    if noted(ALARMS):
        context().alarms[argument(NODE)] = 0


def _post(port: int, message: Object, is_broadcast: bool, may_wait: bool) -> None:
    if isinstance(message, abc.MappingView) and isinstance(message, abc.Set):
        refuse("a view of a dict does not compile as a message; send a set or a list of it")
    message = _as_message(message)
    bits, ports = _bits(message, False), mail.degree_of(argument(NODE)) if is_broadcast else 1
    if not may_wait and bits > context().capacity and ports:
        raise Unlike
    words = _packed(message)
    mail.count_bits_sent(bits, ports)
    if noted(ALARMS) and ports:
        context().last_round = max(context().last_round, engine().round + 1)
    if is_broadcast:
        nodes.broadcast(0, words, True)
    else:
        nodes.put(context().worker.fields, words)
        mail.enqueue(port, bits, _is_parcel()) if may_wait else mail.send(port, 0, False)
    nodes.log_sent(port, bits, words, _is_parcel())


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
def _is_parcel(t: Builder) -> Value:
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
def _unpacked(t: Builder, record: Scalar, port: Value) -> Value:
    wire = wire_of(t)
    if t.facts.get("message") is None:
        t.fault()
    words = [t.load(record.operand, index + 1) for index in range(wire.words)]
    if not wire.is_parcel:
        return _with_port(wire.unpacked(t, words), port)
    word = boxes.raw(t, parcels.unpacked, words[0], word_of(t, port))
    return Boxed(classes_of(wire.shape), boxes.adopt(t, word))


class Inbox(Mapping, Indexed):
    """The round's records, where they lie. One that is kept, or that holds parcels, is copied."""

    stands_for = messages.Inbox
    _records: Object
    _count: int

    def __len__(self) -> int:
        return self._count

    def _item(self, index: int) -> int:
        return at_least(mail.port_in(self._records[index * _width()]), 0)

    def _value(self, cursor: int) -> Object:
        return _unpacked(self._records + (cursor - 1) * _width(), self._item(cursor - 1))

    def _find(self, port: Object) -> int:
        """The cursor after its message, or 0."""
        if not isinstance(port, (int, float, np.generic)):
            hash(port)
            return 0
        if isinstance(port, float) and not (0 <= port < 2**31 and port == int(port)):
            return 0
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


@methods_of(Wait)
class _Wait:
    def until(self, round: Object) -> Until:
        return Until(operator.index(round))


@intrinsic
def _suspend(t: Builder) -> Value:
    t.suspend()
    return Scalar(Words, t.emit("mail", INT, t.parameters[RECORDS], detail=t.last_yield))


@intrinsic
def _is_copied(t: Builder) -> Value:
    is_needed = not hasattr(t.last_yield, "is_ignored")
    return Const(is_needed and (wire_of(t).is_parcel or t.facts.get(("kept", t.last_yield), False)))


def _wait(until: Object) -> Object:
    now = engine().round
    if until is None:
        alarm = now + 1
    elif until is MAIL:
        alarm = 0
    elif isinstance(until, Until):
        note(ALARMS)
        alarm = until.round
    else:
        raise Unlike
    inbox = Inbox(words_at(0), 0)
    if not isinstance(until, Until) or alarm > now:
        if until is not MAIL and (not noted(ALARMS) or context().alarms[argument(NODE)] != alarm):
            services.sleep(alarm - now)
        if noted(ALARMS):
            context().alarms[argument(NODE)] = alarm
        inbox = Inbox(_suspend(), argument(COUNT))
    return inbox._boxed() if _is_copied() else inbox
