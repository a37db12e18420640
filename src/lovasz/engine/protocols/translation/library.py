"""Sequences, and those of Python's own functions that compile."""

import functools
import math
import sys
from collections.abc import Callable
from typing import Any

from lovasz.engine.model.records import Message
from lovasz.engine.protocols.translation.flow import FOREVER, Block
from lovasz.engine.protocols.translation.mail import Mail, Part
from lovasz.engine.protocols.translation.operators import negated
from lovasz.engine.protocols.translation.values import (
    BOOL,
    FLOAT,
    INBOX,
    INBOXES,
    INT,
    ITEMS,
    KEYS,
    NONE,
    RANGE,
    VALUES,
    Value,
    literal,
    single,
)

#: Writes a loop, in which it calls its argument with each item and the loop.
Source = Callable[[Callable[[Value, Block], Any]], None]
#: A sequence's length, and what writes the fetching of an item.
Indexed = tuple[str, Callable[[str], Value]]

_MATH = {
    FLOAT: "log log2 log10 log1p exp exp2 expm1 sqrt pow fabs "
    "sin cos tan asin acos atan sinh cosh tanh",
    INT: "floor ceil trunc isqrt comb gcd factorial",
    BOOL: "isinf isnan isfinite",
}
_FORMULAS = {
    getattr(math, n): (tag, f"math.{n}") for tag, names in _MATH.items() for n in names.split()
}
_FORMULAS |= {float: (FLOAT, "float"), int: (INT, "int"), round: (INT, "round")}
_VIEWS = {"keys": KEYS, "values": VALUES, "items": ITEMS}
_CLASSES = {BOOL: bool, INT: int, FLOAT: float, RANGE: range}


class Library(Mail):
    def indexed(self, value: Value) -> Indexed:
        value = self.copied(value)
        if value.tags == {RANGE}:
            start, step, length = (item.whole for item in value.items)
            plain = (start, step) == ("0", "1")
            return length, lambda i: self.computed(INT, i if plain else f"{start} + {i} * {step}")
        if value.tags == self.opaque(Part.WEIGHTS).tags:
            return "node.degree", self.weight
        if value.tags & (INBOXES | {RANGE}) or not self.tags_of(value, "tuple"):
            self.refuse("as sequences, only tuples, ranges, the inbox and node.weights compile")
        value = self.only(value, self.tags_of(value, "tuple"), "this value is no tuple")

        def item(index: str, first: int = 0) -> Value:
            if first == len(value.items):
                self.fail("an index is out of range")
            is_here = self.truth(self.equal(single(INT, index), self.number(first)))
            return self.branch(is_here, lambda: value.items[first], lambda: item(index, first + 1))

        return self.split(value, lambda one: self.number(len(one.items))).whole, item

    def counted(self, length: str, item: Callable[[str], Value]) -> Source:
        def source(body: Any) -> None:
            index = self.let("0")

            def fill(loop: Block) -> None:
                self.branch(f"{index} >= {length}", lambda: self.leave(loop))
                value = item(index)
                self.do(f"{index} + 1", index)
                body(value, loop)

            self.block(fill, FOREVER)

        return source

    def source(self, value: Value) -> Source:
        if not value.tags <= INBOXES:
            return self.counted(*self.indexed(value))

        def of_view(view: Value, body: Any) -> None:
            def each(port: Value, message: Value, loop: Block) -> None:
                pair = self.tuple_of([port, message]) if ITEMS in view.tags else port
                body(message if VALUES in view.tags else pair, loop)

            self.each_letter(view, each)

        return lambda body: self.split(value, lambda view: of_view(view, body)) and None  # type: ignore[return-value]

    def enumerated(self, source: Source, body: Any) -> None:
        count = self.let("0")

        def turn(item: Value, loop: Block) -> None:
            index = self.computed(INT, count)
            self.do(f"{count} + 1", count)
            body(self.tuple_of([index, item]), loop)

        source(turn)

    def nth(self, inbox: Value, index: str) -> Value:
        """An item of a list of the inbox's ports, messages or pairs."""
        at = self.let(f"{index} + len(node.inbox) if {index} < 0 else {index}")

        def fill(search: Block) -> None:
            def offer(pair: Value, _: Block) -> None:
                place, item = pair.items
                self.branch(f"{place.whole} == {at}", lambda: self.leave(search, item))

            self.enumerated(self.source(inbox), offer)
            self.fail("an index is out of range")

        return self.block(fill)

    def items_of(self, value: Value) -> tuple[Value, ...]:
        if len(tuples := self.tags_of(value, "tuple")) != 1:
            self.refuse("this compiles for a tuple whose length is always the same")
        return self.only(value, tuples, "this value is no tuple").items

    def in_order(self, value: Value) -> Value:
        """As `sorted`."""
        if value.tags <= {INBOX, KEYS, ITEMS}:
            return value
        items = list(self.items_of(value))
        for item in items:
            self.equal(item, item, as_item=True)  # fails for a NaN, which has no place in an order
        for at in (at for last in range(1, len(items)) for at in range(last, 0, -1)):
            pair = items[at - 1 : at + 1]
            items[at - 1 : at + 1] = self.branch(
                self.truth(self.ordered("<", pair[1], pair[0])),
                functools.partial(self.tuple_of, pair[::-1]),
                functools.partial(self.tuple_of, pair),
            ).items
        return self.tuple_of(items)

    def instances(self, value: Value, classes: Value) -> frozenset[int]:
        wanted = tuple(map(self.known, classes.items or [classes]))
        return frozenset(t for t in value.tags if issubclass(self._class_of(single(t)), wanted))

    def item(self, container: Value, index: Value) -> Value:
        def arm(one: Value) -> Value:
            if INBOX in one.tags:
                return self.look_up(
                    one, index, lambda m: m, lambda: self.fail("this port has no mail")
                )
            (length, item), at = self.indexed(one), self.whole(index)
            if self.tags_of(one, "tuple") and (known := literal(at)) is not None:
                return item(self.number(known + len(one.items) * (known < 0)).whole)
            at = self.let(f"{at} + {length} * int({at} < 0)")
            self.fail_if(f"{at} < 0 or {at} >= {length}", "an index is out of range")
            return item(at)

        if any(isinstance(self.kinds[tag].detail, str) for tag in container.tags):
            self.fail_if(
                self.test(container, self.tags_of(container, "constant")), "text is indexed"
            )
        having = self.tags_of(container, "tuple") | {INBOX, RANGE} | self.opaque(Part.WEIGHTS).tags
        return self.split(self.only(container, having, "this value has no items"), arm)

    def contains(self, source: Source, wanted: Value) -> Value:
        return self.any_of(source, lambda item: self.truth(self.equal(item, wanted, as_item=True)))

    def any_of(self, source: Source, test: Callable[[Value], str]) -> Value:
        def fill(search: Block) -> Value:
            source(
                lambda item, _: self.branch(
                    test(item), lambda: self.leave(search, self.number(True))
                )
            )
            return self.number(False)

        return self.block(fill)

    def reduced(self, function: Any, source: Source, key: Any, more: dict[str, Any]) -> Value:
        """A function of an iterable. `key` names its variables, and `more` has its options."""
        if function is any and not more:
            return self.any_of(source, self.truth)
        if function is all and not more:
            return self.unary("not", self.any_of(source, lambda item: negated(self.truth(item))))
        if function is sum and more.keys() <= {"start"}:
            return self._sum(source, key, more.get("start") or self.number(0))
        if function is next and more.keys() <= {"default"}:

            def fill(search: Block) -> Value:
                source(lambda item, _: self.leave(search, item))
                return more.get("default") or self.fail("there is no next item")

            return self.block(fill)
        if function in (min, max) and more.keys() <= {"key", "default"}:
            return self._extreme("<" if function is min else ">", source, key, **more)
        self.refuse(f"this call of {function.__name__} does not compile")

    def _sum(self, source: Source, key: Any, start: Value) -> Value:
        """From version 3.12 on, Python adds floats with Neumaier's compensation."""
        self.store(key, start)
        lost = self.let("0.0", "f")

        def add(total: Value, item: Value) -> Value:
            result = self.binary("+", total, item)
            compensates = FLOAT in item.tags or sys.version_info >= (3, 14)
            if sys.version_info >= (3, 12) and FLOAT in total.tags and compensates:
                old, new, x = total.real, result.real, self.let(f"float({item.number})", "f")
                parts = (
                    f"({old} - {new}) + {x} if abs({old}) >= abs({x}) else ({x} - {new}) + {old}"
                )
                self.do(f"{lost} + ({parts})", lost)
            return result

        def finish(total: Value) -> Value:
            if FLOAT not in total.tags:
                return total
            counts = f"{lost} != 0 and math.isfinite({lost})"
            return self.branch(
                counts, lambda: self.computed(FLOAT, f"{total.real} + {lost}"), lambda: total
            )

        source(lambda item, _: self.store(key, self.on_numbers([self.load(key), item], add)))
        return self.split(self.load(key), finish)

    def _extreme(
        self, sign: str, source: Source, name: Any, key: Any = None, default: Any = None
    ) -> Value:
        found, best, rank = self.let("0", "b"), (name, "best"), (name, "rank" if key else "best")
        for each in {best: 0, rank: 0}:
            self.move(self.variable(each), Value())
            self.bound |= {each}

        def offer(item: Value, _: Block) -> None:
            own = key(item) if key else item

            def take() -> None:
                for each, value in {best: item, rank: own}.items():
                    self.store(each, value)
                self.do("1", found)

            def compare() -> None:
                self.branch(self.truth(self.ordered(sign, own, self.load(rank))), take)

            self.branch(f"{found} == 0", take, compare)

        source(offer)
        default = default() if callable(default) else default
        return self.branch(
            f"{found} != 0",
            lambda: self.load(best),
            lambda: default or self.fail("there are no items"),
        )

    def function(self, function: Any, arguments: list[Value], named: dict[str, Value]) -> Value:
        if isinstance(function, type) and issubclass(function, Message):
            return self._message(function, arguments, named)
        name = function.__name__ if getattr(function, "__module__", "") == "builtins" else ""
        match "" if named else name, arguments:
            case "len", [value]:
                if not value.tags <= INBOXES:
                    return single(INT, self.indexed(value)[0])
                self.fresh_inbox(value)
                return self.computed(INT, "len(node.inbox)")
            case "range", [_] | [_, _] | [_, _, _]:
                return self._range([single(INT, self.whole(value)) for value in arguments])
            case "bool", [value]:
                return self.computed(BOOL, self.truth(value))
            case "abs", [value]:
                return self.on_numbers(
                    [value], lambda x: self.computed(max(INT, *x.tags), f"abs({x.number})")
                )
            case "round", [value, digits]:
                places = self.whole(digits)
                return self.on_numbers(
                    [value],
                    lambda x: self.computed(max(INT, *x.tags), f"round({x.number}, {places})"),
                )
            case "divmod", [left, right]:
                return self.tuple_of(self.binary(sign, left, right) for sign in ("//", "%"))
            case "pow", [left, right]:
                return self.binary("**", left, right)
            case "pow", [_, _, _]:
                return self.computed(INT, f"pow({', '.join(map(self.whole, arguments))})")
            case "min" | "max", [_, _, *_]:
                return functools.reduce(functools.partial(self._better, name), arguments)
            case "type", [value]:
                return self.split(value, lambda one: self.opaque(self._class_of(one)), together=())
            case "isinstance", [value, classes]:
                return self.computed(BOOL, self.test(value, self.instances(value, classes)))
            case "tuple", [value]:
                return self.tuple_of(self.items_of(value))
            case "float", [value] if self.tags_of(value, "constant") == value.tags != {NONE}:
                if self.known(value) in ("inf", "-inf"):
                    return self.number(float(self.known(value)))
        if function not in _FORMULAS or named or not arguments or (name and len(arguments) > 1):
            self.refuse(f"this call of {getattr(function, '__name__', function)} does not compile")
        tag, name = _FORMULAS[function]

        def arm(*numbers: Value) -> Value:
            if (
                name in ("int", "round", "math.floor", "math.ceil", "math.trunc")
                and FLOAT not in numbers[0].tags
            ):
                return single(INT, numbers[0].whole)
            return self.computed(tag, f"{name}({', '.join(each.number for each in numbers)})")

        return self.on_numbers(arguments, arm)

    def method(self, owner: Value, name: str, arguments: list[Value]) -> Value:
        if owner.tags == self.opaque(Part.NODE).tags:
            return self.node_method(name, arguments)
        if name in ("bit_length", "bit_count") and not arguments:
            return self.computed(INT, f"({self.whole(owner)}).{name}()")
        if INBOX in owner.tags:
            owner = self.only(owner, frozenset({INBOX}), "this value is no inbox")
            if name in _VIEWS and not arguments:
                return single(_VIEWS[name], owner.whole)
            if name == "get" and len(arguments) in (1, 2):
                port, default = [*arguments, single(NONE)][:2]
                return self.look_up(owner, port, lambda message: message, lambda: default)
        self.refuse(f"the method {name} does not compile")

    def known(self, value: Value) -> Any:
        """The function, class or text that the value is sure to be."""
        if len(value.tags) != 1 or not self.tags_of(value, "constant"):
            self.refuse("this must be one function or class throughout")
        return self.detail(value)

    def _better(self, name: str, best: Value, other: Value) -> Value:
        if best.tags == other.tags == {INT}:
            return self.computed(INT, f"{name}({best.whole}, {other.whole})")
        wins = self.truth(self.ordered("<" if name == "min" else ">", other, best))
        return self.branch(wins, lambda: other, lambda: best)

    def _range(self, numbers: list[Value]) -> Value:
        start, stop, step = [*[self.number(0)] * (len(numbers) == 1), *numbers, self.number(1)][:3]
        span = f"{stop.whole} - {start.whole}"
        if step.whole != "1":
            span = f"-(({start.whole} - {stop.whole}) // {step.whole})"
        return single(RANGE, items=[start, step, self.computed(INT, f"max(0, {span})")])

    def _class_of(self, value: Value) -> type:
        sort, detail = self.kinds[min(value.tags)]
        if sort == "constant" and isinstance(detail, str | None):
            return type(detail)
        found = {"tuple": tuple, "message": detail, "fixed": _CLASSES.get(detail)}.get(sort)
        return found or self.refuse("the class of this value does not compile")

    def _message(self, kind: Any, arguments: list[Value], named: dict[str, Value]) -> Value:
        methods = (n for c in kind.__mro__[:-3] for n, v in vars(c).items() if callable(v))
        if any(name[:2] == "__" and "annotate" not in name for name in methods):
            self.refuse(f"{kind.__name__} has special methods")
        try:
            given = kind._bind(tuple(arguments), named, {})
        except TypeError as error:
            self.fail(str(error))
        fields = [
            self.function(bool if scalar.dtype == "bool" else float, [value], {})
            if scalar.dtype in ("bool", "float64")
            else single(INT, self.whole(value))
            for value, scalar in zip(given, kind._fields.values(), strict=True)
        ]
        return single(self.tag_of("message", kind), "(-1)", fields)
