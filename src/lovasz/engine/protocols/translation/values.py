"""A Python value as a few numbers: a tag that tells its kind, a whole number, a float, and items.

A variable has the slots for all the kinds that are ever assigned to it, and a tag only if there are
several. Those kinds are found by translating again until no variable gains one.
"""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, NoReturn

from lovasz.engine.protocols.translation.flow import Block, If, Leave, Plain, Statement

#: The tags that every translation has. A new column is 0, so an output starts as None.
NONE, BOOL, INT, FLOAT, UNBOUND, RANGE, INBOX, KEYS, VALUES, ITEMS = range(10)
WHOLES, NUMBERS = frozenset({BOOL, INT}), frozenset({BOOL, INT, FLOAT})
INBOXES = frozenset({INBOX, KEYS, VALUES, ITEMS})
_MOST_TAGS, _MOST_SLOTS = 127, 128
#: A hash's multiplier fills a word, and compiles if only low bits of the product are used.
_LONGEST_CONSTANT = 64


class Untranslatable(Exception):
    """The protocol has to be interpreted. The text says why, and where."""


class Unreachable(Exception):
    """No run gets past the code that was just written."""


class Kind(NamedTuple):
    #: "tuple" with a length, "message" with a class, "constant" with the object, or "fixed".
    sort: str
    detail: Any


class Value(NamedTuple):
    """Its slots are Python texts. `whole` is also a message's port, and an inbox's round."""

    tags: frozenset[int] = frozenset()
    tag: str = "0"
    whole: str = "0"
    real: str = "0.0"
    items: tuple["Value", ...] = ()

    @property
    def number(self) -> str:
        return self.real if FLOAT in self.tags else self.whole


def single(tag: int, text: str = "", items: Iterable[Value] = ()) -> Value:
    slot = {"real" if tag == FLOAT else "whole": text} if text else {}
    return Value(frozenset({tag}), str(tag), items=tuple(items), **slot)


def joined(one: Value, other: Value) -> Value:
    """A value with the kinds of both, and empty slots."""
    pairs = itertools.zip_longest(one.items, other.items, fillvalue=Value())
    return Value(one.tags | other.tags, items=tuple(joined(*pair) for pair in pairs))


def slot_pairs(target: Value, source: Value) -> Iterator[tuple[str, str]]:
    """Each slot that the target has a name for, with the source's text for it."""
    for name, text in zip(target[1:4], source[1:4], strict=True):
        if name[0].isalpha():
            yield name, text
    for pair in itertools.zip_longest(target.items, source.items, fillvalue=Value()):
        yield from slot_pairs(*pair)


def literal(text: str) -> Any:
    """The number that a slot is known to hold, or None."""
    for read in int, float:
        with contextlib.suppress(ValueError):
            return read(text.strip("()"))
    return None


class Builder:
    """Writes the code of one pass. `kinds` and `shapes` are handed from pass to pass."""

    def __init__(self, kinds: list[Kind], shapes: dict[Any, Value]) -> None:
        kinds[:] = kinds or [Kind("constant", None), *(Kind("fixed", t) for t in range(1, 10))]
        self.kinds, self.shapes = kinds, shapes
        self.has_grown = False
        self.body: list[Statement] = []
        #: Where the user's code stands, and the line that the step function shows for it.
        self.place, self.line = "", 1
        #: The variables that are sure to have a value.
        self.bound: frozenset[Any] = frozenset()
        self._variables: dict[Any, Value] = {}
        self._count = itertools.count()

    def refuse(self, reason: str) -> NoReturn:
        raise Untranslatable(f"{self.place}: {reason}")

    def tag_of(self, sort: str, detail: Any) -> int:
        for tag, kind in enumerate(self.kinds):
            if kind == (sort, detail) and type(kind.detail) is type(detail):
                return tag
        if len(self.kinds) == _MOST_TAGS:
            self.refuse("there are too many different texts and functions")
        self.kinds.append(Kind(sort, detail))
        return len(self.kinds) - 1

    def tags_of(self, value: Value, sort: str) -> frozenset[int]:
        return frozenset(tag for tag in value.tags if self.kinds[tag].sort == sort)

    def detail(self, value: Value) -> Any:
        """Of a value of one kind."""
        return self.kinds[min(value.tags)].detail

    def opaque(self, thing: Any) -> Value:
        return single(self.tag_of("constant", thing))

    def number(self, number: Any) -> Value:
        if type(number) is float:
            text = "(1e999 - 1e999)" if math.isnan(number) else repr(number).replace("inf", "1e999")
            return single(FLOAT, f"({text})" if text[0] == "-" else text)
        if number.bit_length() > _LONGEST_CONSTANT:
            self.refuse("a whole number has more than 63 bits")
        text = f"({number})" if number < 0 else str(+number)
        return single(BOOL if type(number) is bool else INT, text)

    def tuple_of(self, items: Iterable[Value]) -> Value:
        items = list(items)
        return single(self.tag_of("tuple", len(items)), items=items)

    def shallow(self, value: Value, levels: int, is_there: str = "True") -> Value:
        """Below these levels, what may or may not be a tuple is taken to be none.

        Otherwise `x = (x, 1)`, or mail that is sent on inside a tuple, would seem to nest forever.
        """
        tuples = self.tags_of(value, "tuple")
        is_tuple = f"({is_there}) and ({self.test(value, tuples)})"
        if levels <= 0 and tuples and value.tags - tuples:
            self.fail_if(is_tuple, "tuples are nested to varying depths")
            return self.taken_as(value, value.tags - tuples)
        return value._replace(
            items=tuple(self.shallow(i, levels - 1, is_tuple) for i in value.items)
        )

    def do(self, text: str, target: str = "") -> None:
        self.body.append(Plain(self.line, text, target))

    def fresh(self, letter: str) -> str:
        return f"{letter}{next(self._count)}"

    def let(self, text: str, letter: str = "v") -> str:
        self.do(text, name := self.fresh(letter))
        return name

    def computed(self, tag: int, text: str) -> Value:
        if tag != BOOL:
            return single(tag, self.let(text, "f" if tag == FLOAT else "v"))
        known = {"True": "1", "False": "0"}.get(text)
        return single(BOOL, known or self.let(f"int({text})", "b"))

    def allocated(self, shape: Value, name: Callable[[str], str] | None = None) -> Value:
        """A value of these kinds, with a new name for each slot that they need."""
        name, tags = name or self.fresh, shape.tags
        is_wide = tags & (INBOXES | {INT}) or self.tags_of(shape, "message")
        return Value(
            tags,
            name("t") if len(tags) > 1 else str(min(tags, default=0)),
            name("v") if is_wide else name("b") if BOOL in tags else "0",
            name("f") if FLOAT in tags else "0.0",
            tuple(self.allocated(item, name) for item in shape.items),
        )

    def move(self, target: Value, source: Value) -> None:
        pairs = [pair for pair in slot_pairs(target, source) if pair[0] != pair[1]]
        if {name for name, _ in pairs} & {text for _, text in pairs}:
            pairs = list(slot_pairs(target, self.copied(source)))
        for name, text in pairs:
            self.do(text, name)

    def copied(self, value: Value) -> Value:
        """The value as it is now, whatever is assigned later."""
        tag, whole, real = (
            self.let(text, letter) if text[0].isalpha() else text
            for text, letter in zip(
                value[1:4], "tvf" if value.tags != {BOOL} else "tbf", strict=True
            )
        )
        return Value(value.tags, tag, whole, real, tuple(map(self.copied, value.items)))

    def widen(self, key: Any, value: Value) -> None:
        before = self.shapes.get(key, Value())
        if (shape := joined(before, value)) != before:
            if _size(shape) > _MOST_SLOTS:
                self.refuse("a tuple is too long, or grows without a bound")
            self.shapes[key], self.has_grown = shape, True
            self._variables.pop(key, None)

    def variable(self, key: Any, name: Callable[[str], str] | None = None) -> Value:
        if key not in self._variables:
            self._variables[key] = self.allocated(self.shapes.get(key, Value()), name)
        return self._variables[key]

    def declare(self, key: Any) -> None:
        """Start a variable with no value."""
        self.bound -= {key}
        if UNBOUND in self.variable(key).tags:
            self.move(self.variable(key), single(UNBOUND))

    def store(self, key: Any, value: Value) -> None:
        value = self.shallow(value, 4)
        self.widen(key, value)
        self.move(self.variable(key), value)
        self.bound |= {key}

    def load(self, key: Any, reason: str = "a variable has no value yet") -> Value:
        if key not in self.bound:
            self.widen(key, single(UNBOUND))
        value = self.variable(key)
        taken = self.taken_as if key in self.bound and value.tags - {UNBOUND} else None
        return (
            taken(value, value.tags - {UNBOUND})
            if taken
            else self.only(value, value.tags - {UNBOUND}, reason)
        )

    def test(self, value: Value, tags: Iterable[int]) -> str:
        """The condition that the value is of one of these kinds."""
        inside, outside = sorted(value.tags & {*tags}), sorted(value.tags - {*tags})
        if not inside or not outside:
            return str(bool(inside))
        if len(inside) <= len(outside):
            return " or ".join(f"{value.tag} == {tag}" for tag in inside)
        return " and ".join(f"{value.tag} != {tag}" for tag in outside)

    def taken_as(self, value: Value, tags: frozenset[int]) -> Value:
        """The value, where it is known to be of one of these kinds."""
        length = max((self._length(tag) for tag in tags), default=0)
        tag = value.tag if len(tags) > 1 else str(min(tags))
        return value._replace(tags=tags, tag=tag, items=value.items[:length])

    def _length(self, tag: int) -> int:
        sort, detail = self.kinds[tag]
        return (
            detail
            if sort == "tuple"
            else len(detail._fields)
            if sort == "message"
            else 3 * (tag == RANGE)
        )

    def only(self, value: Value, tags: frozenset[int], reason: str) -> Value:
        if not value.tags & tags:
            self.fail(reason)
        self.fail_if(self.test(value, value.tags - tags), reason)
        return self.taken_as(value, value.tags & tags)

    def fail(self, reason: str) -> NoReturn:
        self.do(f"raise ValueError({f'{self.place}: {reason}'!r})")
        raise Unreachable

    def fail_if(self, test: str, reason: str) -> None:
        self.branch(test, lambda: self.fail(reason))

    def branch(self, test: str, then: Callable[[], Any], otherwise: Any = lambda: None) -> Value:
        """Write both arms, and give the value of the one that runs."""
        if test in ("True", "False"):
            return (then if test == "True" else otherwise)() or single(NONE)
        self.body.append(statement := If(self.line, test))
        before, ends = self.bound, []
        for body, arm in (statement.then, then), (statement.otherwise, otherwise):
            self.bound = before
            with self._into(body):
                value = arm() or single(NONE)
                ends.append((body, value, self.bound))
        return self._merged(ends)

    def split(self, value: Value, arm: Callable[[Value], Any], together: Any = WHOLES) -> Value:
        """Write an arm for each kind of the value, but one for those that go `together`."""
        if not value.tags:
            self.fail("this value is never made")
        first = min(value.tags)
        group = value.tags & together if first in together else frozenset({first})
        return self.branch(
            self.test(value, group),
            lambda: arm(self.taken_as(value, group)),
            lambda: self.split(self.taken_as(value, value.tags - group), arm, together),
        )

    def block(self, fill: Callable[[Block], Any], loop: str = "") -> Value:
        """Write code that `leave` can end, and give the value that it ends with."""
        self.body.append(block := Block(self.line, loop))
        exhausted: list[Any] = [([], single(NONE), self.bound)] if loop.startswith("for") else []
        with self._into(block.body):
            value = fill(block)
            if not loop:
                self.leave(block, value)
        value = self._merged(block.ends + exhausted)
        for body, _, _ in block.ends:
            body.append(Leave(self.line, block))
        return value

    def leave(self, block: Block, value: Value | None = None) -> NoReturn:
        block.ends.append((self.body, value or single(NONE), self.bound))
        raise Unreachable

    @contextlib.contextmanager
    def _into(self, body: list[Statement]) -> Iterator[None]:
        outer, self.body = self.body, body
        with contextlib.suppress(Unreachable):
            yield
        self.body = outer

    def _merged(self, ends: list[Any]) -> Value:
        if not ends:
            raise Unreachable
        bodies, values, bounds = zip(*ends, strict=True)
        self.bound = frozenset.intersection(*bounds)
        if len(set(values)) == 1:
            return values[0]
        result = self.allocated(functools.reduce(joined, values))
        for body, value in zip(bodies, values, strict=True):
            with self._into(body):
                self.move(result, value)
        return result


def _size(shape: Value) -> int:
    return 1 + sum(map(_size, shape.items))
