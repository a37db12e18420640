"""What a node program sees: the `Node` class, and the ways to declare its state."""

from collections.abc import Iterator, Sequence
from inspect import get_annotations
from typing import (
    Annotated,
    Any,
    Generic,
    NamedTuple,
    TypeVar,
    get_args,
    get_origin,
    get_type_hints,
)

from lovasz.engine.model.records import Message, Record
from lovasz.engine.model.scalars import Scalar, scalar_of
from lovasz.errors import ProgramError

T = TypeVar("T")
M = TypeVar("M", bound=Message)

#: A public parameter: one read-only value that all nodes know before the first round.
Public = Annotated[T, "public"]


class Table(Generic[T]):
    """A public, read-only array that all nodes know before the first round."""

    def __getitem__(self, index: int) -> T:
        raise NotImplementedError

    def __len__(self) -> int:
        raise NotImplementedError

    def __iter__(self) -> Iterator[T]:
        raise NotImplementedError


class Ports(Table[T]):
    """One value for each of a node's ports."""

    def __setitem__(self, port: int, value: T) -> None:
        raise NotImplementedError


class Field(NamedTuple):
    #: "column", "public", "table", "ports" or "list".
    shape: str
    item: Any  # a Scalar, or in a list a Record class
    default: Any


#: Names that `Network.run` and `State` use themselves.
_RESERVED = ("start", "limit", "cutoff", "slot", "tapes", "marked", "state", "program")


class Node:
    """One node's view of the world. Subclass it to declare state; the engine makes the instances.

    ============================  =====================================================
    `x: int = 3`                  a value; also `bool`, `float`, `Id`, `Int8` ... `Int32`
    `x: Ports[int]`               a value for each port
    `x: list[int]`, `list[Row]`   a list that grows, of values or of a `Record` class
    `x: Public[int]`              a public parameter
    `x: Table[int]`               a public array
    ============================  =====================================================

    Values start at zero unless a default or the caller says otherwise. Lists have `append`,
    `pop()`, `clear`, `len`, `in`, indexing and iteration; their rows can be changed in place.
    """

    __slots__ = ()

    #: This node's ID. IDs of 64 bits are shifted down by 2**63, which keeps their order.
    id: int
    #: Its ports are 0, ..., degree - 1.
    degree: int
    #: The round within this stage, from 0; in a lock-step program, the step.
    round: int
    #: The public bounds on the number of nodes and on the degree.
    n: int
    max_degree: int
    id_bits: int
    #: Bits per edge, direction and round; 2**62 in LOCAL.
    bandwidth: int
    #: This round's messages, in port order. With several kinds, read their fields via `received`.
    inbox: Sequence[Any]

    def received(self, kind: type[M], /) -> Sequence[M]:
        """This round's messages of one kind, in port order: iterate them or take their `len`."""
        raise NotImplementedError

    def send(self, port: int, message: Message, /) -> None:
        """Send a message that arrives next round. Exceeding the bandwidth is an error."""

    def broadcast(self, message: Message, /) -> None:
        """`send` on every port."""

    def enqueue(self, port: int, message: Message, /) -> None:
        """Queue a message on an edge that drains at the bandwidth. It arrives with its last bit."""

    def sleep(self, rounds: int, /) -> None:
        """Run again in this many rounds, with or without mail. Mail still wakes the node sooner."""

    def mark(self) -> None:
        """Join the stage's `marked` nodes, which can start a later stage."""

    def random(self, bound: int, /) -> int:
        """A uniform draw from 0, ..., bound - 1."""
        raise NotImplementedError

    def uniform(self) -> float:
        """A uniform draw from [0, 1)."""
        raise NotImplementedError

    @classmethod
    def _layout(cls) -> str:
        return repr(
            [
                (name, f.shape, f.item if isinstance(f.item, Scalar) else f.item._layout())
                for name, f in fields_of(cls).items()
            ]
        )


def fields_of(node_class: Any) -> dict[str, Field]:
    if "_fields" not in vars(node_class):
        fields = {}
        for name, hint in get_type_hints(node_class, include_extras=True).items():
            where = f"{node_class.__name__}.{name}"
            built_in = name in Node.__annotations__
            redeclared = any(name in get_annotations(c) for c in _own(node_class))
            if name in _RESERVED or name in vars(Node) or (built_in and redeclared):
                raise ProgramError(f"{where}: the engine uses that name; choose another")
            if not built_in:
                fields[name] = Field(*_shape(hint, where), getattr(node_class, name, None))
        node_class._fields = fields
    return node_class._fields


def item_of(annotation: Any, where: str) -> Any:
    is_record = isinstance(annotation, type) and issubclass(annotation, Record)
    return annotation if is_record else scalar_of(annotation, where)


def _own(node_class: type) -> list[type]:
    return [base for base in node_class.__mro__ if base not in Node.__mro__]


def _shape(hint: Any, where: str) -> tuple[str, Any]:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is list:
        return "list", item_of(arguments[0], where)
    if origin in (Ports, Table):
        return origin.__name__.lower(), scalar_of(arguments[0], where)
    return "public" if "public" in arguments else "column", scalar_of(hint, where)
