"""What a node program sees: the `Node` class, and the ways to declare its state."""

from collections.abc import Iterable, Iterator, Sequence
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

Public = Annotated[T, "public"]
"""`Public[int]` declares a read-only value that all nodes know before the first round."""


class Table(Generic[T]):
    """`Table[int]` declares a read-only array that all nodes know before the first round.

    A program can index it, iterate over it, and take its length.

    Examples
    --------
    >>> from lovasz import Network, Node, Table, program
    >>> class Buyer(Node):
    ...     prices: Table[int]
    ...     bill: int
    >>> @program()
    ... def pay(node: Buyer):
    ...     node.bill = node.prices[node.degree]
    >>> Network([(0, 1), (1, 2)]).run(pay, prices=[0, 5, 8]).bill.tolist()
    [5, 8, 5]
    """

    def __getitem__(self, index: int) -> T:
        raise NotImplementedError

    def __len__(self) -> int:
        raise NotImplementedError

    def __iter__(self) -> Iterator[T]:
        raise NotImplementedError


class Ports(Table[T]):
    """`Ports[int]` declares a field with a value for each of a node's ports.

    A program can read and assign it by port, iterate over it, and take its length.

    Examples
    --------
    >>> from lovasz import Network, Node, Ports, program
    >>> class Numbered(Node):
    ...     number: Ports[int]
    >>> @program()
    ... def count(node: Numbered):
    ...     for port in range(node.degree):
    ...         node.number[port] = port + 1
    >>> Network([(0, 1), (1, 2)]).run(count).number.tolist()
    [1, 1, 2, 1]
    """

    def __setitem__(self, port: int, value: T) -> None:
        raise NotImplementedError


class Field(NamedTuple):
    #: "column", "public", "table", "ports" or "list".
    shape: str
    item: Any  # a Scalar, or in a list a Record class
    default: Any


#: Names that `Network.run` and `State` use themselves.
_RESERVED = ("start", "limit", "cutoff", "slot", "tapes", "marked", "state", "program")
#: Methods that a field may hide, since released programs could have such a field.
_NEWER = ("choice", "halt")


class Node:
    """All that one node can see and do. The engine makes the instances.

    A protocol or a step function gets a node as its first argument. To keep state from stage to
    stage, or in a step function from round to round, subclass `Node` and declare fields:

    - `x: int = 3` is a value. Its type can also be `bool`, `float`, `Id`, `Port`, `Int8`, `Int16`
      or `Int32`.
    - `x: Ports[int]` is a value for each port.
    - `x: list[int]` is a list that can grow. Its items can also be of a `lovasz.Record` class.
    - `x: Public[int]` is a public parameter, and `x: Table[int]` is a public array.

    A value starts at zero unless a default or the caller says otherwise. A list has `append`,
    `pop()`, `clear`, `len`, `in`, indexing and iteration, and its rows can be changed in place.
    As in NumPy, a row stands for its place in the list, so copy one before you overwrite it. The
    class only declares fields: write helpers as plain functions of the node, and not as methods.

    Attributes
    ----------
    id : int
        The node's ID. IDs of 64 bits are shifted down by 2⁶³, which keeps their order.
    degree : int
        The number of its neighbors, which it knows only as the ports 0 to `degree - 1`.
    round : int
        The round within this stage, from 0. In a lock-step program it is the step.
    n, max_degree : int
        The public bounds on the number of nodes and on the degree.
    id_bits : int
        The width of an ID.
    bandwidth : int
        The bits that an edge carries in one direction and one round. It is 2⁶² if there is no
        limit.
    input : object
        The node's own part of the run's `inputs`, or None.
    weights : sequence
        `weights[port]` is the weight of the edge at that port, or 1 if the graph has no weights.
    output : object
        A protocol may assign it. It is the node's output unless the protocol returns another.
    inbox : sequence of Message
        This round's messages in the order of their ports. If the program has several kinds of
        message, read their fields through `received`. In a protocol, it is what `yield` gives.

    Examples
    --------
    >>> import lovasz
    >>> from lovasz import protocol
    >>> @protocol
    ... def load(node):
    ...     node.broadcast(node.input)
    ...     inbox = yield
    ...     return sum(node.weights[port] * value for port, value in inbox.items())
    >>> lovasz.run(load, [("a", "b", 10), ("b", "c", 1)], inputs={"a": 1, "b": 2, "c": 3}).outputs
    {'a': 20, 'b': 13, 'c': 2}
    """

    __slots__ = ()

    id: int
    degree: int
    round: int
    n: int
    max_degree: int
    id_bits: int
    bandwidth: int
    inbox: Sequence[Any]

    def received(self, kind: type[M], /) -> Sequence[M]:
        """In a program that lists its kinds of message, give this round's of one kind.

        Parameters
        ----------
        kind : type
            One of the program's `lovasz.Message` classes.

        Returns
        -------
        sequence of Message
            They are in the order of their ports. You can iterate over them or take their length.
        """
        raise NotImplementedError

    def send(self, port: int, message: Message, /) -> None:
        """Send a message to one neighbor. It arrives in the next round.

        Parameters
        ----------
        port : int
            The port that leads to the neighbor.
        message : Message
            The message. A protocol that lists no kinds may also send a plain value, and it sends at
            most one message on a port in a round.

        Raises
        ------
        BandwidthError
            If the edge would carry more bits in this round than the bandwidth allows.
        """

    def broadcast(self, message: Message, /) -> None:
        """Send a message on every port, as `send` does.

        Parameters
        ----------
        message : Message
            The message. Its bits are counted once for each port.
        """

    def enqueue(self, port: int, message: Message, /) -> None:
        """Put a message in an edge's queue, which drains at the bandwidth.

        Parameters
        ----------
        port : int
            The port that leads to the neighbor.
        message : Message
            The message, which may be larger than the bandwidth. It arrives with its last bit.
        """

    def sleep(self, rounds: int, /) -> None:
        """In a step function, set a timer that runs the node again, with or without mail.

        Parameters
        ----------
        rounds : int
            The rounds until then, at least 1. Mail still wakes the node sooner.
        """

    def halt(self) -> None:
        """In a step function, let this round be the node's last of the stage.

        Mail to it still counts in the costs, but takes no time to deliver.
        """

    def mark(self) -> None:
        """Add this node to the state's `marked` nodes, which can start a later stage."""

    def random(self, bound: int, /) -> int:
        """Draw a whole number from the node's own random stream.

        Parameters
        ----------
        bound : int
            The number of possible values, at least 1.

        Returns
        -------
        int
            Each of the values from 0 to `bound - 1` is equally likely.
        """
        raise NotImplementedError

    def uniform(self) -> float:
        """Draw a fraction from the node's own random stream.

        Returns
        -------
        float
            It is uniform, at least 0 and below 1.
        """
        raise NotImplementedError

    def choice(self, items: Iterable[T], /) -> T:
        """Draw one of some items from the node's own random stream.

        Parameters
        ----------
        items : sequence, range or set
            A set is taken in sorted order, so the draw does not depend on how it was built.

        Returns
        -------
        object
            Each item is equally likely. It is the one at the index `random(len(items))`.
        """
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
            is_method = name in vars(Node) and name not in _NEWER
            if name in _RESERVED or is_method or (built_in and redeclared):
                raise ProgramError(f"{where}: the engine uses that name; choose another")
            if not built_in:
                default = getattr(node_class, name, None)
                default = None if default is vars(Node).get(name) else default
                fields[name] = Field(*_shape(hint, where), default)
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
