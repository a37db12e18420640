"""The one thread pool. Compiled code releases the GIL, so its threads run side by side."""

import os
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from lovasz.runtime.ranks import Ranks, usable_cores

T = TypeVar("T")
#: Each call's index, and what it raised.
_Outcomes = queue.SimpleQueue[tuple[int, Exception | None]]
_Jobs = queue.SimpleQueue[tuple[Callable[[int], object], int, _Outcomes]]

#: Less work than this, in array entries, is not worth a thread.
ENTRIES_PER_THREAD = 1 << 19
_limit: ContextVar[int | None] = ContextVar("threads", default=None)
_jobs = _Jobs()
_threads: list[threading.Thread] = []
_crowded_until = 0.0
#: Waking and joining the threads may take this many seconds even on free cores.
_WAKING_SECONDS = 5e-4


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
    ranks: Ranks, starts: np.ndarray, work: Callable[[int, int], T], most: int = 16
) -> list[T]:
    """`work(begin, end)` for consecutive ranges of rows with about as many entries each."""
    count = min(thread_count(ranks, int(starts[-1])), most)
    inner = np.searchsorted(starts, np.arange(1, count) * int(starts[-1]) // count).tolist()
    cuts = [0, *inner, len(starts) - 1]
    return map_ranges(work, cuts, count)


def map_ranges(work: Callable[[int, int], T], cuts: list[int], threads: int) -> list[T]:
    """`work(begin, end)` between consecutive cuts, in order. The first range's error wins."""
    results: list[Any] = [None] * (len(cuts) - 1)
    failures: dict[int, Exception] = {}
    # Without the GIL, an iterator can give two threads one item. A deque cannot.
    unclaimed, interrupted = deque(range(len(results))), False

    def claim_ranges(_: int) -> None:
        while not (failures or interrupted):
            try:
                index = unclaimed.popleft()
            except IndexError:
                return
            try:
                results[index] = work(cuts[index], cuts[index + 1])
            except Exception as error:
                failures[index] = error

    try:
        in_parallel(claim_ranges, threads, stays_busy=False)
    finally:
        interrupted = True
    if failures:
        raise failures[min(failures)]
    return results


def is_crowded() -> bool:
    """Whether threads lately waited for a core. Each such wait costs milliseconds."""
    return time.perf_counter() < _crowded_until


def in_parallel(
    work: Callable[[int], object], count: int, stays_busy: bool = True
) -> dict[int, Exception]:
    """Call `work(0)`, ..., `work(count - 1)`; returns the exceptions that they raised.

    If each call `stays_busy` until all end, idle time shows that the cores are crowded.
    `work` must not use the pool itself.
    """
    global _crowded_until
    while len(_threads) < count - 1:
        # Another caller may be here too, so a thread is counted only once it runs.
        thread = threading.Thread(target=_serve, args=(_jobs,), name="lovasz", daemon=True)
        thread.start()
        _threads.append(thread)
    outcomes = _Outcomes()
    began, used = time.perf_counter(), time.process_time()
    for index in range(1, count):
        # The job holds `work`, and so the memory in use, even if this thread is interrupted.
        _jobs.put((work, index, outcomes))
    _attempt(work, 0, outcomes)
    finished = [outcomes.get() for _ in range(count)]
    now = time.perf_counter()
    lost = now - began - (time.process_time() - used) / count - _WAKING_SECONDS
    if stays_busy and lost > (now - began) / 5:
        _crowded_until = now + min(30 * lost, 1.0)
    return {index: error for index, error in finished if error is not None}


def _attempt(work: Callable[[int], object], index: int, outcomes: _Outcomes) -> None:
    try:
        work(index)
    except Exception as error:
        outcomes.put((index, error))
    else:
        outcomes.put((index, None))


def _serve(jobs: _Jobs) -> None:
    while True:
        _attempt(*jobs.get())


def _forget_threads() -> None:
    global _jobs
    _jobs = _Jobs()
    _threads.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_threads)
