"""A step function's node, with its fields and its inbox.

The engine's frame holds two words for each field, as `State` writes them.
"""

import functools
import operator
from typing import Any, cast

from lovasz.engine.compiler.front.boxes import cases, operand_of
from lovasz.engine.compiler.front.builder import Builder
from lovasz.engine.compiler.front.functions import Generator
from lovasz.engine.compiler.front.intrinsics import (
    Object,
    at_least,
    each,
    from_stage,
    load,
    note,
    store,
)
from lovasz.engine.compiler.front.members import attribute, set_attribute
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
    register_type,
)
from lovasz.engine.compiler.ir import INT
from lovasz.engine.compiler.prelude import nodes
from lovasz.engine.compiler.prelude.iteration import Indexed, Searched, position
from lovasz.engine.compiler.prelude.nodes import (
    COUNT,
    IS_IN_PLACE,
    NODE,
    QUEUES,
    RECORDS,
    argument,
    engine,
)
from lovasz.engine.compiler.prelude.protocols import input_classes
from lovasz.engine.compiler.runtime import mail, services
from lovasz.engine.compiler.runtime.layout import Unlike, context, fixed
from lovasz.engine.compiler.runtime.mail import ALL_PORTS
from lovasz.engine.compiler.table import View, intrinsic
from lovasz.engine.core.broadcasts import kind_in
from lovasz.engine.core.structs import KIND_BITS, KIND_MASK
from lovasz.engine.model.lists import row_dtype
from lovasz.engine.model.node import Field, fields_of
from lovasz.engine.model.records import Declared
from lovasz.runtime.native.memory import Ints, words_at

#: A fact: it takes messages by their index, so they have to be in an inbox.
INDEXES = "indexes"
_PLAIN = {"bool": bool, "float64": float}


def run(t: Builder, program: Any) -> None:
    result = t.call(program.function, Group(_node_class(program.node_class), ()))
    if getattr(result, "cls", None) is Generator:
        raise Refusal("it yields, so none of it runs; a generator needs @protocol")


def _frame(index: int) -> int:
    return fixed(engine().frame[index])


class _Items(Indexed):
    def __eq__(self: Object, other: Object) -> bool:
        return list(self) == (list(other) if isinstance(other, _Items) else other)

    def __ne__(self, other: Object) -> bool:
        return not self == other


class _Span(_Items):
    """A `Table`, or a node's part of a `Ports` field. It has no negative indices."""

    _address: int
    _size: int
    _dtype: str
    _is_writable: bool

    def __len__(self) -> int:
        return self._size

    def _item(self, index: int) -> Object:
        return load(self._address, index, self._dtype)

    def _place(self, index: Object) -> int:
        if not 0 <= operator.index(index) < self._size:
            raise IndexError
        return operator.index(index)

    def __getitem__(self, index: Object) -> Object:
        return self._item(self._place(index))

    def __setitem__(self, index: Object, value: Object) -> None:
        if not self._is_writable:
            raise Unlike
        store(self._address, self._place(index), self._dtype, value)


class _List(_Items):
    """Its header holds the address of its rows, and their number and capacity in 32 bits each."""

    _header: Object
    _arenas: Object
    #: The name of a type, or the class of a row.
    _of: Object
    _bytes: int

    def __len__(self) -> int:
        return load(self._header, 2, "int32")

    def _item(self, index: int) -> Object:
        if isinstance(self._of, str):
            return load(self._header[0], index, self._of)
        return self._of(self._header, index * self._bytes)

    def _put(self, index: int, value: Object) -> None:
        if isinstance(self._of, str):
            store(self._header[0], index, self._of, value)
        else:
            _copy_fields(value, self._item(index))

    def __setitem__(self, index: Object, value: Object) -> None:
        self._put(position(index, len(self)), value)

    def append(self, value: Object) -> None:
        if (size := len(self)) == load(self._header, 3, "int32"):
            services.grow_list(self._header, self._arenas, self._bytes)
        self._put(size, value)
        store(self._header, 2, "int32", size + 1)

    def pop(self) -> Object:
        store(self._header, 2, "int32", last := position(-1, len(self)))
        return self._item(last) if isinstance(self._of, str) else _as_record(self._item(last))

    def clear(self) -> None:
        store(self._header, 2, "int32", 0)


class _Row(View):
    """A place in a list. It holds the list's header, so it follows the list when that moves."""

    _header: Object
    _offset: int


@functools.cache
def _row_class(record: Any) -> type:
    fields: Any = row_dtype(record).fields
    own = {name: _of_row(kind.name, offset) for name, (kind, offset, *_) in fields.items()}
    return type(record.__name__, (_Row,), own | {"_record": record})


def _of_row(dtype: str, offset: int) -> property:
    def get(row: _Row) -> Object:
        return load(row._header[0] + row._offset + offset, 0, dtype)

    def put(row: _Row, value: Object) -> None:
        store(row._header[0] + row._offset + offset, 0, dtype, value)

    return property(get, put)


@intrinsic
def _as_record(t: Builder, row: Any) -> Value:
    return Group(row.cls._record, tuple(attribute(t, row, n) for n in row.cls._record._fields))


@intrinsic
def _copy_fields(t: Builder, source: Value, row: Any) -> None:
    def copy(case: Any) -> None:
        if case == REFUSED:
            raise Refusal
        t.require(case.cls in (row.cls, row.cls._record))
        for name in row.cls._record._fields:
            set_attribute(t, row, name, attribute(t, case, name))

    cases(t, source, copy)


def _of_field(name: str, index: int, field: Field) -> property:
    shape, item, _ = field
    size, fact = row_dtype(item).itemsize, f"field {name}"
    dtype = _row_class(item) if isinstance(item, Declared) else item.dtype

    def get(node: Object) -> Object:
        note(fact)
        if shape == "column":
            return load(_frame(index), argument(NODE), dtype)
        if shape == "public":
            return _from_word(_frame(index), dtype)
        if shape == "table":
            return _Span(_frame(index), _frame(index + 1), dtype, False)
        if shape == "ports":
            first = fixed(engine().offsets[argument(NODE)])
            return _Span(_frame(index) + first * size, mail.degree_of(argument(NODE)), dtype, True)
        return _List(words_at(_frame(index)) + 2 * argument(NODE), _frame(index + 1), dtype, size)

    def put(node: Object, value: Object) -> None:
        note(fact)
        store(_frame(index), argument(NODE), dtype, value)

    return property(get, put if shape == "column" else None)


@intrinsic
def _from_word(t: Builder, word: Value, dtype: Const) -> Value:
    cls = _PLAIN.get(dtype.value, int)
    return Scalar(cls, t.emit("bitcast", register_type(cls), operand_of(t, word)))


@functools.lru_cache(256)
def _node_class(declared: type) -> type:
    fields = enumerate(fields_of(declared).items())
    own = {name: _of_field(name, 2 * index, field) for index, (name, field) in fields}
    return type(declared.__name__, (_Node,), own)


class _Node(nodes.CommonNode):
    @property
    def inbox(self) -> Object:
        return _Mail(None)

    @property
    def input(self) -> Object:
        """Inputs that are numbers of one type are a field, which takes this one's place."""
        return _shared_input()

    def received(self, kind: Object, /) -> Object:
        return _Mail(_number_of(kind))

    def send(self, port: Object, message: Object, /) -> None:
        _send(nodes.port_of(port), message, False)

    def enqueue(self, port: Object, message: Object, /) -> None:
        note(QUEUES)
        _send(nodes.port_of(port), message, True)

    def broadcast(self, message: Object, /) -> None:
        kind, words = _as_words(message)
        nodes.broadcast(kind, words, _misfit(engine().sizes + kind * (len(words) + 1), words) == 0)
        nodes.log_sent(ALL_PORTS, kind, words, False)

    def sleep(self, rounds: Object, /) -> None:
        services.sleep(operator.index(rounds))


def _send(port: int, message: Object, may_wait: bool) -> None:
    kind, words = _as_words(message)
    nodes.put(context().worker.fields, words)
    mail.send(port, kind, may_wait)
    nodes.log_sent(port, kind, words, False)


def _misfit(sizes: Any, words: Object) -> int:
    return words[0] & fixed(sizes[1]) | _misfit(sizes + 1, words[1:]) if words else 0


def _input_words(memory: Any) -> int:
    return memory.address(memory.share(memory.given.column.tolist()))


@intrinsic
def _shared_input(t: Builder) -> Value:
    if t.facts.guarded("inputs", lambda given: given.inputs) is None:
        return NONE
    words = from_stage.emit(t, Const(_input_words)).operand
    return Boxed(input_classes(t), t.load(words, t.parameters[NODE]))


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
            t.call(_PLAIN.get(s.dtype, int), attribute(t, case, n))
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
        return Group(cls, (*(_from_word.emit(t, w, Const(s.dtype)) for w, s in pairs), port))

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
    _only: Object

    def __iter__(self) -> Object:
        for index in range(argument(COUNT)):
            is_there, kind, port, words = self._read(index)
            if is_there:
                yield _message(kind if self._only is None else self._only, port, words)

    def _read(self, index: int) -> Object:
        if argument(IS_IN_PLACE):
            flag = context().worker.heard[cast(Ints, argument(RECORDS))[index]]
            is_there, kind, port = flag != 0, kind_in(flag), index
            words = each(lambda place: flag >> KIND_BITS if place == 1 else 0, _places())
        else:
            record = words_at(argument(RECORDS)) + index * (len(_places()) + 1)
            is_there, kind, port = True, record[0] & KIND_MASK, mail.port_in(record[0])
            words = each(lambda place: record[place], _places())
        if _is_filtered(self._only):
            is_there &= kind == self._only
        return is_there, kind, at_least(port, 0), words

    def __len__(self) -> int:
        if argument(IS_IN_PLACE) or _is_filtered(self._only):
            return sum(1 for _ in self)
        return argument(COUNT)

    def __bool__(self) -> bool:
        return any(True for _ in self)

    def __getitem__(self, index: Object) -> Object:
        if isinstance(index, slice) or _is_filtered(self._only):
            return list(self)[index]
        note(INDEXES)
        _, kind, port, words = self._read(position(index, argument(COUNT)))
        return _message(kind, port, words)

    def _start(self) -> int:
        return 0

    def _after(self, cursor: int) -> int:
        for index in range(cursor, argument(COUNT)):
            if self._read(index)[0]:
                return index + 1
        return -1

    def _before(self, cursor: int) -> Object:
        _, kind, port, words = self._read(cursor - 1)
        return _message(kind if self._only is None else self._only, port, words)
