"""How a problem is declared, and how the declared ones are found. It imports nothing heavy."""

import functools
import pkgutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from types import GenericAlias
from typing import Any, Literal

from lovasz.errors import one_of
from lovasz.lll.algorithms import SOLVERS
from lovasz.results.shapes import Shape


@dataclass(frozen=True)
class Option:
    """A keyword of a problem's function, and so a flag of its command and a setting of a sweep."""

    name: str
    kind: type | GenericAlias
    help: str
    metavar: str | None = None
    default: object = None
    #: Whether a sweep can vary it.
    swept: bool = True
    #: For an input that a result does not hold: the help of the flag that gives it to `verify`.
    to_verify: str = ""
    #: Whether it is a flag alone, which the problem's `command.py` takes.
    flag_only: bool = False
    #: Whether it says how to read the input, with whose flags `--help` then lists it.
    is_of_input: bool = False


def algorithm_option(help: str) -> Option:
    return Option("algorithm", str, help, "NAME", "auto")


def switch(name: str, help: str, **more: Any) -> Option:
    return Option(name, bool, help, default=False, **{"swept": False, **more})


def listed(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} or {last}"


LLL_ALGORITHM = algorithm_option(f"auto, {listed(SOLVERS)}.")
HYPERGRAPH_COLORS = Option("colors", int, "The colors of a hypergraph.  [default: 2]", "Q")
ACCEPT_TRUNCATED = switch(
    "accept_truncated", "Accept a CNF with fewer clauses than it declares.", is_of_input=True
)


@dataclass(frozen=True)
class Problem:
    """The `PROBLEM` of a folder of `lovasz.problems`, as docs/architecture.md describes."""

    #: The folder's `__name__`.
    package: str
    #: Its name in a result, that of its function and command, and the heading of its report.
    name: str
    command: str
    title: str
    help: str
    takes: Literal["graph", "instance"]
    answer: Shape
    #: Every name that a result's `algorithm` can have; none if users name their own.
    algorithms: tuple[str, ...]
    options: tuple[Option, ...] = ()
    #: The columns that a solution may hold beside the answer, for the checker. Each has a whole
    #: number or a row of them for each node.
    certificate: tuple[str, ...] = ()
    #: The user's code, if the function takes some before its input.
    argument: Option | None = None
    #: For a report: rows (what, measured, relation, bound, source) beside the general ones, from
    #: the result's fields and the answer's figures.
    bounds: Callable[[dict[str, Any], dict[str, int]], Iterable[tuple[Any, ...]]] | None = None
    #: For the example in its help: what follows the command, with INPUT for a small input, and
    #: the shell's commands that make any other files.
    example: str = "INPUT"
    example_files: tuple[str, ...] = ()
    #: Its place in the list of commands.
    position: int = 100

    @property
    def function(self) -> Callable[..., Any]:
        return getattr(self.part("api"), self.command)

    def part(self, name: str) -> Any:
        """A module of the folder, or None."""
        module = f"{self.package}.{name}"
        return find_spec(module) and import_module(module)

    def choose(self, algorithm: str, among: tuple[str, ...] | None = None) -> str:
        """The algorithm's name as results spell it, or "auto"."""
        return one_of("algorithm", algorithm, ("auto", *(among or self.algorithms)))


@functools.cache
def problems() -> dict[str, Problem]:
    """By name. This looks down the layers, so that a new problem is a new folder and no more."""
    folders = pkgutil.iter_modules(import_module("lovasz.problems").__path__, "lovasz.problems.")
    found = [import_module(folder.name).PROBLEM for folder in folders]
    return {problem.name: problem for problem in sorted(found, key=lambda each: each.position)}


def commands() -> dict[str, Problem]:
    return {problem.command: problem for problem in problems().values()}


def swept_options(among: Iterable[Problem]) -> list[str]:
    """The options that a sweep of these problems can vary, in the order of its columns."""
    own = {option.name for problem in among for option in problem.options if option.swept}
    every = [option.name for problem in problems().values() for option in problem.options]
    return sorted(own, key=every.index)


def options_to_verify() -> list[Option]:
    declared = (option for each in problems().values() for option in (each.argument, *each.options))
    return list(
        {option.name: option for option in declared if option and option.to_verify}.values()
    )
