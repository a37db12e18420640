"""Messages and list rows: named fields, declared like a dataclass's."""

import operator
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, dataclass_transform, get_type_hints

from lovasz.engine.model.scalars import Scalar, scalar_of
from lovasz.errors import ProgramError

#: A number, the name of a public parameter, or a function of the public parameters.
Formula = int | str | Callable[[Any], int]


def evaluate(formula: Formula, public: Any) -> int:
    if isinstance(formula, str):
        return int(getattr(public, formula))
    return int(formula(public) if callable(formula) else formula)


class Width(NamedTuple):
    formula: Formula
    to_bits: Callable[[int], int]

    def of(self, public: Any) -> int:
        return max(0, self.to_bits(evaluate(self.formula, public)))


def bits_below(bound: int) -> int:
    """The bits that hold 0, ..., bound - 1."""
    return max(bound - 1, 0).bit_length()


def bits(width: Formula) -> Any:
    """Declare a message field of a given number of bits.

    Parameters
    ----------
    width : int, str or function
        A number, the name of a public parameter, or a function of an object that has the public
        parameters as attributes.

    Returns
    -------
    object
        It stands to the right of the field's `=` in a `lovasz.Message` class.

    Examples
    --------
    >>> from lovasz import Message, bits
    >>> class Pair(Message):
    ...     small: int = bits(4)
    ...     large: int = bits(lambda public: 2 * public.id_bits)
    """
    return Width(width, int)


def below(bound: Formula) -> Any:
    """Declare a message field that is just wide enough for the values from 0 to `bound - 1`.

    Parameters
    ----------
    bound : int, str or function
        The number of values, given like the width of `lovasz.bits`.

    Returns
    -------
    object
        It stands to the right of the field's `=` in a `lovasz.Message` class.

    Examples
    --------
    >>> from lovasz import Message, below
    >>> class Depth(Message):
    ...     hops: int = below("n")
    """
    return Width(bound, bits_below)


def upto(most: Formula) -> Any:
    """Declare a message field that is just wide enough for the values from 0 to `most`.

    Parameters
    ----------
    most : int, str or function
        The largest value, given like the width of `lovasz.bits`.

    Returns
    -------
    object
        It stands to the right of the field's `=` in a `lovasz.Message` class.

    Examples
    --------
    >>> from lovasz import Message, upto
    >>> class Degree(Message):
    ...     value: int = upto("max_degree")
    """
    return Width(most, int.bit_length)


def _reader(index: int) -> property:
    def refuse(value: Any, _: Any) -> None:
        raise AttributeError(f"a {type(value).__name__} cannot be changed; make a new one")

    return property(lambda value: value._values[index], refuse)


@dataclass_transform(field_specifiers=(bits, below, upto))
class Declared(type):
    """Turns a class's annotations into its fields."""

    _fields: dict[str, Scalar]
    #: What stands right of each field's `=`: a default in a record, a width in a message.
    _given: dict[str, Any]

    def __init__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> None:
        super().__init__(name, bases, namespace)
        hints = get_type_hints(cls, include_extras=True)
        names = [field for field in hints if not field.startswith("_")]
        cls._fields = {field: scalar_of(hints[field], f"{name}.{field}") for field in names}
        cls._given = getattr(cls, "_given", {}) | {f: namespace[f] for f in names if f in namespace}
        cls._declare()  # type: ignore[attr-defined]
        for index, field in enumerate(names):
            setattr(cls, field, _reader(index))

    def _layout(cls) -> str:
        return f"{cls.__name__} {cls._fields} {cls._defaults}"  # type: ignore[attr-defined]


class Value(metaclass=Declared):
    __slots__ = ("_port", "_values")
    _defaults: ClassVar[dict[str, Any]] = {}
    _converters: ClassVar[tuple[Callable[[Any], Any], ...]] = ()

    def __init__(self, *values: Any, **named: Any) -> None:
        if named or len(values) != len(self._converters):
            values = self._bind(values, named, self._defaults)
        self._values = tuple(map(operator.call, self._converters, values))
        self._port = -1

    @classmethod
    def _declare(cls) -> None:
        plain = {"bool": bool, "float64": float}
        cls._converters = tuple(plain.get(s.dtype, operator.index) for s in cls._fields.values())

    @classmethod
    def _bind(cls, values: tuple[Any, ...], named: Any, defaults: Any) -> tuple[Any, ...]:
        rest = list(cls._fields)[len(values) :]
        known = defaults | named
        if len(values) > len(cls._fields) or set(named) - set(rest) or set(rest) - set(known):
            raise TypeError(f"{cls.__name__} takes the fields ({', '.join(cls._fields)})")
        return (*values, *(known[name] for name in rest))

    def __eq__(self, other: object) -> bool:
        """As in a dataclass. A message's port does not count."""
        return self._values == other._values if type(other) is type(self) else NotImplemented  # type: ignore[attr-defined]

    def __hash__(self) -> int:
        return hash(self._values)

    def __repr__(self) -> str:
        fields = zip(type(self)._fields, self._values, strict=True)
        return f"{type(self).__name__}({', '.join(f'{name}={value}' for name, value in fields)})"


class Record(Value):
    """The base class of a row in a node's list. Declare its fields as in a dataclass.

    Examples
    --------
    >>> from lovasz import Record
    >>> class Tree(Record):
    ...     parent: int
    ...     children: int = 0
    >>> Tree(3)
    Tree(parent=3, children=0)
    """

    @classmethod
    def _declare(cls) -> None:
        super()._declare()
        cls._defaults = cls._given


class Message(Value):
    """The base class of a kind of message. Declare its fields as in a dataclass.

    A message's size is the sum of its fields' widths, plus a tag of ⌈log₂ k⌉ bits in a program with
    k kinds. A `bool` takes one bit, a `float` takes 64, and an `Id` takes the width of the
    network's IDs. An `int` declares its width with `lovasz.bits`, `lovasz.below` or `lovasz.upto`.
    It cannot be negative unless that width is 64 or more.

    Attributes
    ----------
    port : int
        The port on which the message arrived. No field may have this name.

    Examples
    --------
    >>> from lovasz import Message, below
    >>> class Offer(Message):
    ...     depth: int = below("n")
    ...     final: bool
    >>> Offer(7, final=True)
    Offer(depth=7, final=True)
    """

    _widths: ClassVar[tuple[Width, ...]] = ()

    @property
    def port(self) -> int:
        """The port on which this message arrived."""
        return self._port

    @classmethod
    def _declare(cls) -> None:
        super()._declare()
        if "port" in cls._fields:
            raise ProgramError(f"{cls.__name__}.port: every message has that name; choose another")
        cls._widths = tuple(cls._width(name, scalar) for name, scalar in cls._fields.items())

    @classmethod
    def _width(cls, name: str, scalar: Scalar) -> Width:
        fixed = {"bool": 1, "float64": 64}.get(scalar.dtype)
        width = bits(fixed) if fixed else cls._given.get(name, scalar.is_id and bits("id_bits"))
        if not isinstance(width, Width):
            raise ProgramError(
                f"{cls.__name__}.{name} needs a width, such as `{name}: int = bits(8)`, "
                f'`{name}: int = below("n")` or `{name}: Id`'
            )
        return width
