"""Attributes and methods."""

import enum
import functools
import inspect
import types
from typing import Any

import numpy as np

from lovasz.engine.compiler.front.boxes import cases, defined, operand_of, own_method, unusable
from lovasz.engine.compiler.front.builder import Builder
from lovasz.engine.compiler.front.constants import lift
from lovasz.engine.compiler.front.values import (
    NONE,
    Boxed,
    Const,
    Group,
    Mark,
    Refusal,
    Scalar,
    Transient,
    Value,
    classes_of,
    is_data,
    is_scalar,
)
from lovasz.engine.compiler.runtime import sequences
from lovasz.engine.compiler.runtime.layout import Context, field_index, struct_fields
from lovasz.engine.compiler.table import METHODS, Intrinsic, View
from lovasz.engine.core.structs import Engine, Worker
from lovasz.engine.model.records import Declared, Message
from lovasz.runtime.native.memory import Struct

MISSING: Any = object()
#: What cannot change while a batch runs, so that LLVM may keep it in a register.
_FIXED = {
    Engine: set(struct_fields(Engine)) - {"waiting"},
    Worker: {"engine", "frontier", "ends", "inbox", "heard", "flags", "stored", "broadcasters"}
    | {"fields", "used", "index", "batch", "is_in_place", "is_unsifted", "heard_words"},
    Context: {"worker", "free_lists", "flat", "settings", "symbols", "outputs", "capacity"}
    | {"watched"},
}


class Method:
    """The class of a group whose part is the receiver, and whose detail is the method's name."""


def real_class(cls: Any) -> Any:
    return getattr(cls, "stands_for", cls)


def fields_in(cls: Any) -> tuple[str, ...]:
    is_record = isinstance(cls, Declared) or issubclass(cls, tuple | View)
    return (*getattr(cls, "_fields", ()), *["port"] * issubclass(cls, Message)) if is_record else ()


def member(t: Builder, cls: Any, name: str) -> Any:
    if own_method(cls, name):
        return t.facts.guarded((cls, name), lambda _: own_method(cls, name))
    return _given_member(cls, name)


@functools.lru_cache(8192)
def _given_member(cls: Any, name: str) -> Any:
    bases = (enum.Enum,) if issubclass(cls, enum.Enum) and issubclass(cls, str) else cls.__mro__
    holder = cls if issubclass(cls, View) else next(METHODS[b] for b in bases if b in METHODS)
    return next((vars(base)[name] for base in holder.__mro__[:-1] if name in vars(base)), MISSING)


def _is_function(found: Any) -> bool:
    return isinstance(found, types.FunctionType | Intrinsic)


def attribute(t: Builder, value: Value, name: str) -> Value:
    # What a protocol has assigned to its node hides the node's methods.
    if (0, name) in t.variables and hasattr(getattr(value, "cls", None), "has_variables"):
        is_own = member(t, value.cls, name) is MISSING  # type: ignore[union-attr]
        return defined(t, t.variables[0, name], AttributeError if is_own else None)
    if isinstance(value, Boxed) and not any(name in fields_in(cls) for cls in value.classes):
        found = [each for cls in value.classes if (each := member(t, cls, name)) is not MISSING]
        if found and all(map(_is_function, found)):
            return Group(Method, (value,), name)
    return cases(t, value, lambda case: _attribute(t, case, name))


def _attribute(t: Builder, value: Any, name: str) -> Value:
    cls = value.cls
    if issubclass(cls, Struct):
        kind = struct_fields(cls)[name]
        held = "i64!" if name in _FIXED.get(cls, ()) else "i64"
        return Scalar(kind, t.load(value.operand, field_index(cls, name), held))
    if name in fields_in(cls) and not isinstance(value, Const):
        index = fields_in(cls).index(name)
        is_group = isinstance(value, Group)
        return value.parts[index] if is_group else t.call(sequences.item_at, value, index)
    found = member(t, cls, name)
    if _is_function(found):
        return Group(Method, (value,), name)
    if isinstance(found, property):
        return t.call(found.fget, value)
    if isinstance(value, Const) and cls is not Mark and not issubclass(cls, Transient):
        return _of_constant(t, value.value, name)
    if issubclass(cls, enum.Enum) and isinstance(value, Scalar):
        return _of_member(t, value, list(cls), name)
    if found is not MISSING:
        return lift(t, found)
    if hasattr(cls, "_boxed"):
        return attribute(t, t.call(cls._boxed, value), name)
    raise lacking(t, value, name, AttributeError)


def lacking(t: Builder, value: Any, name: str, error: type | None) -> Refusal:
    """A fault if Python has no such member either."""
    cls = real_class(value.cls)
    if hasattr(cls, name) or not (is_data(value) or issubclass(value.cls, View)):
        what = "this operation on" if name.startswith("__") else f"`{name}` of"
        return unusable(value, f"{what} {{}} does not compile; use lists, sets, dicts and numbers")
    t.fault(None if cls is object and not hasattr(value.cls, "has_variables") else error)


def _of_member(t: Builder, value: Scalar, members: list[Any], name: str) -> Value:
    first, *others = members
    return t.either(
        not others or t.op("icmp eq", value.operand, t.facts.symbol(first)),
        lambda: _of_constant(t, first, name),
        lambda: _of_member(t, value, others, name),
    )


def _of_constant(t: Builder, owner: Any, name: str) -> Value:
    found = inspect.getattr_static(owner, name, None)
    if not isinstance(owner, type | types.ModuleType):
        if isinstance(found, types.FunctionType) and name not in getattr(owner, "__dict__", ()):
            function = t.facts.guarded((type(owner), name), lambda _: getattr(type(owner), name))
            return Group(types.MethodType, (Const(function), Const(owner)))
        if isinstance(found, property) and type(owner) is not np.iinfo:
            return t.call(found.fget, Const(owner))
    found = t.facts.guarded((id(owner), name), lambda _: getattr(owner, name, MISSING))
    if isinstance(found, types.MethodType):
        return Group(types.MethodType, (Const(found.__func__), Const(found.__self__)))
    return t.fault(AttributeError) if found is MISSING else lift(t, found, name)


def set_attribute(t: Builder, target: Value, name: str, value: Value) -> None:
    def store(owner: Any) -> None:
        found = member(t, owner.cls, name)
        if issubclass(owner.cls, Struct):
            t.do(
                "store",
                owner.operand,
                field_index(owner.cls, name),
                word_of(t, value),
                detail="i64",
            )
        elif isinstance(found, property) and found.fset:
            t.call(found.fset, owner, value)
        elif hasattr(owner.cls, "has_variables") and not isinstance(found, property):
            if t.is_outline:
                raise Refusal("a function that calls itself cannot set this; use a list or a dict")
            t.variables[0, name] = value
        elif isinstance(owner, Const) and not is_data(owner):
            raise unusable(owner, "{} is shared by all nodes, and cannot change; use a variable")
        else:
            t.fault()

    cases(t, target, store)


def word_of(t: Builder, value: Value) -> Any:
    """Of an integer, a truth value or an address."""
    return operand_of(t, cases(t, value, lambda case: Scalar(int, operand_of(t, case))))


def call_method(t: Builder, value: Value, name: str, *arguments: Any, **named: Any) -> Value:
    def call(case: Any) -> Value:
        cls = classes_of(case)[0]
        found = member(t, cls, name)
        if isinstance(case, Group) and issubclass(cls, tuple) and not own_method(cls, name):
            found = vars(METHODS[Group]).get(name, found)
        if found is not MISSING:
            return t.call(found, case, *arguments, **named)
        if hasattr(cls, "_boxed"):
            return call_method(t, t.call(cls._boxed, case), name, *arguments, **named)
        is_special = name.startswith("__")
        raise lacking(t, case, name, TypeError if is_special else AttributeError)

    def group(cls: type) -> Any:
        found = member(t, cls, name)
        return cls if found is MISSING or is_scalar(cls) or cls is NONE.cls else found

    return cases(t, value, call, group)
