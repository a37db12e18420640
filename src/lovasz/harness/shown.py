"""What a command prints about a result, where that is more than the usual summary."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from lovasz.results.result import Result


@dataclass
class Shown:
    result: Result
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
