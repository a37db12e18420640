"""What every command that runs an algorithm does around the run."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from lovasz.cli import mpi as launch
from lovasz.cli.flags import RUNNING, with_flags
from lovasz.errors import InputError

if TYPE_CHECKING:
    from lovasz.results.result import Result


@dataclass
class Shown:
    """A result, for a command that shows more than the usual summary."""

    result: "Result"
    #: More lines of the summary.
    lines: Sequence[str] = ()
    #: What each line of the summary starts with.
    prefix: str = ""
    #: A last line that `--quiet` keeps.
    verdict: str | None = None
    #: This rank's text of the answer, printed last unless `-o` takes the answer.
    answer: Callable[[], Iterable[bytes]] | None = None
    #: By default 0 if solved, else 1.
    status: int | None = None


def runs_algorithm(command: "Callable[..., Result | Shown]") -> Callable[..., int]:
    """Add the common flags to a command, which gets them as `**options` for its API function."""

    @with_flags(RUNNING, like=command)
    def run(
        *, output: str | None, json: bool, report: str | None, quiet: bool, mpi: bool, **flags: Any
    ) -> int:
        from lovasz.cli.progress import watching
        from lovasz.harness.inputs import ranks_of

        if report == "-":
            raise InputError("--report takes a file; standard output has the summary")
        ranks = ranks_of(launch.world)
        with ranks.together():
            if ranks.rank == 0:
                check_outputs([output, report], inputs=flags.values())
        flags["bandwidth"] = _parse_bandwidth(flags["bandwidth"])
        recorder = None if report is None else _recorder()
        with watching(
            recorder, show=not quiet and ranks.rank == 0 and not flags["interpreted"]
        ) as observer:
            outcome = command(**flags, comm=launch.world, observer=observer)
        shown = outcome if isinstance(outcome, Shown) else Shown(outcome)
        if output not in (None, "-"):
            shown.result.save(output)
        if recorder is not None:
            _write_report(shown.result, report, recorder, flags.get("graph") or flags.get("file"))
        if json or output == "-":
            shown.result.save("-")
        else:
            _print(shown, quiet, answer_is_taken=output is not None)
        return int(shown.result.status != "solved") if shown.status is None else shown.status

    return run


def _parse_bandwidth(text: str | None) -> int | str | None:
    """`Settings` refuses what is neither a number nor "local"."""
    try:
        return None if text is None else int(text)
    except ValueError:
        return str(text).lower()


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


def _recorder() -> Any:
    from lovasz.reports.recording.recorder import Recorder

    return Recorder()


def _write_report(result: "Result", path: str | None, recorder: Any, input: str | None) -> None:
    from lovasz.reports.report import report

    title = None if input in (None, "-") else os.path.basename(str(input))
    report(result, path, recorder=recorder, title=title)


def _print(shown: Shown, quiet: bool, answer_is_taken: bool) -> None:
    from lovasz.results.joined_output import relayed, write_relayed
    from lovasz.results.summary import printable

    result, ranks = shown.result, shown.result.input.ranks
    if ranks.rank == 0:
        if not quiet:
            for line in (*str(result).split("\n"), *shown.lines):
                print(shown.prefix + printable(line))
        if shown.verdict is not None:
            print(shown.verdict)
    if shown.answer is not None and not answer_is_taken:
        write_relayed(relayed(shown.answer(), ranks), "-", ranks)
