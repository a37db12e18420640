"""The user's own functions in a sweep: how they are called, named and told apart."""

import hashlib
import inspect
import types
from collections.abc import Callable, Iterator
from typing import Any


def parameters_of(function: Callable[..., object]) -> list[inspect.Parameter]:
    listed = inspect.signature(function).parameters.values()
    return [p for p in listed if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]


def called(function: Callable[..., Any], first: object, offered: dict[str, Any]) -> Any:
    """Call it with `first` and with what it names. A second argument of any name is the seed."""
    rest = parameters_of(function)[1:]
    named = {p.name: offered[p.name] for p in rest if p.name in offered}
    if rest and rest[0].default is rest[0].empty and not named.keys() & {"seed", rest[0].name}:
        return function(first, offered["seed"], **named)
    return function(first, **named)


def name_of(function: object) -> str:
    name = getattr(function, "__name__", "")
    return name.lower() if name.isidentifier() else "own"


def digest_of(*things: Any) -> str:
    """Of functions' own code, the same in every session; "" if there are none."""
    functions = (inspect.unwrap(getattr(thing, "function", thing)) for thing in things)
    texts = [text for f in functions if hasattr(f, "__code__") for text in _texts(f.__code__)]
    return hashlib.sha256(repr(texts).encode()).hexdigest()[:12] if texts else ""


def _texts(code: types.CodeType) -> Iterator[str]:
    yield repr((code.co_code, code.co_names))
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _texts(constant)
        else:
            yield repr(sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant)
