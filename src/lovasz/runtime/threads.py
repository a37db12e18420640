"""Kernels on several threads, each over its own range of rows."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from lovasz.runtime.ranks import Ranks, usable_cores

#: Less work than this, in array entries, is not worth a thread.
ENTRIES_PER_THREAD = 1 << 19
_limit: ContextVar[int | None] = ContextVar("threads", default=None)


@contextmanager
def at_most(threads: int | None) -> Iterator[None]:
    token = _limit.set(threads)
    try:
        yield
    finally:
        _limit.reset(token)


def thread_count(ranks: Ranks, entries: int) -> int:
    return max(1, min(_limit.get() or usable_cores() // ranks.size, entries // ENTRIES_PER_THREAD))


def over_rows(
    ranks: Ranks, starts: np.ndarray, work: Callable[[int, int], Any], most: int = 16
) -> list[Any]:
    """`work(begin, end)` for consecutive ranges of rows with about as many entries each."""
    count = min(thread_count(ranks, int(starts[-1])), most)
    inner = np.searchsorted(starts, np.arange(1, count) * int(starts[-1]) // count).tolist()
    cuts = [0, *inner, len(starts) - 1]
    return _at_once(count, lambda part: work(cuts[part], cuts[part + 1]))


def _at_once(count: int, work: Callable[[int], Any]) -> list[Any]:
    """`work(0)`, ..., `work(count - 1)`, each on a thread."""
    results: list[Any] = [None] * count
    failures: list[Exception] = []

    def run(part: int) -> None:
        try:
            results[part] = work(part)
        except Exception as error:
            failures.append(error)

    others = [threading.Thread(target=run, args=(part,), daemon=True) for part in range(1, count)]
    for thread in others:
        thread.start()
    run(0)
    for thread in others:
        thread.join()
    if failures:
        raise failures[0]
    return results
