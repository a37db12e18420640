"""A whole program: its node, and for a protocol, its output and what `yield` does."""

import functools
import operator
from typing import Any

from lovasz.engine.compiler.front import boxes
from lovasz.engine.compiler.front.boxes import box, setting
from lovasz.engine.compiler.front.builder import Builder
from lovasz.engine.compiler.front.constants import lift
from lovasz.engine.compiler.front.functions import Generator, iterate
from lovasz.engine.compiler.front.intrinsics import (
    Object,
    from_stage,
    load,
    note,
    noted,
)
from lovasz.engine.compiler.front.values import (
    NONE,
    REFUSED,
    Boxed,
    Const,
    Group,
    NoneType,
    Refusal,
    Scalar,
    Value,
)
from lovasz.engine.compiler.ir import FLOAT, INT
from lovasz.engine.compiler.prelude import declared, nodes, values
from lovasz.engine.compiler.prelude.fields import of_field
from lovasz.engine.compiler.prelude.iteration import Indexed
from lovasz.engine.compiler.prelude.nodes import (
    ALARMS,
    FRAME,
    HALTS,
    NODE,
    OUTPUTS,
    POINT,
    SETTLES,
    argument,
    engine,
)
from lovasz.engine.compiler.runtime import batches, heap, mail, parcels, services
from lovasz.engine.compiler.runtime.layout import Unlike, context, fixed
from lovasz.engine.compiler.table import intrinsic, methods_of
from lovasz.engine.core.structs import HALTED
from lovasz.engine.model.node import fields_of
from lovasz.engine.model.protocols import MAIL, Until, Wait
from lovasz.engine.model.state import as_word
from lovasz.runtime.native.memory import bytes_at, words_at

#: A fact: it reads inputs that are objects.
_READS_INPUT = "reads input"
_INPUT = 0, ".input"


def run(t: Builder, program: Any) -> None:
    """Translate a whole program."""
    sender = values.Sender if program.sends_values else declared.Sender
    base = _ProtocolNode if program.is_protocol else _StepNode
    node = Group(_node_class(base, sender, program.node_class, program.output), ())
    if not program.is_protocol:
        if getattr(t.call(program.function, node), "cls", None) is Generator:
            raise Refusal("it yields, so none of it runs; a generator needs @protocol")
        return
    t.facts.add_classes("output", (NoneType,))
    t.facts.set(HALTS)
    t.call(_set_alarm, 0)
    if t.facts.get(_READS_INPUT):
        t.variables[_INPUT] = _read_input(t)
    names = t.facts.guarded("parameters", lambda given: (*given.parameters,))
    result = t.call(program.function, node, **{name: _parameter(t, name) for name in names})
    if isinstance(result, Const) and isinstance(result.value, Generator):
        result = iterate(t, result, lambda until: t.call(_wait, node, until))
    if result != REFUSED:
        t.call(_end, node, result)


@functools.lru_cache(256)
def _node_class(base: type, sender: type, node_class: type, output: str | None) -> type:
    fields = enumerate(fields_of(node_class).items())
    own = {name: of_field(name, 2 * index, field) for index, (name, field) in fields}
    own |= (
        dict.fromkeys(("output", "_result"), own[output])
        if output and base is _ProtocolNode
        else {}
    )
    return type(node_class.__name__, (base, sender), own)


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


def _input_classes(t: Builder) -> tuple[type, ...]:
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
    return Boxed(_input_classes(t), boxes.adopt(t, boxes.raw(t, parcels.read_at, place)))


@intrinsic
def _own_input(t: Builder) -> Value:
    _input_classes(t)
    t.facts.set(_READS_INPUT)
    return t.variables.get(_INPUT) or t.fault()


def _input_words(memory: Any) -> int:
    return memory.address(memory.share(memory.given.column.tolist()))


@intrinsic
def _shared_input(t: Builder) -> Value:
    if t.facts.guarded("inputs", lambda given: given.inputs) is None:
        return NONE
    words = from_stage.emit(t, Const(_input_words)).operand
    return Boxed(_input_classes(t), t.load(words, t.parameters[NODE]))


class _StepNode(nodes.CommonNode):
    @property
    def inbox(self: Object) -> Object:
        return self._inbox()

    @property
    def input(self) -> Object:
        """Inputs that are numbers of one type are a field, which takes this one's place."""
        return _shared_input()

    def sleep(self, rounds: Object, /) -> None:
        services.sleep(operator.index(rounds))

    def halt(self) -> None:
        _halt()


class _ProtocolNode(nodes.CommonNode):
    has_variables = True

    @property
    def inbox(self: Object) -> Object:
        return nodes.kept_or_not(self._inbox(), values.is_parcel())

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
        return _output(_outputs()[argument(NODE)])

    @output.setter
    def output(self, value: Object) -> None:
        note(SETTLES)
        services.settle(word := _as_output(value), batches.now())
        self._result = word

    def _give(self, value: Object) -> None:
        heap.replace(_outputs() + argument(NODE), _as_output(value))

    _result = property(None, _give)


def _outputs() -> Object:
    note(OUTPUTS)
    return context().outputs


@intrinsic
def _output(t: Builder, word: Scalar) -> Value:
    return boxes.item_of(t, word.operand, False, "output")


@intrinsic
def _as_output(t: Builder, value: Value) -> Value:
    word = box(t, value)
    t.facts.add_classes("output", word.classes)
    return word


def _halt() -> None:
    note(HALTS)
    bytes_at(argument(POINT))[0] = HALTED


def _set_alarm(round: int) -> None:
    if noted(ALARMS):
        words_at(argument(FRAME))[0] = round


def _end(node: Object, result: Object) -> None:
    if result is not None:
        node._result = result
        if noted(SETTLES):
            context().settled[argument(NODE)] = -1
    _set_alarm(0)
    _halt()


@methods_of(Wait)
class _Wait:
    def until(self, round: Object) -> Until:
        return Until(operator.index(round))


@intrinsic
def _suspend(t: Builder) -> None:
    t.suspend()


@intrinsic
def _is_ignored(t: Builder) -> Value:
    return Const(hasattr(t.last_yield, "is_ignored"))


def _wait(node: Object, until: Object) -> Object:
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
    inbox = node._no_mail()
    if not isinstance(until, Until) or alarm > now:
        if until is not MAIL and (not noted(ALARMS) or words_at(argument(FRAME))[0] != alarm):
            services.sleep(alarm - now)
        _set_alarm(alarm)
        _suspend()
        inbox = node._inbox()
    return None if _is_ignored() else nodes.kept_or_not(inbox, values.is_parcel())
