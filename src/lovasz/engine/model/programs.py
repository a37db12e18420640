"""A node program: one function, run at a node in each round in which it has mail or a timer."""

import contextlib
import dataclasses
import functools
import importlib
import operator
import types
from collections.abc import Callable
from typing import Any, cast, get_type_hints

from lovasz.engine.model.node import Node, fields_of
from lovasz.engine.model.records import Formula, Message
from lovasz.errors import ProgramError
from lovasz.runtime.native.fingerprint import helpers, names_in

MAX_KINDS = 63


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
    #: Whether it is one of the package's own; see `built_in`.
    is_built_in: bool = False
    #: See `built_in`.
    halted: str | None = None
    #: What `executors/users.py` has learned of a user's program.
    _known = cast(Any, None)

    def __post_init__(self) -> None:
        self.__doc__ = self.function.__doc__
        self.node_class: Any = _node_class(self.function)
        self.name = self.name or self.function.__name__.strip("_").replace("_", "-")
        self.fields = fields_of(self.node_class)
        if self.output is not None and self.output not in self.fields:
            raise ProgramError(f"{self.name}: output {self.output!r} is not in its node's state")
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
        return Program, tuple(getattr(self, each.name) for each in dataclasses.fields(self))

    @functools.cached_property
    def _uses(self) -> frozenset[str]:
        return frozenset(name for f in helpers(self.function) for name in names_in(f.__code__))

    @property
    def _reads_in_place(self) -> bool:
        """Whether it is compiled to read broadcasts where they were stored, if they are narrow."""
        return self._uses & {"broadcast", "send", "enqueue"} == {"broadcast"}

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
    if not all(isinstance(kind, type) and issubclass(kind, Message) for kind in messages):
        raise ProgramError("write @program(Kind, ...) with Message classes, or @program()")
    if len(messages) > MAX_KINDS:
        raise ProgramError(f"a program has at most {MAX_KINDS} kinds of message")
    return lambda function: Program(function, messages, slot, lockstep, output, name or "")


def built_in(
    *messages: type[Message], halted: str | None = None, **options: Any
) -> Callable[[Any], Program]:
    """`program` for the package's own: their slots are proven, and their arithmetic unchecked.

    `halted` names a `bool` field. A node where it is true runs no more: mail to it is counted and
    dropped, and the engine need not look for any.
    """

    def declare(function: Any) -> Program:
        declared = program(*messages, **options)(function)
        declared.is_built_in, declared.halted = True, halted
        return declared

    return declare


def _named(module: str, name: str) -> Any:
    return operator.attrgetter(name)(importlib.import_module(module))


def _node_class(function: Any) -> type[Node]:
    if isinstance(function, types.FunctionType) and function.__code__.co_argcount == 1:
        found = get_type_hints(function).get(function.__code__.co_varnames[0], Node)
        if isinstance(found, type) and issubclass(found, Node):
            return found
    raise ProgramError("a node program is a function of one argument, annotated with a Node class")
