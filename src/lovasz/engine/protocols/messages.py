"""The size of any message, and the copy that its receiver gets."""

import copy
import enum
import io
import pickle
from collections.abc import Callable, Mapping, Set
from typing import Any

import numpy as np

from lovasz.engine.model.records import Message, bits_below
from lovasz.errors import ProgramError

FLOAT_BITS = 64
#: How much of a value its sender could still change.
NOTHING, THE_TOP, INSIDE = range(3)


class Inbox(dict[int, Any]):
    """A read-only dict. A copy of it is a plain one."""

    __slots__ = ()

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise TypeError("an inbox is read-only; dict(inbox) makes a copy that can change")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> Any:
        return dict, (dict(self),)


class Scales:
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

    def weigh(self, value: Any) -> tuple[int, int]:
        """Its bits, and how much of it can change."""
        if isinstance(value, int):
            return (value.bit_length() or 1) + (value < 0), NOTHING
        if isinstance(value, tuple | list | Set):
            return self._of_parts(value, value, type(value) in (set, list))
        if isinstance(value, float):
            return FLOAT_BITS, NOTHING
        if value is None:
            return 1, NOTHING
        if isinstance(value, str):
            return 8 * len(value.encode(errors="surrogatepass")), NOTHING
        if isinstance(value, bytes | bytearray):
            return 8 * len(value), NOTHING if isinstance(value, bytes) else THE_TOP
        if isinstance(value, Message):
            return self._of_declared(value), NOTHING
        if isinstance(value, Mapping):
            return self._of_parts(value, (*value, *value.values()), type(value) is dict)
        if isinstance(value, np.generic | enum.Enum):
            return self.weigh(value.value if isinstance(value, enum.Enum) else value.item())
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

    def _of_parts(self, value: Any, parts: Any, has_copy: bool) -> tuple[int, int]:
        bits = changes = 0
        for part in parts:
            part_bits, part_changes = self.weigh(part)
            bits += part_bits
            changes |= part_changes
        if isinstance(value, tuple | frozenset) and not changes:
            return bits or 1, NOTHING
        return bits or 1, THE_TOP if has_copy and not changes else INSIDE

    def _of_declared(self, message: Message) -> int:
        bits, widths = self.declared(type(message))
        for name, value, width in zip(type(message)._fields, message._values, widths, strict=True):
            fits = 0 <= value < 1 << width if width < 64 else -(1 << 63) <= value < 1 << 63
            if not fits and not isinstance(value, float):
                field = f"{type(message).__name__}.{name}"
                raise OverflowError(f"{value} does not fit the {width} unsigned bits of {field}")
        return bits


def _deep_copy(value: Any) -> Any:
    if type(value) in (tuple, list):
        return type(value)(map(_deep_copy, value))
    if type(value) in (dict, Inbox):
        return {key: _deep_copy(item) for key, item in value.items()}
    if type(value) is set or (isinstance(value, Set) and not isinstance(value, set | frozenset)):
        return set(value)
    return value if type(value) in (int, bool, float, str, frozenset) else copy.deepcopy(value)


#: By how much of a value can change: what makes a receiver's own copy.
COPIERS: tuple[Callable[[Any], Any], ...] = (lambda value: value, copy.copy, _deep_copy)
