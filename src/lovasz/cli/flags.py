"""Flags: those that several commands share, and those made from a problem's options."""

import copy
import inspect
import os
from collections.abc import Callable, Iterable
from typing import Annotated, Any, get_args

from typer import Argument, Option

from lovasz.errors import InputError
from lovasz.harness import problem

#: The headings under which `--help` lists the flags that are not a command's own.
SECTIONS = INPUT, RUN, FIGURE, OUTPUT = "Input", "Run", "Figure", "Output"


def under(section: str | None, annotation: Any) -> Any:
    """The same flag, listed under this heading; with None, among the command's own."""
    kind, declared = get_args(annotation)
    declared = copy.copy(declared)
    declared.rich_help_panel = section
    return Annotated[kind, declared]


def _all_under(section: str, flags: dict[str, tuple[Any, Any]]) -> dict[str, tuple[Any, Any]]:
    return {name: (under(section, kind), default) for name, (kind, default) in flags.items()}


_JSON = "Print JSON, and nothing else, on standard output."
_QUIET, _MPI = "No progress and no summary.", "Run on all the ranks that mpiexec started."
Json = Annotated[bool, Option("--json", help=_JSON, rich_help_panel=OUTPUT)]
Quiet = Annotated[bool, Option("--quiet", "-q", help=_QUIET, rich_help_panel=OUTPUT)]
Seed = Annotated[int, Option(metavar="N", help="The source of all randomness.")]
Mpi = Annotated[bool, Option("--mpi", help=_MPI, rich_help_panel=RUN)]


def flag(option: problem.Option) -> tuple[Any, Any]:
    """The annotation and the default of a declared option."""
    declared = Option(
        f"--{option.name.replace('_', '-')}",
        metavar=option.metavar,
        help=option.help,
        rich_help_panel=INPUT if option.is_of_input else None,
    )
    kind = option.kind | None if option.default is None else option.kind
    return Annotated[kind, declared], option.default


def argument(option: problem.Option) -> tuple[Any, Any]:
    declared = Argument(metavar=option.name.upper(), help=option.help)
    return Annotated[str, declared], inspect.Parameter.empty


INPUTS = {
    "graph": problem.Option("graph", str, "A graph file, maybe compressed; - is standard input."),
    "instance": problem.Option("file", str, "The input, maybe compressed; - is standard input."),
}
InputFile = argument(INPUTS["instance"])[0]
HypergraphColors = flag(problem.HYPERGRAPH_COLORS)[0]
AcceptTruncated = flag(problem.ACCEPT_TRUNCATED)[0]


def text(metavar: str, help: str, *names: str) -> Any:
    """The annotation of an optional flag that takes text."""
    return Annotated[str | None, Option(*names, metavar=metavar, help=help)]


def number(metavar: str, help: str) -> Any:
    """The annotation of an optional flag that takes a whole number."""
    return Annotated[int | None, Option(metavar=metavar, help=help)]


#: By name: the annotation and the default.
_READING: dict[str, tuple[Any, Any]] = {
    "format": (text("NAME", "The input's format, if not the one detected."), None),
    "encoding": (text("NAME", "The input's encoding, if not the one detected."), None),
    "header": (
        Annotated[
            bool | None,
            Option("--header/--no-header", help="Whether an edge list starts with a header row."),
        ],
        None,
    ),
    "separator": (text("CHAR", "What stands between the fields of an edge list."), None),
    "columns": (text("A,B", "The columns of an edge list that hold the nodes."), None),
    "select": (text("NAME", "Which network of a Pajek file, by name or number."), None),
    "weights": (text("NAME", "The column or attribute that holds the edges' weights."), None),
    "no_weights": (
        Annotated[bool | None, Option("--no-weights", help="Drop the edges' weights.")],
        None,
    ),
    "keep_na": (
        Annotated[bool | None, Option("--keep-na", help="Read NA and NULL as names of nodes.")],
        None,
    ),
}
_RUN: dict[str, tuple[Any, Any]] = {
    "seed": (Seed, 0),
    "bandwidth": (
        text("BITS|local", "Per edge, direction and round.  [default: max(32, 2 log n, ID bits)]"),
        None,
    ),
    "id_bits": (number("N", "Spread the IDs over N bits, up to 64, keeping their order."), None),
    "id_seed": (number("N", "Shuffle the IDs."), None),
    "threads": (number("N", "Threads of each process.  [default: all cores]"), None),
    "max_rounds": (number("N", "Give up after this many rounds."), None),
    "barriers": (
        text("free|paid", "With paid, nodes detect each stage's end by messages.  [default: free]"),
        None,
    ),
    "audit": (number("K", "Replay K nodes of your compiled program in Python; 0 for none."), None),
    "interpreted": (
        Annotated[bool, Option("--interpreted", help="Run node programs as plain Python.")],
        False,
    ),
    "mpi": (Mpi, False),
}
_OUTPUT: dict[str, tuple[Any, Any]] = {
    "output": (text("FILE", "Write the result as JSON.", "--output", "-o"), None),
    "json": (Json, False),
    "report": (text("FILE.html", "Write a page about the run; FILE.svg, its picture."), None),
    "quiet": (Quiet, False),
}
READING = _all_under(INPUT, _READING)
RUNNING = READING | _all_under(RUN, _RUN) | _all_under(OUTPUT, _OUTPUT)


def with_flags(
    flags: dict[str, tuple[Any, Any]], before: str | None = None
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Give a command more flags, which arrive in its `**` parameter; by default after its own."""

    def decorate(command: Any) -> Callable[..., Any]:
        named = inspect.Parameter.KEYWORD_ONLY
        own = inspect.signature(command).parameters
        parameters = [p.replace(kind=named) for p in own.values() if p.kind != p.VAR_KEYWORD]
        at = list(own).index(before) if before else len(parameters)
        parameters[at:at] = [
            inspect.Parameter(name, named, default=value, annotation=kind)
            for name, (kind, value) in flags.items()
        ]
        command.__signature__ = inspect.Signature(parameters)
        command.__annotations__ = {p.name: p.annotation for p in parameters}
        return command

    return decorate


def check_outputs(paths: Iterable[str | None], inputs: Iterable[Any] = ()) -> None:
    """Refuse, before the work, a file that cannot be written or that the command needs."""
    from lovasz.formats.text.output import check_writable

    taken = {
        os.path.realpath(name) for name in inputs if isinstance(name, str) and os.path.isfile(name)
    }
    for path in paths:
        if path is None:
            continue
        check_writable(path)
        if os.path.realpath(path) in taken and path not in ("-", os.devnull):
            raise InputError("this command already uses the file; write to another", file=path)
        taken.add(os.path.realpath(path))
