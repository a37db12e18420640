"""The targets of assignments, and the patterns of `match`."""

import ast
import collections
from typing import Any

from lovasz.engine.compiler.front import operations
from lovasz.engine.compiler.front.boxes import narrowed, partition
from lovasz.engine.compiler.front.builder import Builder, Label
from lovasz.engine.compiler.front.expressions import assign_name, expression, is_instance, subscript
from lovasz.engine.compiler.front.functions import unpacked
from lovasz.engine.compiler.front.members import attribute, call_method, set_attribute
from lovasz.engine.compiler.front.operations import compare, truth
from lovasz.engine.compiler.front.values import REFUSED, Const, Group, Refusal, Value, is_tuple
from lovasz.engine.compiler.ir import Operand

_SEQUENCES = Group(tuple, tuple(map(Const, (tuple, list, collections.deque, range))))


def assign(t: Builder, target: Any, value: Value) -> None:
    if isinstance(target, ast.Name):
        assign_name(t, target.id, value)
    elif isinstance(target, ast.Attribute):
        set_attribute(t, expression(t, target.value), target.attr, value)
    elif isinstance(target, ast.Subscript):
        container = expression(t, target.value)
        call_method(t, container, "__setitem__", expression(t, target.slice), value)
    else:
        for part, item in zip(target.elts, _spread(t, target.elts, value), strict=True):
            assign(t, part.value if isinstance(part, ast.Starred) else part, item)


def _star_in(parts: list[Any]) -> int | None:
    return next(
        (i for i, p in enumerate(parts) if isinstance(p, ast.Starred | ast.MatchStar)), None
    )


def _spread(t: Builder, parts: list[Any], value: Any) -> tuple[Value, ...]:
    star = _star_in(parts)
    if star is None or value == REFUSED:
        return unpacked(t, value, len(parts))
    after = len(parts) - star - 1
    if is_tuple(value):
        t.require(len(value.parts) >= star + after, ValueError)
        middle = Group(tuple, value.parts[star : len(value.parts) - after])
        return *value.parts[:star], t.call(list, middle), *value.parts[len(value.parts) - after :]
    items = t.call(list, value)
    t.require(truth(t, compare(t, "ge", t.call(len, items), Const(star + after))), ValueError)
    first = [call_method(t, items, "pop", 0) for _ in range(star)]
    return *first, items, *[call_method(t, items, "pop") for _ in range(after)][::-1]


def match(t: Builder, pattern: Any, value: Value, no: Label) -> list[tuple[str, Value]]:
    """Go on if it matches, with the names that it binds. Else go to the label."""

    def check(test: Operand) -> None:
        t.fork(test, yes := t.label(), no)
        t.arrive(yes)

    def as_instance(classes: Value) -> Value:
        test, known, _ = partition(t, value, is_instance(classes))
        check(test)
        return narrowed(t, known or value)

    bound, inner = [], []
    if isinstance(pattern, ast.MatchValue):
        check(truth(t, compare(t, "eq", value, expression(t, pattern.value))))
    elif isinstance(pattern, ast.MatchSingleton):
        check(operations.is_same(t, value, Const(pattern.value)))
    elif isinstance(pattern, ast.MatchAs | ast.MatchStar):
        inner = [(pattern.pattern, value)] if getattr(pattern, "pattern", None) else []  # type: ignore[union-attr]
        bound = [(pattern.name, value)] if pattern.name else []
    elif isinstance(pattern, ast.MatchOr):
        return _match_any(t, pattern.patterns, value, no)
    elif isinstance(pattern, ast.MatchSequence):
        value, has_star = as_instance(_SEQUENCES), _star_in(pattern.patterns) is not None
        count = Const(len(pattern.patterns) - has_star)
        check(truth(t, compare(t, "ge" if has_star else "eq", t.call(len, value), count)))
        inner = list(zip(pattern.patterns, _spread(t, pattern.patterns, value), strict=True))
    elif isinstance(pattern, ast.MatchClass):
        value = as_instance(cls := expression(t, pattern.cls))
        names = getattr(cls.value, "__match_args__", None)  # type: ignore[union-attr]
        t.require(len(pattern.patterns) <= len(names or [0] * (cls.value.__module__ == "builtins")))  # type: ignore[union-attr]
        items = [attribute(t, value, name) for name in names] if names else [value]
        inner = list(zip(pattern.patterns, items, strict=False))
        items = [attribute(t, value, name) for name in pattern.kwd_attrs]
        inner += zip(pattern.kwd_patterns, items, strict=True)
    elif pattern.rest:
        raise Refusal("`**` in a pattern does not compile; name the keys")
    else:
        value = as_instance(Const(dict))
        for key, part in zip(pattern.keys, pattern.patterns, strict=True):
            check(operations.contains(t, value, key := expression(t, key)))
            inner.append((part, subscript(t, value, key)))
    return [pair for part, item in inner for pair in match(t, part, item, no)] + bound


def _match_any(t: Builder, patterns: list[Any], value: Value, no: Label) -> list[tuple[str, Value]]:
    end, start, names = t.label(), None, list[str]()
    for pattern in patterns:
        other = no if pattern is patterns[-1] else t.label()

        def attempt(pattern: Any = pattern, other: Label = other) -> Value:
            bound = dict(match(t, pattern, value, other))
            names[:] = sorted(bound)
            return Group(tuple, tuple(bound[name] for name in names))

        t.go_on(start, attempt, end)
        start = other
    parts = t.arrive(end).parts  # type: ignore[union-attr]
    return list(zip(names, parts, strict=True))
