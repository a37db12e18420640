"""What each of Python's operations means in compiled code. `prelude/` fills most of it in."""

from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

#: By function or class: what is called in its place.
MEANINGS: dict[Any, Any] = {}
#: By class: the class that holds its methods.
METHODS: dict[type, Any] = {}
#: By name: how to do without it.
ADVICE = {
    "print": "pass trace=True, or run interpreted while you debug",
    "str": "use numbers, tuples or fixed texts",
    "repr": "use numbers, tuples or fixed texts",
    "format": "use numbers, tuples or fixed texts",
    "bin": "use shifts, `bit_length` and `bit_count`",
    "id": "use `node.id`",
}


class Intrinsic:
    """A function that runs while compiling. It takes the builder and values, and gives a value."""

    def __init__(self, emit: Callable[..., Any]) -> None:
        self.emit = emit


def intrinsic(emit: Callable[..., Any]) -> Any:
    return Intrinsic(emit)


class View:
    """A class of the prelude whose instances lie in registers. Its annotations name their parts."""

    #: What it is in Python.
    stands_for: ClassVar[Any] = object
    _fields: ClassVar[tuple[str, ...]] = ()

    def __init__(self, *parts: Any) -> None:
        raise NotImplementedError

    def __init_subclass__(cls) -> None:
        cls._fields += tuple(cls.__annotations__)


def means(*originals: Any) -> Callable[[F], F]:
    def register(meaning: F) -> F:
        MEANINGS.update(dict.fromkeys(originals, meaning))
        return meaning

    return register


def emits(*originals: Any) -> Callable[[F], F]:
    """As `means`, for what is to be an intrinsic. The function itself stays as it is."""

    def register(emit: F) -> F:
        MEANINGS.update(dict.fromkeys(originals, Intrinsic(emit)))
        return emit

    return register


def methods_of(*classes: type) -> Callable[[F], F]:
    def register(holder: Any) -> Any:
        METHODS.update(dict.fromkeys(classes, holder))
        return holder

    return register
