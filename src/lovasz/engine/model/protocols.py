"""`@protocol`, `MAIL`, and the state of one run of a protocol."""

import enum
import inspect
import operator
import types
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, get_args, get_origin, overload

import numpy as np

from lovasz.engine.model.node import Node
from lovasz.engine.model.programs import Program
from lovasz.engine.model.records import Formula, Message
from lovasz.engine.model.scalars import Port
from lovasz.errors import ProgramError
from lovasz.runtime.native.fingerprint import helpers, names_in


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


class Protocol(Program):
    """What `protocol` makes of a generator. It runs wherever a `Program` does."""

    def __init__(self, function: Any, slot: Formula | None, output: Any, name: str) -> None:
        is_function = isinstance(function, types.FunctionType) and function.__code__.co_argcount
        if not is_function or function.__code__.co_flags & _ASYNC:
            raise ProgramError("write @protocol above a plain `def` whose first argument is `node`")
        self.function, self.slot = function, slot
        self.name = name or function.__name__.strip("_").replace("_", "-")
        self.messages, self.lockstep, self.output = (), 0, None
        self.node_class, self.fields, self.__doc__ = Node, {}, function.__doc__
        self._words, self._output = 2, output
        #: "one", "set" or "keys" if the output is a port, a set of them, or a dict by port.
        self.ports_in_output = _ports_in(output)
        self.signature = inspect.signature(function)

    def __repr__(self) -> str:
        return f"<protocol {self.name}>"

    def _remade(self) -> tuple[Any, ...]:
        return Protocol, (self.function, self.slot, self._output, self.name)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        """The generator, for `yield from` in another protocol."""
        return self.function(*arguments, **named)

    @property
    def _is_local(self) -> bool:
        return False

    def parts(self) -> list["Protocol"]:
        """Itself, and the protocols that it may run as subroutines."""
        found = [self]
        for part in found:
            found += dict.fromkeys(
                v for v in part._named() if isinstance(v, Protocol) and v not in found
            )
        return found

    def kinds(self) -> list[type[Message]]:
        """The declared messages that its code names, which a kind's tag must tell apart."""
        classes = (v for part in self.parts() for v in part._named() if isinstance(v, type))
        return [k for k in dict.fromkeys(classes) if issubclass(k, Message) and k is not Message]

    def _named(self) -> Iterator[Any]:
        """The values that its function and helpers name, also within modules."""
        for function in helpers(self.function):
            names = names_in(function.__code__)
            values = [function.__globals__.get(name) for name in names]
            values += [c.cell_contents for c in function.__closure__ or () if c != types.CellType()]
            yield from values
            for module in (vars(v) for v in values if isinstance(v, types.ModuleType)):
                yield from map(module.get, names)


_ASYNC = inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR


@overload
def protocol(function: Callable[..., Any], /) -> Protocol: ...
@overload
def protocol(
    *, output: Any = None, slot: Formula | None = None, name: str | None = None
) -> Callable[[Callable[..., Any]], Protocol]: ...
def protocol(
    function: Any = None,
    /,
    *,
    output: Any = None,
    slot: Formula | None = None,
    name: str | None = None,
) -> Any:
    """Make a node program of a generator, which runs at every node.

    The generator's first argument is the `lovasz.Node`, and its other arguments are public
    parameters. `yield` waits one round, `yield MAIL` waits until a round with mail, and
    `yield MAIL.until(r)` does so at most until round r. All give the inbox, a mapping from port to
    message. The node's output is what it returns, or else the last value of `node.output`.

    Parameters
    ----------
    function : function
        The generator. Write `@protocol` above it, or `@protocol(...)` with the keywords below.
    output : type, optional
        With `Port`, `set[Port]` or `dict[Port, ...]`, `lovasz.run` reports the ports in an output
        as neighbors. Any other output needs no declaration.
    slot : int, str or function, optional
        The most rounds that it can take, as for `lovasz.program`.
    name : str, optional
        Its name in costs and errors. The default is the function's name.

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
    if function is None:
        return lambda function: Protocol(function, slot, output, name or "")
    return Protocol(function, slot, output, name or "")


def _ports_in(output: Any) -> str | None:
    if output is None or output in (Port, Port | None):
        return output and "one"
    if get_origin(output) in (set, frozenset, list, tuple, dict) and get_args(output)[0] == Port:
        return "keys" if get_origin(output) is dict else "set"
    raise ProgramError(
        "output takes Port, set[Port] or dict[Port, ...]; any other output needs no declaration"
    )


class ProtocolState:
    """What `Network.run` returns for a protocol, and what an observer finds in `stage.state`."""

    #: The nodes that called `mark`.
    marked: np.ndarray

    def __init__(self, program: Protocol, given: dict[str, Any], inputs: np.ndarray | None) -> None:
        try:
            bound = program.signature.bind(None, **given)
        except TypeError as error:
            raise ProgramError(f"the parameters of {program.name} do not fit: {error}") from None
        bound.apply_defaults()
        self.given, self.inputs = given, inputs
        #: The public parameters, with their defaults.
        self.parameters = dict(list(bound.arguments.items())[1:])
        #: Set by the executor that is running: the outputs so far, and the nodes' generators.
        self.read_outputs: Callable[[], np.ndarray] = lambda: np.zeros(0)
        self.generators: dict[int, Any] = {}

    @property
    def output(self) -> np.ndarray:
        """Each own node's output: an array of numbers if they are of one type, else of objects."""
        return self.read_outputs()

    def locals_of(self, node: int) -> dict[str, Any]:
        """The variables of a node that is waiting, with those of the subroutines that it is in.

        It is empty once the node has returned, and in compiled code; tracing keeps a run
        interpreted. The values are the node's own, so an observer copies what it wants to keep.
        """
        found: dict[str, Any] = {}
        generator: Any = self.generators.get(node)
        prefix = ""
        while frame := getattr(generator, "gi_frame", None):
            hidden = frame.f_code.co_varnames[:1] + frame.f_code.co_freevars
            found |= {prefix + k: value for k, value in frame.f_locals.items() if k not in hidden}
            generator = generator.gi_yieldfrom
            prefix = f"{getattr(generator, '__name__', '')}."
        return found
