"""The command of any problem, made from its declaration."""

import contextlib
import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import lovasz
from lovasz.cli import mpi as launch
from lovasz.cli.flags import INPUTS, RUNNING, argument, check_outputs, flag_of, with_flags
from lovasz.errors import InputError
from lovasz.harness.problem import Problem
from lovasz.results.summary import printable

if TYPE_CHECKING:
    from lovasz.harness.shown import Shown

#: By what a problem takes: the file in its example, and how to generate that.
_EXAMPLE_INPUTS = {
    "graph": ("torus.txt", "torus --rows 5 --columns 7"),
    "instance": ("formula.cnf", "ksat --clauses 50 --width 12"),
}


def example_of(problem: Problem) -> str:
    file, family = _EXAMPLE_INPUTS[problem.takes]
    line = f"lovasz {problem.command} {problem.example.replace('INPUT', file)}"
    return "\n".join([f"lovasz generate {family} -o {file}", *problem.example_files, line])


def command_of(problem: Problem) -> Callable[..., int]:
    code = [argument(problem.argument.name, problem.argument.help)] if problem.argument else []
    arguments = [*code, INPUTS[problem.takes]]

    @with_flags(*arguments, *map(flag_of, problem.options), *RUNNING)
    def command(mpi: bool, **flags: Any) -> int:
        return _run(problem, [flags.pop(each.name) for each in arguments], flags)

    command.__doc__ = problem.help
    return command


def _run(problem: Problem, arguments: list[str], flags: dict[str, Any]) -> int:
    from lovasz.cli.progress import watching
    from lovasz.harness.inputs import ranks_of
    from lovasz.harness.shown import Shown

    output, json, report, quiet = map(flags.pop, ("output", "json", "report", "quiet"))
    if report == "-":
        raise InputError("--report takes a file; standard output has the summary")
    ranks, prints_json = ranks_of(launch.world), json or output == "-"
    with ranks.together():
        if ranks.rank == 0:
            check_outputs([output, report], inputs=[*arguments, *flags.values()])
    flags |= {"bandwidth": _parse_bandwidth(flags["bandwidth"]), "comm": launch.world}
    recorder = None if report is None else lovasz.Recorder()
    own = problem.part("command")
    with (
        watching(recorder, not quiet and ranks.rank == 0 and not flags["interpreted"]) as observer,
        # A trace, and whatever a user's code prints, must not end up in the JSON.
        contextlib.redirect_stdout(sys.stderr if prints_json else sys.stdout),
    ):
        outcome = (own.command if own else problem.function)(*arguments, **flags, observer=observer)
    shown = outcome if own else Shown(outcome)
    if output not in (None, "-"):
        shown.result.save(output)
    if report is not None:
        title = None if arguments[-1] == "-" else os.path.basename(arguments[-1])
        lovasz.report(shown.result, report, recorder=recorder, title=title)
    if prints_json:
        shown.result.save("-")
    else:
        _print(shown, quiet, answer_is_taken=output is not None)
    return int(shown.result.status != "solved") if shown.status is None else shown.status


def _parse_bandwidth(text: str | None) -> int | str | None:
    """`Settings` refuses what is neither a number nor "local"."""
    try:
        return None if text is None else int(text)
    except ValueError:
        return str(text).lower()


def _print(shown: "Shown", quiet: bool, answer_is_taken: bool) -> None:
    from lovasz.results.joined_output import relayed, write_relayed

    result, ranks = shown.result, shown.result.input.ranks
    lines = (
        result.shape.lines(result.input, result.own_answer) if result.shape and not quiet else []
    )
    if ranks.rank == 0:
        if not quiet:
            for line in (*str(result).split("\n"), *lines, *shown.lines):
                print(shown.prefix + printable(line))
        if shown.verdict is not None:
            print(shown.verdict)
    if shown.answer is not None and not answer_is_taken:
        write_relayed(relayed(shown.answer(), ranks), "-", ranks)
