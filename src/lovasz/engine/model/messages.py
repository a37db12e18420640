"""The size of any message, and the copy that its receiver gets."""

import collections
import copy
import enum
import io
import pickle
from collections.abc import Callable, ItemsView, Iterable, KeysView, Mapping, Set
from typing import Any

import numpy as np

from lovasz.engine.model.records import Message, bits_below
from lovasz.errors import ProgramError
from lovasz.runtime.objects import uncollected

FLOAT_BITS = 64
_ATOMS = frozenset((int, bool, float, str, bytes, type(None)))
_UNCHANGING = frozenset, enum.Enum, np.generic, Message
_SEQUENCES = tuple, list, collections.deque


class Inbox(dict[int, Any]):
    """A read-only dict. A copy of it is a plain one."""

    __slots__ = ()

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise TypeError("an inbox is read-only; dict(inbox) makes a copy that can change")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> Any:
        return dict, (dict(self),)


_MAPPINGS = dict, Inbox, collections.Counter, collections.defaultdict


class Sizer:
    """Sizes under one stage's public parameters."""

    def __init__(self, kinds: list[type[Message]], public: Any) -> None:
        self.kinds, self._public, self._tag = kinds, public, bits_below(len(kinds))
        self._declared: dict[Any, tuple[int, list[int]]] = {}

    def declared(self, kind: type[Message]) -> tuple[int, list[int]]:
        """The bits of a declared message, and of each of its fields."""
        if kind not in self._declared:
            try:
                widths = [width.of(self._public) for width in kind._widths]
            except AttributeError as error:
                raise ProgramError(
                    f"a width of {kind.__name__} uses {error.name!r}, which is none of the public "
                    f"parameters {', '.join(vars(self._public))}"
                ) from None
            self._declared[kind] = max(1, self._tag + sum(widths)), widths
        return self._declared[kind]

    def size(self, value: Any, is_inside: bool = False) -> int:
        """Each item costs at least a bit, and so does a container that is inside another."""
        if isinstance(value, int):
            return (value.bit_length() or 1) + (value < 0)
        if isinstance(value, (*_SEQUENCES, Set, Mapping)):
            bits = int(is_inside)
            for part in (*value, *value.values()) if isinstance(value, Mapping) else value:
                is_natural = type(part) is int and part > 0
                bits += part.bit_length() if is_natural else self.size(part, True)
            return bits or 1
        if isinstance(value, float):
            return FLOAT_BITS
        if value is None:
            return 1
        if isinstance(value, str):
            return 8 * len(value.encode(errors="surrogatepass")) or 1
        if isinstance(value, bytes | bytearray):
            return 8 * len(value) or 1
        if isinstance(value, Message):
            return self._of_declared(value)
        if isinstance(value, np.generic | enum.Enum):
            plain = value.value if isinstance(value, enum.Enum) else value.item()
            return self.size(plain)
        raise TypeError(
            f"a {type(value).__name__} has no size in bits; send numbers, text, None, a declared "
            "Message, or tuples, lists, sets and dicts of these"
        )

    def pickled(self, mail: Any) -> bytes:
        """For another rank. Kinds go by number, since one made in a function cannot go by name."""
        numbers = {id(kind): number for number, kind in enumerate(self.kinds)}

        class Writer(pickle.Pickler):
            def persistent_id(self, thing: Any) -> int | None:
                return numbers.get(id(thing))

        Writer(stream := io.BytesIO()).dump(mail)
        return stream.getvalue()

    def unpickled(self, parcel: bytes) -> Any:
        kinds = self.kinds

        class Reader(pickle.Unpickler):
            def persistent_load(self, number: int) -> Any:
                return kinds[number]

        return Reader(io.BytesIO(parcel)).load()

    def _of_declared(self, message: Message) -> int:
        bits, widths = self.declared(type(message))
        for name, value, width in zip(type(message)._fields, message._values, widths, strict=True):
            fits = 0 <= value < 1 << width if width < 64 else -(1 << 63) <= value < 1 << 63
            if not fits and not isinstance(value, float):
                field = f"{type(message).__name__}.{name}"
                raise OverflowError(f"{value} does not fit the {width} unsigned bits of {field}")
        return bits


def is_fixed(value: Any) -> bool:
    """Whether it can stand for its own copy."""
    return type(value) in _ATOMS or (type(value) is tuple and all(map(is_fixed, value)))


def can_change(value: Any) -> bool:
    """Whether it may come to differ from what it is now."""
    if isinstance(value, tuple):
        return any(map(can_change, value))
    return type(value) not in _ATOMS and not isinstance(value, _UNCHANGING)


def _rebuilt(cls: Any, items: Any) -> Any:
    return cls(items)


class PickledSet:
    """Becomes a set's copy when it is unpickled. The pickle of a copy would be a second copy."""

    def __init__(self, cls: type, items: Any) -> None:
        self._parts = cls, (list(items),)

    def __reduce__(self) -> Any:
        return self._parts


def _as_message(value: Any) -> Any:
    return set(iter(value)) if isinstance(value, KeysView | ItemsView) else copy.deepcopy(value)


def copied(value: Any, other: Callable[[Any], Any] = _as_message, make_set: Any = _rebuilt) -> Any:
    """The one rule for copying a message, an input or an output, in every mode.

    No two parts of a copy are one object. A set is built by adding its items in their order, on
    which its own order depends. `other` copies what is none of Python's own containers.
    """
    cls = type(value)
    if cls in _ATOMS:
        return value
    is_named = issubclass(cls, tuple) and hasattr(cls, "_make") and not hasattr(value, "__dict__")
    if not is_named and cls not in (*_SEQUENCES, set, frozenset, *_MAPPINGS):
        return other(value)

    def copies(parts: Any) -> Any:
        is_flat = _ATOMS.issuperset(map(type, parts))
        return iter(parts) if is_flat else (copied(part, other, make_set) for part in parts)

    if cls in _MAPPINGS:
        made = dict(zip(copies(value), copies(value.values()), strict=True))
        if cls is collections.defaultdict:
            return cls(value.default_factory, made)
        return cls(made) if cls is collections.Counter else made
    if cls is collections.deque:
        return cls(copies(value), value.maxlen)
    if cls in (set, frozenset):
        return make_set(cls, copies(value))
    return cls._make(copies(value)) if is_named else cls(copies(value))


def copies_of(values: Iterable[Any], other: Callable[[Any], Any]) -> list[Any]:
    """`other` also gets a value that holds itself."""
    copies = []
    with uncollected():
        for value in values:
            try:
                copies.append(copied(value, other))
            except RecursionError:
                copies.append(other(value))
    return copies
