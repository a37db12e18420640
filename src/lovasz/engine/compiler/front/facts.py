"""What is known of a whole program, and what it has read of the world around it.

The front end goes through a program again until a pass has learned nothing new.
"""

import enum
import inspect
from collections import Counter, deque
from collections.abc import Callable
from typing import Any

from lovasz.engine.compiler.front.values import Value, is_same, join, ordered
from lovasz.engine.compiler.runtime import layout
from lovasz.engine.model.messages import Inbox

Getter = Callable[[Any], Any]


class Facts:
    def __init__(self, given: Any) -> None:
        #: What the stage gives the program; see `translation.Given`. Each getter takes it.
        self.given = given
        #: A built-in program is trusted to keep its integers within a word.
        self.is_checked = given is not None and not given.program.is_built_in
        #: Shapes, classes and flags that only grow, and the names of those read in this pass.
        self._known: dict[Any, Any] = {}
        self._read: set[Any] = set()
        self.has_grown = False
        #: By loop: the shapes of the variables that change in it.
        self.loops: dict[Any, dict[Any, Value]] = {}
        self.paths: dict[Any, int] = {}
        #: The code is right while each of these functions gives the value beside it.
        self.guards: dict[Any, tuple[Getter, Any]] = {}
        #: Words that are found anew for each stage. Each function takes the stage's `Memory`.
        self.settings: dict[Any, tuple[int, Callable[[Any], int]]] = {}
        self.symbols: dict[tuple[type, Any], int] = {(type(None), None): 0}
        self.variants: dict[type, int] = {Inbox: layout.INBOX, Counter: layout.COUNTER}
        #: By `id`, the containers that all nodes share.
        self.shared: dict[int, Any] = {}
        #: The classes that stand for defaultdicts, by their factories.
        self.defaultdicts: dict[Any, type] = {}

    def begin_pass(self) -> None:
        self._read.clear()
        self.has_grown = False

    def get(self, name: Any, default: Any = None) -> Any:
        self._read.add(name)
        return self._known.get(name, default)

    def set(self, name: Any, value: Any = True) -> None:
        if self._known.get(name) != value:
            self._known[name] = value
            self.has_grown |= name in self._read

    def add_classes(self, name: str, classes: tuple[type, ...]) -> None:
        self.set(name, ordered(self._known.get(name, ()) + classes))

    def add_shape(self, name: Any, shape: Value) -> None:
        self.set(name, join(self._known.get(name, shape), shape))

    def guarded(self, key: Any, getter: Getter) -> Any:
        if key not in self.guards:
            self.guards[key] = getter, getter(self.given)
        return self.guards[key][1]

    def hold_for(self, given: Any) -> bool:
        return all(_is_unchanged(getter(given), value) for getter, value in self.guards.values())

    def setting(self, key: Any, word: Callable[[Any], int]) -> int:
        return self.settings.setdefault(key, (len(self.settings), word))[0]

    def symbol(self, value: Any) -> int:
        if (type(value), value) not in self.symbols and isinstance(value, enum.Enum):
            for member in type(value):
                self.symbols[type(member), member] = len(self.symbols)
        return self.symbols.setdefault((type(value), value), len(self.symbols))

    def variant(self, cls: type) -> int:
        if cls in (int, float, str, tuple, list, deque, set, frozenset, dict, bool, type(None)):
            return layout.PLAIN
        return self.variants.setdefault(cls, len(self.variants) + 1)


def _is_unchanged(one: Any, other: Any) -> bool:
    if type(one) is type(other) is tuple and one is not other:
        return len(one) == len(other) and all(map(_is_unchanged, one, other))
    # Each look at a method makes a new object.
    return one == other if inspect.isroutine(one) else is_same(one, other)
