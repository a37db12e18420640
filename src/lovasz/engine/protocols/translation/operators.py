"""Python's operators, on values of any of their kinds."""

import contextlib
import enum
from collections.abc import Callable
from functools import partial
from typing import Any

from lovasz.engine.protocols.translation.values import (
    BOOL,
    FLOAT,
    INBOXES,
    INT,
    NUMBERS,
    RANGE,
    WHOLES,
    Builder,
    Value,
    literal,
    single,
)

_BITWISE = ("&", "|", "^")
_NO_NUMBER = "this value is no number"


def negated(test: str) -> str:
    return {"True": "False", "False": "True"}.get(test, f"not ({test})")


class Operators(Builder):
    def fresh_inbox(self, inbox: Value) -> None:
        self.fail_if(f"{inbox.whole} != node.round", "an inbox is kept past the next `yield`")

    def truth(self, value: Value) -> str:
        if value.tags == {FLOAT} or (value.tags and value.tags <= WHOLES):
            known = literal(value.number)
            return f"{value.number} != 0" if known is None else str(bool(known))
        return self.truth(self.split(value, lambda one: self.computed(BOOL, self._truth(one))))

    def _truth(self, value: Value) -> str:
        if value.tags <= NUMBERS:
            return self.truth(value)
        if value.tags <= INBOXES:
            self.fresh_inbox(value)
            return "bool(node.inbox)"
        return (
            f"{value.items[2].whole} > 0" if RANGE in value.tags else str(bool(self.detail(value)))
        )

    def numeric(self, value: Value) -> Value:
        """The value, with a member of an `IntEnum` as its number."""

        def arm(one: Value) -> Value:
            detail = self.detail(one)
            return self.number(int(detail)) if isinstance(detail, enum.IntEnum) else one

        has_member = any(isinstance(self.kinds[tag].detail, enum.IntEnum) for tag in value.tags)
        return self.split(value, arm) if has_member else value

    def whole(self, value: Value) -> str:
        return self.only(self.numeric(value), WHOLES, "this value is no whole number").whole

    def on_numbers(self, values: list[Value], arm: Callable[..., Value]) -> Value:
        """Write an arm for each way in which the values can be whole or floats."""
        if not values:
            return arm()
        return self.split(
            self.only(self.numeric(values[0]), NUMBERS, _NO_NUMBER),
            lambda one: self.on_numbers(values[1:], lambda *rest: arm(one, *rest)),
        )

    def formula(self, tag: int, template: str, *values: Value) -> Value:
        """The template's value, which is worked out here if the numbers are known and small."""
        text = template.format(*(value.number for value in values))
        known = [literal(value.number) for value in values]
        grows = ("**" in template or "<<" in template) and abs(known[-1] or 0) > 1024
        if None not in known and not grows:
            with contextlib.suppress(ArithmeticError, ValueError, NameError):
                number = eval(text, {"__builtins__": {"float": float}})
                if type(number) is {BOOL: bool, INT: int, FLOAT: float}[tag]:
                    return self.number(number)
        return self.computed(tag, text)

    def unary(self, sign: str, value: Value) -> Value:
        if sign == "not":
            return self.computed(BOOL, negated(self.truth(value)))
        if sign == "~":
            return self.formula(INT, "~{}", single(INT, self.whole(value)))
        return self.on_numbers([value], lambda x: self.formula(max(INT, *x.tags), sign + "{}", x))

    def binary(self, sign: str, left: Value, right: Value) -> Value:
        if sign == "+" and all(v.tags == self.tags_of(v, "tuple") for v in (left, right)):
            return self.split(
                left, lambda a: self.split(right, lambda b: self.tuple_of(a.items + b.items))
            )
        if sign not in (*_BITWISE, "<<", ">>"):
            return self.on_numbers([left, right], lambda a, b: self._arithmetic(sign, a, b))
        left, right = (self.only(v, WHOLES, "this value is no whole number") for v in (left, right))
        result = self.formula(INT, f"{{}} {sign} {{}}", left, right)
        if sign not in _BITWISE:
            return result
        return self.branch(
            self.test(left, {BOOL}),
            lambda: self.branch(
                self.test(right, {BOOL}), lambda: single(BOOL, result.whole), lambda: result
            ),
            lambda: result,
        )

    def _arithmetic(self, sign: str, left: Value, right: Value) -> Value:
        if sign == "/" or FLOAT in left.tags | right.tags:
            return self.formula(FLOAT, f"{{}} {sign} {{}}", left, right)
        if sign != "**":
            return self.formula(INT, f"{{}} {sign} {{}}", left, right)
        if right.whole == "2":
            return self.formula(INT, "{0} * {0}", left)
        return self.branch(
            self.truth(self.formula(BOOL, "{} < 0", right)),
            lambda: self.formula(FLOAT, "float({}) ** float({})", left, right),
            lambda: self.formula(INT, "{} ** {}", left, right),
        )

    def equal(self, left: Value, right: Value, as_item: bool = False) -> Value:
        """Items of tuples are also equal if they are the same object, which only NaN shows."""
        left, right = self.numeric(left), self.numeric(right)

        def among(tags: frozenset[int], then: Callable[[Value], Value]) -> Value:
            return self.branch(
                self.test(right, tags),
                lambda: then(self.taken_as(right, right.tags & tags)),
                lambda: self.number(False),
            )

        def arm(one: Value) -> Value:
            sort = self.kinds[min(one.tags)].sort
            if as_item and FLOAT in one.tags:
                self.fail_if(f"{one.real} != {one.real}", "a tuple with a NaN is compared")
            if one.tags <= NUMBERS:
                return among(NUMBERS, lambda other: self._compared("==", one, other))
            if sort == "constant":
                return self.computed(BOOL, self.test(right, one.tags))
            if sort == "tuple":
                return among(one.tags, lambda other: self._same_items(one.items, other.items))
            alike = INBOXES if one.tags <= INBOXES else one.tags
            return among(alike, lambda _: self.fail("messages, inboxes or ranges are compared"))

        return self.split(left, arm)

    def _same_items(self, left: Any, right: Any) -> Value:
        if not left:
            return self.number(True)
        return self.branch(
            self.truth(self.equal(left[0], right[0], as_item=True)),
            lambda: self._same_items(left[1:], right[1:]),
            lambda: self.number(False),
        )

    def _compared(self, sign: str, left: Value, right: Value) -> Value:
        return self.on_numbers(
            [left, right], lambda *v: self.formula(BOOL, f"{{}} {sign} {{}}", *v)
        )

    def ordered(self, sign: str, left: Value, right: Value) -> Value:
        left = self.numeric(left)

        def arm(one: Value) -> Value:
            if one.tags <= NUMBERS:
                return self._compared(sign, one, right)
            others = self.only(right, self.tags_of(right, "tuple"), "these values have no order")
            return self.split(others, lambda other: self._in_order(sign, one.items, other.items))

        return self.split(self.only(left, NUMBERS | self.tags_of(left, "tuple"), _NO_NUMBER), arm)

    def _in_order(self, sign: str, left: Any, right: Any) -> Value:
        if not left or not right:
            return self._compared(sign, self.number(len(left)), self.number(len(right)))
        return self.branch(
            self.truth(self.equal(left[0], right[0], as_item=True)),
            lambda: self._in_order(sign, left[1:], right[1:]),
            lambda: self.ordered(sign, left[0], right[0]),
        )

    def identical(self, left: Value, right: Value) -> Value:
        def is_in(value: Value, constant: Value) -> Value:
            return self.computed(BOOL, self.test(value, constant.tags))

        for one, other in (right, left), (left, right):
            if one.tags == {BOOL}:
                is_bool = self.test(other, {BOOL})
                return self.computed(BOOL, f"({is_bool}) and {one.whole} == {other.whole}")
            if one.tags == self.tags_of(one, "constant") and not any(
                isinstance(self.kinds[tag].detail, str) for tag in one.tags
            ):
                return self.split(one, partial(is_in, other))
        self.refuse("`is` compiles with None, True, False and classes; write ==")
