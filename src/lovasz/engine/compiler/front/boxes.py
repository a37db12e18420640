"""From values in registers to words of the runtime and back, and the cases of a value."""

import collections
import contextlib
import enum
import functools
import math
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from lovasz.engine.compiler import ir
from lovasz.engine.compiler.front.builder import Builder, Dead
from lovasz.engine.compiler.front.values import (
    BOOLS,
    CONFLICT,
    FLOATS,
    NONE,
    REFUSED,
    UNDEFINED,
    Boxed,
    Const,
    Group,
    NoneType,
    Refusal,
    Scalar,
    Union,
    Value,
    boxed,
    classes_of,
    filled,
    is_alike,
    is_data,
    is_scalar,
    is_symbol,
    leaves,
    shape_of,
)
from lovasz.engine.compiler.ir import BIT, INT, OBJECT, Operand, Register
from lovasz.engine.compiler.runtime import heap, layout, sequences
from lovasz.engine.compiler.runtime.layout import KIND, SHIFT
from lovasz.engine.compiler.table import METHODS
from lovasz.engine.model.records import Message

TOO_LARGE = "an integer of over 63 bits"
_KINDS: dict[Any, int] = {
    **{bool: layout.BOOL, NoneType: layout.NONE, int: layout.INT, float: layout.FLOAT},
    **{np.generic: layout.WIDE, tuple: layout.TUPLE, list: layout.LIST, Message: layout.MESSAGE},
    **{collections.deque: layout.DEQUE, set: layout.SET, frozenset: layout.FROZENSET},
    dict: layout.DICT,
}
_ADVICE = {
    types.GeneratorType: "run a subroutine with `yield from`, or make a list",
    types.FunctionType: "choose among functions with `if` or `match`",
}
#: The runtime would not call these if a class had its own.
_SPECIAL = "eq ne lt le gt ge hash bool len iter getitem contains new init".split()  # noqa: SIM905


def kind_of(cls: type) -> int:
    if is_symbol(cls):
        return layout.SYMBOL
    return next(kind for base, kind in _KINDS.items() if issubclass(cls, base))


def own_method(cls: type, name: str) -> Any:
    """What the user has written in the class of a named tuple, a message or an enumeration."""
    if not issubclass(cls, tuple | enum.Enum | Message):
        return None
    found = next((vars(base)[name] for base in cls.__mro__ if name in vars(base)), None)
    function = getattr(found, "__func__", None) or getattr(found, "fget", found)
    module = getattr(function, "__globals__", {"__name__": "enum"}).get("__name__", "")
    is_given = module.startswith(("lovasz.", "namedtuple_")) or module in ("enum", "collections")
    return None if is_given else found


def require_plain(cls: type) -> None:
    for name in (f"__{name}__" for name in _SPECIAL):
        if own_method(cls, name) and not (name in ("__new__", "__init__") and is_symbol(cls)):
            text = f"{cls.__name__} has its own {name}, so it cannot go in a container or a message"
            raise Refusal(f"{text}; use a plain tuple or number there")


def unusable(value: Value, doing: str) -> Refusal:
    if value == REFUSED:
        return Refusal()
    if value == CONFLICT:
        return Refusal("this may be one of several generators; make lists of them")
    cls = getattr(value.cls, "stands_for", value.cls)  # type: ignore[union-attr]
    if cls in _ADVICE:
        doing = f"{doing.partition(';')[0]}; {_ADVICE[cls]}"
    return Refusal(doing.format(f"a value of the type {cls.__name__}"))


def operand_of(t: Builder, value: Any) -> Any:
    """Of a scalar, or of a constant that could be one."""
    if not isinstance(value, Const):
        return value.operand
    if is_symbol(value.cls):
        return t.facts.symbol(value.value)
    plain = value.value.item() if isinstance(value.value, np.generic) else value.value
    if isinstance(plain, float) or -1 << 63 <= plain < 1 << 63:
        return plain
    return t.emit("long", INT, (plain + (1 << 63)) % (1 << 64) - (1 << 63), site=t.site(TOO_LARGE))


def raw(t: Builder, function: Any, *operands: Operand) -> Any:
    """Call the runtime with words, and give the word that it returns."""
    words = (t.emit("bitcast", INT, x) if _is_object(x) else x for x in operands)
    result = t.call(function, *(Scalar(int, word) for word in words), _is_raw=True)
    return None if result == NONE else operand_of(t, result)


def _is_object(operand: Operand) -> bool:
    return isinstance(operand, Register) and operand.type == OBJECT


def adopt(t: Builder, word: Operand, is_on_heap: bool = False) -> Register:
    register = t.emit("adopt", OBJECT, word)
    register.is_on_heap = is_on_heap
    return register


def keep(t: Builder, operand: Operand) -> None:
    if _is_object(operand):
        t.do("keep", operand)


def setting(t: Builder, key: Any, word: Callable[[Any], int]) -> Register:
    words = t.load(t.emit("context", INT), layout.field_index(layout.Context, "settings"), "i64!")
    return t.load(words, t.facts.setting(key, word), "i64!")


def shared(t: Builder, value: Any) -> Boxed:
    """An object that is made once in a stage, for all nodes."""
    t.facts.shared[id(value)] = value
    return Boxed((type(value),), setting(t, id(value), lambda memory: memory.shared[id(value)]))


def box(t: Builder, value: Value) -> Boxed:
    if isinstance(value, Boxed):
        return value
    if isinstance(value, Union):
        return cases(t, value, lambda option: box(t, option))  # type: ignore[return-value]
    if hasattr(value.cls, "_boxed"):
        return box(t, t.call(value.cls._boxed, value))
    require_plain(value.cls)
    if isinstance(value, Group) and issubclass(value.cls, tuple | Message):
        return Boxed((value.cls,), _boxed_group(t, value))
    if not is_data(value):
        raise unusable(value, "{} cannot go in a container, a message or an output; make a list")
    if t.facts.is_checked and value == Const(math.inf):
        return shared(t, math.inf)  # Most distances start so.
    kind, word = kind_of(value.cls), 0 if value == NONE else operand_of(t, value)
    if kind in (layout.WIDE, layout.FLOAT):
        word = t.emit("bitcast", INT, word) if value.cls in FLOATS else word
        word = adopt(t, raw(t, heap.new_number, kind, t.facts.variant(value.cls), word), True)
    elif not isinstance(word, Register) and -1 << 63 - SHIFT <= word < 1 << 63 - SHIFT:
        word = word << SHIFT | kind
    elif kind == layout.INT:
        word = adopt(t, raw(t, heap.boxed_integer, word))
    else:
        word = t.op("or", t.op("shl", word, SHIFT), kind)
    return Boxed((value.cls,), word)


def box_item(t: Builder, value: Value) -> Boxed:
    word = box(t, value)
    t.facts.add_classes("items", word.classes)
    return word


def _boxed_group(t: Builder, value: Group) -> Register:
    parts = value.parts
    if issubclass(value.cls, Message):
        parts = (*parts, t.call(METHODS[Message]._bits, value))
    items = [box_item(t, part).operand for part in parts]
    word = raw(t, sequences.new_tuple, kind_of(value.cls), t.facts.variant(value.cls), len(items))
    for index, item in enumerate(items):
        raw(t, sequences.fill_in, word, index, item)
        keep(t, item)
    return adopt(t, word, True)


def unbox(t: Builder, cls: type, word: Operand) -> Value:
    """A word that is known to be of this class. A container stays as it is."""
    if cls is NoneType:
        return NONE
    if not is_scalar(cls):
        return Boxed((cls,), word)
    if cls is bool or is_symbol(cls):
        value = t.op("ashr", word, SHIFT)
    else:
        value = raw(t, heap.unboxed_integer, word)
    if cls in (*BOOLS, *FLOATS):
        value = t.emit("bitcast", BIT if cls in BOOLS else ir.FLOAT, value)
    keep(t, word)
    return Scalar(cls, value)


def item_of(t: Builder, word: Operand, is_given: bool, name: str = "items") -> Value:
    """A word from a container, which may be of any class that some container is given."""
    classes = t.facts.get(name, ())
    if not classes:
        t.fault()
    if is_given:
        word = adopt(t, word)
    if all(cls is NoneType or is_scalar(cls) for cls in classes):
        return cases(t, Boxed(classes, word), lambda value: value)
    return Boxed(classes, word if is_given else t.emit("borrow", OBJECT, word))


def _is_one_of(t: Builder, value: Boxed, wanted: list[type]) -> Operand:
    word, others = value.operand, [cls for cls in value.classes if cls not in wanted]
    mask = sum({1 << kind for cls in wanted for kind in _kinds(cls)})
    if not any(mask >> kind & 1 for cls in others for kind in _kinds(cls)):
        return t.op("icmp ne", t.op("and", t.op("lshr", mask, t.op("and", word, KIND)), 1), 0)
    found, test = raw(t, heap.class_of, word), False
    keep(t, word)
    for cls in wanted:
        test = t.op(
            "or", test, t.op("icmp eq", found, t.facts.variant(cls) << SHIFT | kind_of(cls))
        )
    return test


def _kinds(cls: type) -> tuple[int, ...]:
    return (layout.INT, layout.WIDE) if cls is int else (kind_of(cls),)


def partition(
    t: Builder, value: Value, is_wanted: Callable[[Any], bool]
) -> tuple[Operand, Value | None, Value | None]:
    """Test a value's class. Gives the test, and the value where that holds and where not."""
    if isinstance(value, Boxed):
        sides: Any = [[c for c in value.classes if is_wanted(c) == side] for side in (True, False)]
        test = _is_one_of(t, value, sides[0]) if all(sides) else bool(sides[0])
        return test, *(boxed(side, value.operand) if side else None for side in sides)  # type: ignore[return-value]
    if not isinstance(value, Union):
        return (True, value, None) if is_wanted(value.cls) else (False, None, value)
    test, sides = False, ([], [])
    for number, option in value.options:
        inner, *parts = partition(t, option, is_wanted)
        for side, part in zip(sides, parts, strict=True):
            side += [(number, part)] if part else []
        if inner is not False:
            is_this = t.op("icmp eq", value.tag, number)
            is_this = is_this if inner is True else t.op("and", is_this, inner)
            test = is_this if test is False else t.op("or", test, is_this)
    yes, no = (Union((*s,), value.tag) if len(s) > 1 else s[0][1] if s else None for s in sides)
    return test if no else True, yes, no


def narrowed(t: Builder, value: Value) -> Value:
    is_single = isinstance(value, Boxed) and len(value.classes) == 1
    return unbox(t, value.cls, value.operand) if is_single else value  # type: ignore[union-attr]


def cases(
    t: Builder,
    value: Value,
    each: Callable[[Any], Value | None],
    group: Callable[[type], Any] = lambda cls: cls,
) -> Value:
    """Translate `each` for every option and class of a value, and merge the results.

    The classes of a word that are in one group stay together. A case that does not compile is
    refused only if no case does, since the classes of an item are often too many.
    """
    if isinstance(value, Union):
        tag = value.tag
        ways: list[Any] = [(lambda n=n: t.op("icmp eq", tag, n), o) for n, o in value.options]
    elif isinstance(value, Boxed):
        groups: dict[Any, list[type]] = {}
        for cls in sorted(value.classes, key=lambda cls: cls is not int):
            groups.setdefault(group(cls), []).append(cls)
        if len(groups) == 1:
            return each(narrowed(t, value)) or NONE
        word = value.operand
        ways = [(lambda g=g: _is_one_of(t, value, g), boxed(g, word)) for g in groups.values()]
    else:
        return each(value) or NONE
    end, refusals = t.label(), list[Refusal]()

    def path(option: Value) -> Value:
        with t.in_case(classes_of(option)), t.failing_if_refused(refusals):
            return cases(t, option, each, group)

    with contextlib.suppress(Dead):
        for index, (test, option) in enumerate(ways):
            yes, no = t.label(), t.label()
            t.fork(test() if index < len(ways) - 1 else True, yes, no)
            t.go_on(yes, functools.partial(path, option), end)
            t.arrive(no)
    silent = [refusal for refusal in refusals if not refusal.args]
    if silent or (refusals and not end.edges):
        raise (silent or refusals)[0]
    return t.arrive(end)


def operands_for(t: Builder, value: Any, shape: Value) -> list[Operand]:
    """The registers of a value in a shape that holds it."""
    if isinstance(shape, Const):
        return []
    if isinstance(shape, Scalar):
        return [operand_of(t, value)]
    if isinstance(shape, Boxed):
        return [box(t, value).operand]
    if isinstance(shape, Group):
        pairs = zip(value.parts, shape.parts, strict=True)
        return [operand for pair in pairs for operand in operands_for(t, *pair)]
    sources = value.options if isinstance(value, Union) else ((0, value),)
    places = [_place_in(shape, option) for _, option in sources]
    given = {place: option for place, (_, option) in zip(places, sources, strict=True)}
    # An option that is not the present one can be copied, but nothing can be computed from it.
    if len(sources) > 1 and (
        len(given) < len(sources)
        or any(_takes_work(o, shape.options[p][1]) for p, o in given.items())
    ):
        merged = cases(
            t, value, lambda o: filled(shape, iter(operands_for(t, o, shape))), lambda _: 0
        )
        return operands_for(t, merged, shape)
    tag: Operand = places[-1]
    if len(sources) > 1 and places == [number for number, _ in sources]:
        tag = value.tag
    else:
        for place, (number, _) in zip(places[:-1], sources, strict=False):
            tag = t.select(t.op("icmp eq", value.tag, number), place, tag)
    operands = [tag]
    for place, option in shape.options:
        blank = [0.0 if each == ir.FLOAT else 0 for each in leaves(option)]
        operands += operands_for(t, given[place], option) if place in given else blank
    return operands


def _place_in(shape: Union, option: Value) -> int:
    alike = (place for place, each in shape.options if is_alike(each, shape_of(option)))
    words = (place for place, each in shape.options if isinstance(each, Boxed))
    return next(alike, next(words, 0))


def _takes_work(value: Any, shape: Value) -> bool:
    if isinstance(shape, Group):
        return any(map(_takes_work, value.parts, shape.parts))
    if isinstance(shape, Boxed):
        return not isinstance(value, Boxed) and value != NONE
    if isinstance(shape, Union):
        return shape_of(value) != shape
    return (
        isinstance(value, Const)
        and value.cls is int
        and value != shape
        and abs(value.value) >> 63 > 0
    )


def defined(t: Builder, value: Value, error: type | None) -> Value:
    """Fail where a variable has no value."""
    if value is UNDEFINED or (
        isinstance(value, Union) and UNDEFINED in dict(value.options).values()
    ):
        test, _, known = partition(t, value, lambda cls: cls is UNDEFINED.cls)
        t.require(t.negated(test), error)
        return known or NONE
    return value
