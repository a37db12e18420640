"""Functions that stay calls: those that call themselves, and our own that are marked `noinline`.

All calls of one share a shape of arguments and a shape of results. The variables that it sees
around it go in with the arguments, and those that it assigns come back with the result, through
the thread's scratch words.
"""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

from lovasz.engine.compiler.front.boxes import adopt
from lovasz.engine.compiler.front.builder import Builder, Frame
from lovasz.engine.compiler.front.functions import Closure
from lovasz.engine.compiler.front.values import (
    NONE,
    REFUSED,
    UNDEFINED,
    Group,
    Refusal,
    Value,
    filled,
    is_data,
    leaves,
    shape_of,
)
from lovasz.engine.compiler.ir import FLOAT, INT, OBJECT, Operand, Register
from lovasz.engine.compiler.runtime import comparing
from lovasz.engine.compiler.runtime.layout import Context, field_index
from lovasz.engine.compiler.source import scope_of

#: The depth and path of the frame that holds the variables around it.
_AROUND = 1, -2
#: Those of the program's own function, which tell the node and its mail.
NODE_PARAMETERS = 6


class Outline(NamedTuple):
    closure: Closure
    parameters: tuple[str, ...]
    #: The variables around it, which at depth 0 are the node's attributes, and those it assigns.
    seen: tuple[tuple[int, str], ...]
    assigned: tuple[str, ...]


class _Passed:
    """The class of a call's arguments and results. A tuple's would be boxed when it grows large."""


def call_outlined(t: Builder, callee: Group, bound: dict[str, Value]) -> Value:
    seen = {name: value for name, value in t.variables.items() if name[0] == 0}
    owners: dict[str, Frame] = {}
    assigned: set[str] = set()

    def moved(value: Value) -> Value:
        """A function that finds the variables that it sees in `seen`."""
        if not isinstance(value, Group) or value.cls is not Closure or not value.detail.parent:
            return value
        scope = scope_of(value.detail.tree)
        for name in scope.free:
            frame: Frame | None = t.frames[value.detail.parent[0]]
            while frame and name not in frame.names:
                frame = frame.parent
            if frame and name not in owners:
                owners[name] = frame
                seen[1, name] = moved(t.variables.get((frame.depth, name), UNDEFINED))
            elif frame and owners[name] is not frame:
                raise Refusal(f"a function that calls itself sees two variables {name}; rename one")
        assigned.update(scope.assigned_outside & owners.keys())
        return Group(Closure, value.parts, dataclasses.replace(value.detail, parent=_AROUND))

    function = moved(callee)
    arguments = Group(_Passed, tuple(moved(bound[name]) for name in sorted(bound)))
    names = tuple(sorted(seen))
    outline = Outline(function.detail, (*sorted(bound),), names, (*sorted(assigned),))  # type: ignore[union-attr]
    given = Group(_Passed, (function, arguments, *(seen[name] for name in names)))
    t.facts.add_shape(("takes", outline), shape_of(given))
    operands = t.operands_for(given, t.facts.get(("takes", outline)))
    name = t.outlines.setdefault(outline, f"outline{len(t.outlines)}")
    if t.facts.is_checked:
        t.call(comparing.begin_call)
    t.emit("call", INT, *t.parameters[:NODE_PARAMETERS], *operands, detail=name)
    if t.facts.is_checked:
        t.call(comparing.end_call)
    if (shape := t.facts.get(("gives", outline))) is None:  # No path has returned so far.
        t.fault()
    scratch = _scratch(t)
    words = [_as(t, t.load(scratch, i), kind, adopt) for i, kind in enumerate(leaves(shape))]
    result, *changed = filled(shape, iter(words)).parts  # type: ignore[union-attr]
    for variable, value in zip(outline.assigned, changed, strict=True):
        t.variables[owners[variable].depth, variable] = value
    return result


def parameter_types(t: Builder, outline: Outline) -> list[str]:
    own = (FLOAT if kind == FLOAT else INT for kind in leaves(t.facts.get(("takes", outline))))
    return [INT] * NODE_PARAMETERS + [*own]


def translate(t: Builder, outline: Outline, inline: Callable[..., Value]) -> None:
    shape, root = t.facts.get(("takes", outline)), t.frame
    pairs = zip(t.parameters[NODE_PARAMETERS:], leaves(shape), strict=True)
    words = [
        _as(t, word, kind, lambda t, word: t.emit("borrow", OBJECT, word)) for word, kind in pairs
    ]
    function, arguments, *seen = filled(shape, iter(words)).parts  # type: ignore[union-attr]
    names = frozenset(name for depth, name in outline.seen if depth)
    t.frames.append(Frame(*_AROUND, root.function, names, None, root, False, False, t.label()))
    t.variables.update(zip(outline.seen, seen, strict=True))
    t.is_outline = True
    result = inline(function, dict(zip(outline.parameters, arguments.parts, strict=True)), None)  # type: ignore[union-attr]
    if t.facts.is_checked and not is_data(result) and result != REFUSED:
        raise Refusal("a function that calls itself can return only numbers, tuples and containers")
    value = Group(
        _Passed, (result, *(t.variables.get((1, name), NONE) for name in outline.assigned))
    )
    t.facts.add_shape(("gives", outline), shape_of(value))
    operands, scratch = t.operands_for(value, t.facts.get(("gives", outline))), _scratch(t)
    for index, operand in enumerate(operands):
        if isinstance(operand, Register) and operand.type == OBJECT:
            t.do("retain", operand)
        is_float = isinstance(operand, float) or getattr(operand, "type", None) == FLOAT
        t.do("store", scratch, index, operand, detail=FLOAT if is_float else INT)


def _scratch(t: Builder) -> Register:
    return t.load(t.emit("context", INT), field_index(Context, "scratch"), "i64!")


def _as(t: Builder, word: Operand, kind: str, own: Callable[..., Register]) -> Register:
    return own(t, word) if kind == OBJECT else t.emit("bitcast", kind, word)
