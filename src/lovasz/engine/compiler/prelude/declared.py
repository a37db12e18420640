"""The mail of a program that lists its kinds of message."""

from typing import Any, cast

from lovasz.engine.compiler.front.boxes import cases, operand_of
from lovasz.engine.compiler.front.builder import Builder
from lovasz.engine.compiler.front.intrinsics import (
    Object,
    at_least,
    each,
    note,
)
from lovasz.engine.compiler.front.members import attribute
from lovasz.engine.compiler.front.values import (
    NONE,
    REFUSED,
    Const,
    Group,
    Refusal,
    Scalar,
    Union,
    Value,
)
from lovasz.engine.compiler.ir import INT
from lovasz.engine.compiler.prelude import nodes
from lovasz.engine.compiler.prelude.fields import PLAIN, from_word
from lovasz.engine.compiler.prelude.iteration import Searched, position
from lovasz.engine.compiler.prelude.nodes import (
    COUNT,
    INDEXES,
    IS_IN_PLACE,
    QUEUES,
    argument,
    engine,
)
from lovasz.engine.compiler.runtime import mail
from lovasz.engine.compiler.runtime.layout import context, fixed
from lovasz.engine.compiler.runtime.mail import ALL_PORTS
from lovasz.engine.compiler.table import View, intrinsic
from lovasz.engine.core.broadcasts import kind_in
from lovasz.engine.core.structs import KIND_BITS, KIND_MASK
from lovasz.runtime.native.memory import Ints, words_at


class Sender(View):
    def received(self, kind: Object, /) -> Object:
        return nodes.kept_or_not(_Mail(nodes.records(), argument(COUNT), _number_of(kind)), False)

    def _inbox(self) -> Object:
        return _Mail(nodes.records(), argument(COUNT), None)

    def _no_mail(self) -> Object:
        return _Mail(0, 0, None)

    def send(self, port: Object, message: Object, /) -> None:
        _send(nodes.port_of(port), message, False)

    def enqueue(self, port: Object, message: Object, /) -> None:
        note(QUEUES)
        _send(nodes.port_of(port), message, True)

    def broadcast(self, message: Object, /) -> None:
        kind, words = _as_words(message)
        nodes.broadcast(kind, words, _misfit(engine().sizes + kind * (len(words) + 1), words) == 0)
        nodes.log_sent(ALL_PORTS, kind, words, False)


def _send(port: int, message: Object, may_wait: bool) -> None:
    kind, words = _as_words(message)
    nodes.put(context().worker.fields, words)
    mail.send(port, kind, may_wait)
    nodes.log_sent(port, kind, words, False)


def _misfit(sizes: Any, words: Object) -> int:
    return words[0] & fixed(sizes[1]) | _misfit(sizes + 1, words[1:]) if words else 0


@intrinsic
def _number_of(t: Builder, kind: Value) -> Value:
    kinds = t.facts.given.program.messages
    if not isinstance(kind, Const) or kind == REFUSED:
        raise Refusal("`received` compiles with a fixed class; name it here")
    return Const(kinds.index(kind.value)) if kind.value in kinds else t.fault()


@intrinsic
def _as_words(t: Builder, message: Value) -> Value:
    """Its kind, and its fields, padded to the program's widest."""

    def convert(case: Any) -> Value:
        if case == REFUSED:
            raise Refusal
        kind = _number_of.emit(t, Const(case.cls))
        fields = (
            t.call(PLAIN.get(s.dtype, int), attribute(t, case, n))
            for n, s in case.cls._fields.items()
        )
        words: list[Value] = [Scalar(int, t.emit("bitcast", INT, operand_of(t, f))) for f in fields]
        words += [Const(0)] * (t.facts.given.program._words - 1 - len(words))
        return Group(tuple, (kind, Group(tuple, (*words,))))

    return cases(t, message, convert)


@intrinsic
def _message(t: Builder, kind: Value, port: Value, words: Group) -> Value:
    def of(cls: Any) -> Value:
        pairs = zip(words.parts, cls._fields.values(), strict=False)
        return Group(cls, (*(from_word.emit(t, w, Const(s.dtype)) for w, s in pairs), port))

    kinds = t.facts.given.program.messages
    if len(kinds) <= 1 or isinstance(kind, Const):
        return of(kinds[getattr(kind, "value", 0)]) if kinds else t.fault()
    return Union(tuple(enumerate(map(of, kinds))), operand_of(t, kind))


@intrinsic
def _places(t: Builder) -> Value:
    """Of the fields in a record."""
    return Group(tuple, tuple(map(Const, range(1, t.facts.given.program._words))))


@intrinsic
def _is_filtered(t: Builder, only: Const) -> Value:
    return Const(only != NONE and len(t.facts.given.program.messages) > 1)


class _Mail(Searched, View):
    """In place, the records are the node's neighbors, of which the silent ones are passed over."""

    stands_for = list
    _records: int
    _count: int
    _only: Object

    def __iter__(self) -> Object:
        for index in range(self._count):
            is_there, kind, port, words = self._read(index)
            if is_there:
                yield _message(kind if self._only is None else self._only, port, words)

    def _read(self, index: int) -> Object:
        if argument(IS_IN_PLACE):
            flag = context().worker.heard[cast(Ints, self._records)[index]]
            is_there, kind, port = flag != 0, kind_in(flag), index
            words = each(lambda place: flag >> KIND_BITS if place == 1 else 0, _places())
        else:
            record = words_at(self._records) + index * (len(_places()) + 1)
            is_there, kind, port = True, record[0] & KIND_MASK, mail.port_in(record[0])
            words = each(lambda place: record[place], _places())
        if _is_filtered(self._only):
            is_there &= kind == self._only
        return is_there, kind, at_least(port, 0), words

    def __len__(self) -> int:
        if argument(IS_IN_PLACE) or _is_filtered(self._only):
            return sum(1 for _ in self)
        return self._count

    def __bool__(self) -> bool:
        return any(True for _ in self)

    def __getitem__(self, index: Object) -> Object:
        if isinstance(index, slice) or _is_filtered(self._only):
            return list(self)[index]
        note(INDEXES)
        _, kind, port, words = self._read(position(index, self._count))
        return _message(kind, port, words)

    def _copy(self) -> Object:
        return list(self)

    def _start(self) -> int:
        return 0

    def _after(self, cursor: int) -> int:
        for index in range(cursor, self._count):
            if self._read(index)[0]:
                return index + 1
        return -1

    def _before(self, cursor: int) -> Object:
        _, kind, port, words = self._read(cursor - 1)
        return _message(kind if self._only is None else self._only, port, words)
