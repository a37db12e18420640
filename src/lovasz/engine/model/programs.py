"""A node program: one function, run at a node in each round in which it has mail or a timer."""

import contextlib
import dataclasses
import functools
import importlib
import operator
import types
from collections.abc import Callable, Mapping
from typing import Any, cast, get_type_hints

from lovasz.engine.model.node import Node, fields_of
from lovasz.engine.model.reach import Reach
from lovasz.engine.model.records import Formula, Message
from lovasz.errors import ProgramError

MAX_KINDS = 63
_PACKAGE = __file__.rpartition("engine")[0]
_NO_STEP_FUNCTION = "a node program is a function of one argument, annotated with a Node class"


@dataclasses.dataclass(eq=False)
class Program:
    """A node program, made by `lovasz.program` or `lovasz.protocol`.

    Run it with `lovasz.run` or `lovasz.Network.run`.

    Attributes
    ----------
    name : str
        Its name in costs and errors.

    Examples
    --------
    >>> from lovasz import Node, program
    >>> @program()
    ... def do_nothing(node: Node):
    ...     pass
    >>> do_nothing.name
    'do-nothing'
    """

    function: Any
    messages: tuple[type[Message], ...]
    slot: Formula | None
    lockstep: Formula
    output: str | None
    name: str
    halts: bool = False
    patience: int = 0
    #: Whether it is a generator, and whether mail starts it at a node that `start=` leaves out.
    is_protocol, wakes = False, True
    #: What `executors/users.py` has learned of a user's program.
    _known = cast(Any, None)

    def __post_init__(self) -> None:
        self.__doc__ = self.function.__doc__
        self.name = self.name or self.function.__name__.strip("_").replace("_", "-")
        self.node_class: Any = self._node_class()
        self.fields = fields_of(self.node_class)
        if self.output is not None and self.output not in self.fields:
            raise ProgramError(f"{self.name}: output {self.output!r} is not in its node's state")
        #: Whether its messages are plain values, which have no declared size.
        self.sends_values = self.is_protocol and not self.messages
        #: The package's own are trusted: their slots are proven, and their arithmetic unchecked.
        #: They are compiled before any run, so all that they send and are given is declared.
        code = self.function.__code__
        is_declared = not self.sends_values and code.co_argcount + code.co_kwonlyargcount == 1
        self.is_built_in = is_declared and code.co_filename.startswith(_PACKAGE)
        #: A message in transit is a header word and a word for each field.
        self._words = 1 + max([1, *(len(kind._fields) for kind in self.messages)])
        #: A built-in's compiled code, once that is loaded.
        self._entry: Any = None
        self._cached: bool | None = None
        self._seconds_interpreted = 0.0

    def __repr__(self) -> str:
        return f"<node program {self.name}>"

    def __copy__(self) -> "Program":
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _known=None, _entry=None, _cached=None)
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        """By name, like a function. A decorated function has lost its own name to the program."""
        place = self.function.__module__, self.function.__qualname__
        with contextlib.suppress(AttributeError, ImportError):
            if _named(*place) is self:
                return _named, place
        return self._remade()

    def _remade(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, each.name) for each in dataclasses.fields(self))

    def _parameters(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """Those of its function after the node, with their defaults."""
        return {}

    def _node_class(self) -> type[Node]:
        function = self.function
        if function.__code__.co_argcount == 1:
            found = get_type_hints(function).get(function.__code__.co_varnames[0], Node)
            if isinstance(found, type) and issubclass(found, Node):
                return found
        raise ProgramError(_NO_STEP_FUNCTION)

    @functools.cached_property
    def _reach(self) -> Reach:
        return Reach(self.function)

    @property
    def _halts(self) -> bool:
        """A protocol that never waits for mail wakes in every round, until it returns."""
        return self.halts or self.patience > 0 or (self.is_protocol and not self._reach.names_mail)

    @property
    def _uses(self) -> frozenset[str]:
        return self._reach.names

    @property
    def _is_local(self) -> bool:
        """Whether it is a local step, which takes no round and no barrier."""
        return not self.messages and "sleep" not in self._uses


def program(
    *messages: type[Message],
    slot: Formula | None = None,
    lockstep: Formula = 0,
    output: str | None = None,
    name: str | None = None,
    halts: bool = False,
) -> Callable[[Callable[[Any], None]], Program]:
    """Make a node program of a step function.

    A step function has one argument, which is annotated with a `lovasz.Node` class. It is called at
    a node in round 0, and then in each round in which the node has mail or a timer is due. It is
    compiled, with the functions that it calls, when that saves time.

    Parameters
    ----------
    *messages : type
        The `lovasz.Message` classes that it sends. A program with no messages and no timer is a
        local step, which takes no round.
    slot : int, str or function, optional
        The most rounds that it can take, which `scheduled_rounds` counts. It is a number, the name
        of a public parameter, a function of the public parameters, or `lovasz.AS_USED`. A lock-step
        program counts steps.
    lockstep : int, str or function
        If it is not 0, the program runs in steps, and an edge carries this many of its widest
        message in one step. A step takes as many rounds as those bits need, so the program works at
        any bandwidth.
    output : str, optional
        The name of the field that `lovasz.run` reports.
    name : str, optional
        Its name in costs and errors. The default is the function's name.
    halts : bool
        Whether every node ends the stage by itself, with `node.halt()`. The next stage then needs
        no barrier. It is an error if the network falls quiet while a node has not halted.

    Returns
    -------
    decorator
        It turns the function into a `lovasz.Program`.

    Raises
    ------
    ProgramError
        If a kind of message is not a `Message` class, the function does not take exactly one node,
        or `output` is not a field.

    Examples
    --------
    >>> from lovasz import Id, Message, Network, Node, program
    >>> class Hello(Message):
    ...     id: Id
    >>> class Listener(Node):
    ...     largest: Id
    >>> @program(Hello, slot=1)
    ... def greet(node: Listener):
    ...     if node.round == 0:
    ...         node.broadcast(Hello(node.id))
    ...     for message in node.inbox:
    ...         node.largest = max(node.largest, message.id)
    >>> Network([(0, 1), (1, 2)], mode="interpreted").run(greet).largest.tolist()
    [1, 2, 1]
    """
    require_kinds(messages, "write @program(Kind, ...) with Message classes, or @program()")

    def declare(function: Callable[[Any], None]) -> Program:
        if not isinstance(function, types.FunctionType):
            raise ProgramError(_NO_STEP_FUNCTION)
        return Program(function, messages, slot, lockstep, output, name or "", halts)

    return declare


def require_kinds(messages: tuple[Any, ...], advice: str) -> None:
    if not all(isinstance(kind, type) and issubclass(kind, Message) for kind in messages):
        raise ProgramError(advice)
    if len(messages) > MAX_KINDS:
        raise ProgramError(f"a program has at most {MAX_KINDS} kinds of message")


def _named(module: str, name: str) -> Any:
    return operator.attrgetter(name)(importlib.import_module(module))
