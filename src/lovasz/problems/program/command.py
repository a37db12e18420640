"""`lovasz run`."""

import contextlib
import json
import sys
from typing import Annotated, Any

from typer import Argument, Context, Option

import lovasz
from lovasz.cli.flags import GraphFile
from lovasz.cli.problem import Shown, runs_algorithm
from lovasz.errors import InputError

_FIRST_OUTPUTS = 8


@runs_algorithm
def command(
    context: Context,
    program: Annotated[
        str,
        Argument(metavar="PROGRAM", help="flood, bfs, your file.py, or file.py:NAME for one part."),
    ],
    graph: GraphFile,
    param: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help="A parameter of the program; bfs takes source=NODE."),
    ] = None,
    trace: Annotated[
        bool, Option("--trace", help="Show, round by round, who sent what. Runs as plain Python.")
    ] = False,
    **options: Any,
) -> Shown:
    """Run a node program: a built-in one or your own."""
    parameters = dict(_parse(setting, is_name=program.lower() == "bfs") for setting in param or ())
    # The trace, and whatever the program prints, must not end up in the JSON.
    prints_json = context.params["json"] or context.params["output"] == "-"
    with contextlib.redirect_stdout(sys.stderr if prints_json else sys.stdout):
        result = lovasz.run(program, graph, parameters=parameters, trace=trace, **options)
    return Shown(result, [] if result._columns is None else _first_outputs(result))


def _parse(setting: str, is_name: bool) -> tuple[str, Any]:
    """Numbers, truth values and lists as in JSON; anything else, and a node's name, is text."""
    name, equals, text = (part.strip() for part in setting.partition("="))
    if not name or not equals:
        raise InputError(f"--param takes NAME=VALUE, not {setting!r:.40}")
    for read in () if is_name else (int, float, json.loads, lambda word: json.loads(word.lower())):
        with contextlib.suppress(ValueError, RecursionError):
            return name.replace("-", "_"), read(text)
    return name.replace("-", "_"), text


def _first_outputs(result: Any) -> list[str]:
    from lovasz.problems.program.outputs import first_values

    graph = result.input
    values = first_values(result._columns["outputs"], _FIRST_OUTPUTS)
    shown = [f"{graph.labels[row]!s:.20}: {value!s:.40}" for row, value in enumerate(values)]
    rest = ["... (-o FILE or --json gives all)"] if graph.nodes > len(shown) else []
    return ["  outputs    " + ", ".join(shown + rest)] if shown else []
