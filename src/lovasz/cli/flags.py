"""How commands declare their flags, and the flags that several of them share."""

import os
from collections.abc import Callable, Iterable
from inspect import Parameter, Signature
from typing import Annotated, Any, get_args

from typer import Argument, Option

from lovasz.errors import InputError
from lovasz.harness import problem

#: The headings under which `--help` lists the flags that are not a command's own.
SECTIONS = INPUT, RUN, FIGURE, OUTPUT = "Input", "Run", "Figure", "Output"


def flag(
    name: str, kind: Any, metavar: str | None, help: str, *spellings: str, default: object = None
) -> Parameter:
    """A command's parameter, which is spelled like its name unless there are `spellings`."""
    typed = Option(*spellings or [f"--{name.replace('_', '-')}"], metavar=metavar, help=help)
    annotation = Annotated[kind | None if default is None else kind, typed]  # type: ignore[valid-type]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def switch(name: str, help: str, *spellings: str) -> Parameter:
    return flag(name, bool, None, help, *spellings, default=False)


def argument(name: str, help: str) -> Parameter:
    annotation = Annotated[str, Argument(metavar=name.upper(), help=help)]
    return Parameter(name, Parameter.KEYWORD_ONLY, annotation=annotation)


def under(section: str | None, *flags: Parameter) -> tuple[Parameter, ...]:
    """Have `--help` list these flags under a heading."""
    for each in flags:
        get_args(each.annotation)[1].rich_help_panel = section
    return flags


def flag_of(option: problem.Option) -> Parameter:
    own = flag(option.name, option.kind, option.metavar, option.help, default=option.default)
    return under(INPUT if option.is_of_input else None, own)[0]


def with_flags(*flags: Parameter) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Declare a command's arguments and flags. Those that it does not name arrive in its `**`."""

    def decorate(command: Any) -> Callable[..., Any]:
        command.__signature__ = Signature(flags)
        command.__annotations__ = {each.name: each.annotation for each in flags}
        return command

    return decorate


REQUIRED = Parameter.empty
INPUTS = {
    "graph": argument("graph", "A graph file, maybe compressed; - is standard input."),
    "instance": argument("file", "The input, maybe compressed; - is standard input."),
}
RESULT = argument("result", "What -o or --json wrote.")
ACCEPT_TRUNCATED = flag_of(problem.ACCEPT_TRUNCATED)
# These three get their headings below.
JSON = switch("json", "Print JSON, and nothing else, on standard output.")
QUIET = switch("quiet", "No progress and no summary.", "--quiet", "-q")
MPI = switch("mpi", "Run on all the ranks that mpiexec started.")
READING = under(
    INPUT,
    flag("format", str, "NAME", "The input's format, if not the one detected."),
    flag("encoding", str, "NAME", "The input's encoding, if not the one detected."),
    flag(
        "header",
        bool,
        None,
        "Whether an edge list starts with a header row.",
        "--header/--no-header",
    ),
    flag("separator", str, "CHAR", "What stands between the fields of an edge list."),
    flag("columns", str, "A,B", "The columns of an edge list that hold the nodes."),
    flag("select", str, "NAME", "Which network of a Pajek file, by name or number."),
    flag("weights", str, "NAME", "The column or attribute that holds the edges' weights."),
    flag("no_weights", bool, None, "Drop the edges' weights."),
    flag("keep_na", bool, None, "Read NA and NULL as names of nodes."),
)
_RUN = under(
    RUN,
    flag("seed", int, "N", "The source of all randomness.", default=0),
    flag(
        "bandwidth",
        str,
        "BITS|local",
        "Per edge, direction and round.  [default: max(32, 2 log n, ID bits)]",
    ),
    flag("id_bits", int, "N", "Spread the IDs over N bits, up to 64, keeping their order."),
    flag("id_seed", int, "N", "Shuffle the IDs."),
    flag("threads", int, "N", "Threads of each process.  [default: all cores]"),
    flag("max_rounds", int, "N", "Give up after this many rounds."),
    flag(
        "barriers",
        str,
        "free|paid",
        "With paid, no signal is free, so there is a running time.  [default: free]",
    ),
    flag("audit", int, "K", "Replay K nodes of your compiled program in Python; 0 for none."),
    switch("interpreted", "Run node programs as plain Python."),
    MPI,
)
_OUTPUT = under(
    OUTPUT,
    flag("output", str, "FILE", "Write the result as JSON.", "--output", "-o"),
    JSON,
    switch("finish_rounds", "Put each node's finish round into the result."),
    flag("report", str, "FILE.html", "Write a page about the run; FILE.svg, its picture."),
    QUIET,
)
RUNNING = *READING, *_RUN, *_OUTPUT


def check_outputs(paths: Iterable[str | None], inputs: Iterable[object] = ()) -> None:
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
