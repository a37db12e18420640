"""What a program's code names, as its bytecode shows without a run."""

import dis
import functools
import itertools
import types
from collections.abc import Iterator
from typing import Any

from lovasz.engine.model.records import Message
from lovasz.runtime.native.fingerprint import _references, helpers, names_in


class Reach:
    """It follows globals and closures, so it is out of date once one of those has changed."""

    def __init__(self, function: types.FunctionType) -> None:
        #: The function itself, and all helpers and subroutines that it may call.
        self.functions = helpers(function)
        #: The names of the globals and attributes in them.
        self.names = frozenset(name for f in self.functions for name in names_in(f.__code__))

    @functools.cached_property
    def values(self) -> list[Any]:
        """Of the globals and closures that they read."""
        return [value for function in self.functions for _, value in _references(function)]

    @functools.cached_property
    def kinds(self) -> list[type[Message]]:
        classes = dict.fromkeys(value for value in self.values if isinstance(value, type))
        return [kind for kind in classes if issubclass(kind, Message) and kind is not Message]

    @functools.cached_property
    def names_mail(self) -> bool:
        return "MAIL" in self.names or any(type(value).__name__ == "Wait" for value in self.values)

    def attributes(self, operation: str) -> Iterator[tuple[str, str]]:
        """Each local variable and its attribute, where this operation is done on one."""
        for function in self.functions:
            yield from _attributes(function.__code__, operation)


@functools.lru_cache(1024)
def _attributes(code: types.CodeType, operation: str) -> list[tuple[str, str]]:
    found = []
    steps = (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for before, step in itertools.pairwise(steps):
        is_local = "LOAD_FAST" in before.opname or before.opname == "LOAD_DEREF"
        if is_local and step.opname == operation:
            # From Python 3.13 on, one instruction may load two locals.
            owner = before.argval[-1] if type(before.argval) is tuple else before.argval
            found.append((owner, step.argval))
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            found += _attributes(constant, operation)
    return found
