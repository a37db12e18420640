"""A protocol: a node program that is a generator, and so keeps its own place."""

import dataclasses
import enum
import inspect
import operator
import types
from collections.abc import Callable, Container, Generator, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar, get_args, get_origin, get_type_hints, overload

from lovasz.engine.model.node import Node, fields_of
from lovasz.engine.model.programs import Program, require_kinds
from lovasz.engine.model.reach import Reach
from lovasz.engine.model.records import Formula, Message
from lovasz.engine.model.scalars import Port
from lovasz.errors import ProgramError, warn

T = TypeVar("T")
#: The annotation of what a protocol's function returns, given the type of its result.
Steps = Generator[Any, Any, T]


class Until(NamedTuple):
    round: int


class Wait(enum.Enum):
    MAIL = "MAIL"

    def __repr__(self) -> str:
        return self.name

    def until(self, round: int) -> Until:
        return Until(operator.index(round))


MAIL = Wait.MAIL
"""In a protocol, `yield MAIL` waits until a round in which the node has mail.

`yield MAIL.until(r)` waits for mail too, but at most until round r, so its inbox may be empty. From
round r on, it does not wait at all.
"""


def wait_for(node: Node, kind: type[Message]) -> Steps[None]:
    """A subroutine that ends in the first round with a message of this kind, which may be this."""
    while not node.received(kind):
        yield MAIL


@dataclasses.dataclass(eq=False, repr=False)
class Protocol(Program):
    """What `protocol` makes of a generator. It runs wherever a `Program` does."""

    wakes: bool = False
    #: "one", "set" or "keys" if the output is a port, a set of them, or a dict by port.
    ports_in_output: str | None = None
    is_protocol = True
    #: Why the class of its node declares no fields, if that may be a mistake.
    _fault = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.signature = inspect.signature(self.function)
        self.output = self.output or ("output" if "output" in self.fields else None)
        if self.lockstep and not self.messages:
            raise ProgramError(
                f"{self.name}: a step is as long as its widest message needs, so list their "
                "classes, as in @protocol(Kind, ..., lockstep=1)"
            )

    def __repr__(self) -> str:
        return f"<protocol {self.name}>"

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        """The generator, for `yield from` in another protocol."""
        return self.function(*arguments, **named)

    def _parameters(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        if not arguments and len(self.signature.parameters) == 1:
            return {}
        try:
            bound = self.signature.bind(None, **arguments)
        except TypeError as error:
            raise ProgramError(f"the parameters of {self.name} do not fit: {error}") from None
        bound.apply_defaults()
        return dict(list(bound.arguments.items())[1:])

    @property
    def py_func(self) -> Any:
        """Under this name, as in Numba, `fingerprint` finds the function in what wraps it."""
        return self.function

    @property
    def _is_local(self) -> bool:
        return False

    def _node_class(self) -> type[Node]:
        """A protocol may give its node attributes of any type, and annotate those in a class."""
        function = self.function
        try:
            first = function.__code__.co_varnames[0]
            hint = types.SimpleNamespace(__annotations__={first: function.__annotations__[first]})
            found = get_type_hints(hint, function.__globals__)[first]
        except (KeyError, NameError):
            return Node
        if not isinstance(found, type) or not issubclass(found, Node):
            return Node
        try:
            fields = fields_of(found)
            for _, name in Reach(function).attributes("STORE_ATTR") if fields else ():
                if name in fields and fields[name].shape != "column":
                    raise ProgramError(
                        f"it assigns the field {name}; {_REMEDIES[fields[name].shape]}"
                    )
        except (ProgramError, NameError) as error:
            code = function.__code__
            self._fault = f"{code.co_filename}, line {code.co_firstlineno}: {self.name}: {error}"
            if self.messages or self.output:
                raise ProgramError(self._fault) from None
            warn(f"{self._fault}. As it is, its node has no fields, only attributes of this stage")
            return Node
        return found

    def _lost_writes(self, fields: Container[str]) -> Iterator[str]:
        """Where it assigns its node what was probably meant for one of a state's fields."""
        if self._fault:
            raise ProgramError(self._fault)
        nodes, reach = ("node", self.function.__code__.co_varnames[0]), self._reach
        for owner, name in reach.attributes("STORE_ATTR"):
            if owner in nodes and name not in self.fields and name != "output":
                if name in fields:
                    yield f"node.{name} is not the state's field; annotate `node` with its class"
                elif all(name != read for _, read in reach.attributes("LOAD_ATTR")):
                    yield f"node.{name} is assigned, but it is no field, and nothing reads it"


_REMEDIES = {
    "ports": "set its items in a loop over the ports",
    "list": "use `clear` and `append`",
    **dict.fromkeys(("public", "table"), "all nodes share it, so use a variable"),
}
_NO_GENERATOR = "write @protocol above a plain `def` whose first argument is `node`"
_ASYNC = inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR


@overload
def protocol(
    *messages: type[Message],
    output: Any = None,
    slot: Formula | None = None,
    lockstep: Formula = 0,
    wakes: bool = False,
    name: str | None = None,
    halts: bool = False,
    patience: int = 0,
) -> Callable[[Callable[..., Any]], Protocol]: ...
@overload
def protocol(function: Callable[..., Any], /) -> Protocol: ...
def protocol(
    *messages: Any,
    output: Any = None,
    slot: Formula | None = None,
    lockstep: Formula = 0,
    wakes: bool = False,
    name: str | None = None,
    halts: bool = False,
    patience: int = 0,
) -> Any:
    """Make a node program of a generator, which runs at every node.

    The generator's first argument is the `lovasz.Node`, and its other arguments are public
    parameters. `yield` waits one round, `yield MAIL` waits until a round with mail, and
    `yield MAIL.until(r)` does so at most until round r. All give the inbox, a mapping from port to
    message. The node's output is what it returns, or else the last value of `node.output`.

    Write `@protocol` above the generator, or `@protocol(...)` with the arguments below. If its node
    is annotated with a subclass of `lovasz.Node`, it has the fields of that class.

    Parameters
    ----------
    *messages : type
        The `lovasz.Message` classes that it sends, if it sends nothing else. It then has mail as a
        step function does: the inbox is a sequence of messages, and a port may carry several.
    output : type or str, optional
        With `Port`, `set[Port]` or `dict[Port, ...]`, `lovasz.run` reports the ports in an output
        as neighbors. Given the name of a field, the output is kept there. Any other output needs no
        declaration.
    slot : int, str or function, optional
        The most rounds that it can take, as for `lovasz.program`.
    lockstep : int, str or function
        As for `lovasz.program`. It needs `messages`.
    wakes : bool
        Whether a node that `start=` leaves out begins when it first gets mail, which it finds in
        `node.inbox`. By default such a node takes no part.
    name : str, optional
        Its name in costs and errors. The default is the function's name.
    halts : bool
        Whether every node returns. The next stage then needs no barrier. It is an error if the
        network falls quiet while a node waits. A protocol that never names `MAIL` halts anyway.
    patience : int
        If it is not 0, a node that has been idle for so many steps halts, so every node does. It is
        an error if mail or an alarm comes later.

    Returns
    -------
    Program
        `lovasz.run` and `lovasz.Network.run` take it. Another protocol can call it with
        `yield from`.

    Raises
    ------
    ProgramError
        If it is not given a plain function of a node, or `output` is none of those types.

    Examples
    --------
    >>> import lovasz
    >>> from lovasz import protocol
    >>> @protocol
    ... def second_degree(node):
    ...     node.broadcast(node.degree)
    ...     inbox = yield
    ...     return sum(inbox.values())
    >>> lovasz.run(second_degree, [("a", "b"), ("b", "c"), ("c", "d")]).outputs
    {'a': 2, 'b': 3, 'c': 3, 'd': 2}
    """

    def declare(function: Any) -> Protocol:
        is_function = isinstance(function, types.FunctionType) and function.__code__.co_argcount
        if not is_function or function.__code__.co_flags & _ASYNC:
            raise ProgramError(_NO_GENERATOR)
        field, ports = (output, None) if isinstance(output, str) else (None, _ports_in(output))
        declared = messages, slot, lockstep, field, name or "", halts, operator.index(patience)
        return Protocol(function, *declared, wakes, ports)

    if len(messages) == 1 and (messages[0] is None or isinstance(messages[0], types.FunctionType)):
        (function,), messages = messages, ()
        return declare(function) if function else declare
    require_kinds(messages, _NO_GENERATOR)
    return declare


def _ports_in(output: Any) -> str | None:
    if output is None or output in (Port, Port | None):
        return output and "one"
    if get_origin(output) in (set, frozenset, list, tuple, dict) and get_args(output)[0] == Port:
        return "keys" if get_origin(output) is dict else "set"
    raise ProgramError(
        "output takes Port, set[Port] or dict[Port, ...], or the name of a field; any other output "
        "needs no declaration"
    )
