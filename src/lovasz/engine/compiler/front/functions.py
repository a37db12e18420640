"""Functions and generators as values, and loops over any value."""

import dataclasses
import types
from collections.abc import Callable
from typing import Any, ClassVar

from lovasz.engine.compiler.front.boxes import cases, operand_of
from lovasz.engine.compiler.front.builder import Builder, Frame
from lovasz.engine.compiler.front.members import MISSING, call_method, member
from lovasz.engine.compiler.front.values import (
    NONE,
    REFUSED,
    UNDEFINED,
    Const,
    Group,
    Refusal,
    Transient,
    Union,
    Value,
    classes_of,
    is_data,
    is_tuple,
    options_of,
)
from lovasz.engine.compiler.runtime import sequences
from lovasz.engine.compiler.source import Definition, scope_of

Body = Callable[[Value], Value | None]
_MOST_UNROLLED = 4


@dataclasses.dataclass(frozen=True)
class Closure:
    """The class and the detail of a group whose parts are the values of `names`."""

    tree: Definition
    function: Any
    #: The depth and path of the frame whose variables it sees.
    parent: tuple[int, int] | None
    #: The parameters that have defaults, and then the variables of frames that have ended.
    names: tuple[str, ...]
    defaults: int
    is_users: bool
    is_trusted: bool
    stands_for: ClassVar[type] = types.FunctionType


class Rest:
    """The class of a group whose part is a list of further arguments."""


@dataclasses.dataclass(eq=False)
class Generator(Transient):
    """A call that has not begun. It is inlined where it is used up, which must be in one place."""

    callee: Group
    arguments: dict[str, Value]
    iteration: object
    run: Callable[["Generator", Callable[[Value], Value]], Value]
    is_used: bool = False
    stands_for: ClassVar[type] = types.GeneratorType


def sealed(t: Builder, value: Value, frame: Frame, depth: int = 0) -> Value:
    """A value that outlives a frame. Its functions take along the variables that they read."""
    if depth > 20:
        raise Refusal(
            "a function that calls itself cannot be returned; call it where it is defined"
        )
    if isinstance(value, Union):
        return Union(tuple((n, sealed(t, o, frame, depth)) for n, o in value.options), value.tag)
    if isinstance(value, Const) and isinstance(made := value.value, Generator):
        made.callee = sealed(t, made.callee, frame, depth + 1)  # type: ignore[assignment]
        made.arguments = {n: sealed(t, v, frame, depth + 1) for n, v in made.arguments.items()}
    if not isinstance(value, Group):
        return value
    parts, closure = value.parts, value.detail
    if value.cls is Closure and closure.parent == (frame.depth, frame.path):
        names = [n for n in scope_of(closure.tree).free if n in frame.names - {*closure.names}]
        if scope_of(frame.tree).assigned_outside.intersection(names):
            raise Refusal("a function with `nonlocal` cannot be returned; keep its state in a list")
        parts += tuple(t.variables.get((frame.depth, name), UNDEFINED) for name in names)
        parent = frame.parent and (frame.parent.depth, frame.parent.path)
        closure = dataclasses.replace(closure, parent=parent, names=(*closure.names, *names))
    return Group(value.cls, tuple(sealed(t, part, frame, depth + 1) for part in parts), closure)


def deepest_frame(value: Value) -> int:
    """Of those whose variables its functions see."""
    if isinstance(value, Const) and isinstance(value.value, Generator):
        return max(map(deepest_frame, (value.value.callee, *value.value.arguments.values())))
    if isinstance(value, Union):
        return max(map(deepest_frame, options_of(value)))
    if not isinstance(value, Group):
        return -1
    own = value.detail.parent[0] if value.cls is Closure and value.detail.parent else -1
    return max([own, *map(deepest_frame, value.parts)])


def iterate(t: Builder, source: Value, body: Body) -> Value:
    """Translate the body for the items. Its value is sent, and a generator's result comes back."""
    consumer, at = t.frame, t.frame.at

    def on_yield(item: Value) -> Value:
        producer, t.frame = t.frame, consumer
        try:
            return body(item) or NONE
        finally:
            t.frame, consumer.at = producer, at

    def over(case: Any) -> Value:
        if isinstance(case, Const) and isinstance(made := case.value, Generator):
            if made.is_used or made.iteration is not t.iteration:
                raise Refusal("a generator compiles if it is used up in one place; make it a list")
            made.is_used = True
            return made.run(made, on_yield)
        is_short = is_tuple(case) and len(case.parts) <= (
            1 if consumer.is_users else _MOST_UNROLLED
        )
        if not is_short and (not is_tuple(case) or all(map(is_data, case.parts))):
            return iterate(t, call_method(t, case, "__iter__"), body)
        for index, part in enumerate(case.parts):
            with t.in_case(index):
                on_yield(part)
        return NONE

    def group(cls: type) -> Any:
        found = member(t, cls, "__iter__")
        return cls if found is MISSING else found

    return cases(t, source, over, group)


def unpacked(t: Builder, value: Value, count: int) -> tuple[Value, ...]:
    def parts(case: Any) -> Value:
        if is_tuple(case):
            t.require(len(case.parts) == count, ValueError)
            return Group(tuple, case.parts)
        if not all(issubclass(cls, tuple | list) for cls in classes_of(case)):
            case = t.call(list, case)
        t.require(t.op("icmp eq", operand_of(t, t.call(len, case)), count), ValueError)
        return Group(tuple, tuple(t.call(sequences.item_at, case, i) for i in range(count)))

    if value == REFUSED:
        return (value,) * count
    return cases(t, value, parts, lambda cls: issubclass(cls, tuple | list) or cls).parts  # type: ignore[union-attr]
