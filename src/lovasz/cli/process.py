"""The life of the process: however a command ends, there is one message and a fitting status."""

import gc
import os
import sys
import traceback
import warnings
from collections.abc import Callable
from typing import NoReturn

from lovasz.cli import mpi, terminal
from lovasz.cli.allocator import keep_freed_memory
from lovasz.cli.signals import stop_on_signals
from lovasz.errors import CheckFailed, LovaszError, LovaszWarning

#: As if ended by SIGPIPE; and EX_SOFTWARE, so that a crash is never taken for a verdict.
_CLOSED_PIPE, _BUG = 141, 70
#: Whether the command has the process to itself.
is_program = False


def live(command: Callable[[], int | None]) -> NoReturn:
    """Run a command as the whole of this process."""
    global is_program
    is_program = True
    stop_on_signals()
    gc.set_threshold(100_000)  # Imports make many objects, and no garbage.
    if "--mpi" not in sys.argv:  # Ranks are there to save memory.
        # Getting the pages of freed arrays anew takes up to a third of a run.
        keep_freed_memory(largest=1 << 29, in_all=1 << 29)
    # Nothing here multiplies matrices, and the idle threads of OpenBLAS spin while it loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name, mode in ("stdin", "r"), ("stdout", "w"), ("stderr", "w"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        status, message = _outcome(command)
    except BaseException as error:
        status, message = _BUG, _bug_report(error)
    try:
        sys.stdout.flush()
    except OSError:  # reported by now, and Python would report it again on leaving
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    status = mpi.end_together(status, message)
    gc.freeze()  # spares the last collections, which take a tenth of a small run
    sys.exit(status)


def status_of(command: Callable[[], int | None]) -> int:
    """Run a command within a caller's process, to which a bug is raised."""
    return mpi.end_together(*_outcome(command))


def _outcome(command: Callable[[], int | None]) -> tuple[int, str | None]:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = command() or 0
        sys.stdout.flush()
        return status, None
    except (LovaszError, LovaszWarning) as error:
        return 1 if isinstance(error, CheckFailed) else 2, f"error: {error}"
    except MemoryError:
        return 2, "error: there is not enough memory; --mpi spreads a run over several machines"
    except BrokenPipeError:
        return _CLOSED_PIPE, "error: the output was closed before all of it was written"
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return 2, f"error: {place}{str(error.strerror or error).lower()}"


def _show_warning(message: object, *_: object, **__: object) -> None:
    if mpi.is_first():
        terminal.say(f"warning: {message}")


def _bug_report(error: BaseException) -> str:
    if os.environ.get("LOVASZ_DEBUG"):
        return "".join(traceback.format_exception(error)).rstrip()
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"error: unexpected {type(error).__name__} at {frame.filename}, line {frame.lineno}: "
        f"{error}. LOVASZ_DEBUG=1 shows the traceback; please report it"
    )
