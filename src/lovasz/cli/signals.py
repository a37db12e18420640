"""Stop at once on Ctrl-C or SIGTERM.

Python runs a handler only when the main thread returns to Python, which a compiled loop, the
compiler or an MPI call may never do. So a second thread waits for the signal and ends the process.
"""

import os
import signal
import socket
import sys
import threading
from contextlib import suppress

from lovasz.cli import mpi, terminal

_WORDS: dict[int, str] = {signal.SIGINT: "interrupted", signal.SIGTERM: "terminated"}


def stop_on_signals() -> None:
    # Sockets, since Windows takes no pipe here.
    heard, told = socket.socketpair()
    told.setblocking(False)
    signal.set_wakeup_fd(told.detach(), warn_on_full_buffer=False)
    for number in _WORDS:
        signal.signal(number, lambda *_: None)
    threading.Thread(target=_watch, args=(heard,), name="signals", daemon=True).start()


def _watch(heard: socket.socket) -> None:
    while (number := heard.recv(1)[0]) not in _WORDS:
        pass
    try:
        for draft in list(getattr(sys.modules.get("lovasz.formats.text.output"), "drafts", ())):
            with suppress(OSError):
                os.unlink(draft)
        if mpi.is_first():
            # Standard error may be a full pipe, which must not hold up the end.
            running = getattr(sys.modules.get("lovasz.engine.executors.users"), "running", [])
            words = _WORDS[number] + "".join(f" in the program {name}" for name in running[-1:])
            speaker = threading.Thread(target=terminal.say, args=(words,))
            speaker.start()
            speaker.join(0.5)
    finally:
        os._exit(128 + number)
