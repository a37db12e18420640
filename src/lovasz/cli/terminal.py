"""Standard error: messages of one line, and a status line that the next output replaces."""

import sys
import threading
from contextlib import suppress

from lovasz.results.summary import printable

_ERASE = "\r\x1b[K"
_lock = threading.RLock()
_status_is_shown = False


def say(message: str) -> None:
    """Text from an input cannot steer the terminal."""
    global _status_is_shown
    text = "\n".join(map(printable, message.split("\n")))
    with _lock:
        _write(f"{_ERASE * _status_is_shown}{text}\n")
        _status_is_shown = False


def show_status(text: str) -> None:
    global _status_is_shown
    with _lock:
        if text or _status_is_shown:
            _write(_ERASE + "".join(filter(str.isprintable, text)))
        _status_is_shown = bool(text)


def _write(text: str) -> None:
    with suppress(OSError):
        sys.stderr.write(text)
        sys.stderr.flush()
