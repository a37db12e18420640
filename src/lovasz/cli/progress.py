"""What a long run is doing, on standard error."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from lovasz.cli import process, terminal
from lovasz.engine.observer import Forwarding, Observer
from lovasz.runtime.native import cache

_FIRST_AFTER, _THEN_EVERY = 0.5, 0.2
_ONCE = "once; later runs load it from the cache"


class _Progress(Forwarding):
    """Keeps one line about the run."""

    def __init__(self, other: Observer | None) -> None:
        super().__init__(other)
        self.doing = "reading the input"
        #: How many events the stage's last part left violated, if it says so.
        self.left = ""

    def started(self, stage: Any) -> None:
        ledger = stage.network.ledger
        violated = ledger.stages[-1].facts.get("violated") if ledger.stages else None
        self.left = f", {violated:,} events violated" if violated else ""
        self.doing = f"{ledger.name_for(stage.program.name)}: starting"
        super().started(stage)

    def advanced(self, name: str, activity: np.ndarray) -> None:
        if len(activity):
            self.doing = f"{name}: round {activity[-1, 0]:,}, {activity[-1, 1]:,} nodes awake"
        super().advanced(name, activity)

    def finished(self, stage: Any) -> None:
        name = stage.network.ledger.name_for(stage.program.name)
        self.doing = f"{name}: quiet after round {stage.network.cost.rounds:,}"
        super().finished(stage)

    @contextmanager
    def compiling(self, name: str) -> Iterator[None]:
        before, self.doing = self.doing, f"compiling {name.strip('_')} ({_ONCE})"
        yield
        self.doing = before

    def draw(self, done: threading.Event) -> None:
        began, pause = time.monotonic(), _FIRST_AFTER
        while not done.wait(pause):
            width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            line = f"{time.monotonic() - began:5.1f} s  {self.doing}{self.left}"
            terminal.show_status(line[: width - 1])
            pause = _THEN_EVERY
        terminal.show_status("")


@contextmanager
def watching(observer: Observer | None, show: bool) -> Iterator[Observer | None]:
    """The observer to run with. A terminal gets a status line; a log, a note on compiling."""
    if not show or not process.is_program:
        yield observer
    elif not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        cache.announce = _note_compiling
        yield observer
    else:
        progress, done = _Progress(observer), threading.Event()
        cache.announce = progress.compiling
        drawer = threading.Thread(target=progress.draw, args=(done,), daemon=True)
        drawer.start()
        try:
            yield progress
        finally:
            done.set()
            drawer.join()


_unsaid = [f"note: compiling what this run needs ({_ONCE})"]


@contextmanager
def _note_compiling(name: str) -> Iterator[None]:
    while _unsaid:
        terminal.say(_unsaid.pop())
    yield
