"""The processes of a run. One process is the case of one rank, and then nothing is copied.

Every method but `share` is collective: all ranks call it, in the same order.
"""

import os
import pickle
import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numpy as np

T = TypeVar("T")

_FETCHED_AT_ONCE = 1 << 18
#: The most bytes that a rank sends or takes in one call. Open MPI counts them in 32 bits.
_BYTES_AT_ONCE = 1 << 29
_SLOT = struct.Struct("q248s")


class Ranks:
    """A thin layer over an mpi4py communicator, or over none."""

    def __init__(self, comm: Any = None) -> None:
        self.comm = comm
        self.rank: int = 0 if comm is None else comm.Get_rank()
        self.size: int = 1 if comm is None else comm.Get_size()

    def share(self, count: int) -> np.ndarray:
        """Even ranges of `count` items: rank r owns `bounds[r]` up to `bounds[r + 1]`."""
        return np.array([count * r // self.size for r in range(self.size + 1)], np.int64)

    def bounds(self, own: int) -> np.ndarray:
        """The ranges of all ranks, when this one owns `own` items."""
        return np.cumsum([0, *self.allgather(int(own))], dtype=np.int64)

    def allgather(self, value: object) -> list[Any]:
        """A small Python value from every rank."""
        if self.size == 1:
            return [value]
        # Most values fit beside their length, and then one exchange does.
        own = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        slots = bytearray(_SLOT.size * self.size)
        wait(self.comm.Iallgather(_SLOT.pack(len(own), own), slots))
        lengths, pickles = zip(*_SLOT.iter_unpack(slots), strict=True)
        if max(lengths) <= len(pickles[0]):
            return [pickle.loads(each) for each in pickles]
        return self._unlimited.allgather(value)

    def scatter_objects(self, values: list[T] | None) -> T:
        """This rank's entry of the list that rank 0 passes, of any size."""
        return self._unlimited.scatter(values if self.rank == 0 else None)

    def gather_objects(self, value: T) -> list[T]:
        """All ranks' values, of any size, on rank 0; none on the others."""
        return self._unlimited.gather(value) or []

    def alltoall_objects(self, values: list[T]) -> list[T]:
        """Send entry r, of any size, to rank r; return the entries that came, by sender."""
        return self._unlimited.alltoall(values)

    @property
    def _unlimited(self) -> Any:
        """The communicator's own methods for objects send one pickle, which ends at 2 GB. These
        send each array as it lies in memory, and count in blocks."""
        from mpi4py.util import pkl5

        return pkl5.Intracomm(self.comm)

    def sum(self, value: T) -> T:
        return cast(T, sum(self.allgather(value)))

    def max(self, value: T) -> T:
        return max(self.allgather(value))

    def min(self, value: T) -> T:
        return min(self.allgather(value))

    def any(self, value: object) -> bool:
        return any(self.allgather(bool(value)))

    def alltoall(self, rows: np.ndarray) -> np.ndarray:
        """Send row r of an int64 array to rank r; return the rows that came, by sender."""
        if self.size == 1:
            return rows
        rows = np.ascontiguousarray(rows, np.int64)
        received = np.empty_like(rows)
        wait(self.comm.Ialltoall(rows, received))
        return received

    def alltoallv(self, rows: np.ndarray, counts: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """Send `counts[r]` consecutive rows to rank r, and take `expected[r]` rows from it."""
        if self.size == 1:
            return rows
        row_bytes = rows.itemsize * int(np.prod(rows.shape[1:]))
        if self.max(int(max(counts.sum(), expected.sum()))) * row_bytes <= _BYTES_AT_ONCE:
            return self.alltoallv_bounded(rows, counts, expected)
        received = np.empty((int(expected.sum()), *rows.shape[1:]), rows.dtype)
        sources, targets = np.split(rows, counts.cumsum()), np.split(received, expected.cumsum())
        step = max(_BYTES_AT_ONCE // (row_bytes * self.size), 1)
        for at in range(0, self.max(int(counts.max())), step):
            sent, due = np.clip(counts - at, 0, step), np.clip(expected - at, 0, step)
            pieces = np.concatenate([source[at : at + step] for source in sources[:-1]])
            came = np.split(self.alltoallv_bounded(pieces, sent, due), due.cumsum())
            for target, piece in zip(targets, came, strict=True):
                target[at : at + step] = piece
        return received

    def alltoallv_bounded(
        self, rows: np.ndarray, counts: np.ndarray, expected: np.ndarray
    ) -> np.ndarray:
        """`alltoallv` in one call of MPI, for callers that keep every rank's rows few."""
        from mpi4py import MPI

        received = np.empty((int(expected.sum()), *rows.shape[1:]), rows.dtype)
        row = MPI.BYTE.Create_contiguous(rows.itemsize * int(np.prod(rows.shape[1:]))).Commit()
        rows = np.ascontiguousarray(rows)
        request = self.comm.Ialltoallv([rows, counts, row], [received, expected, row])
        wait(request, rows.nbytes + received.nbytes)
        row.Free()
        return received

    def exchange(self, to: np.ndarray, *columns: np.ndarray) -> tuple[np.ndarray, ...]:
        """Send row i of each column to rank `to[i]`. Rows arrive by sender, in their order."""
        if self.size == 1:
            return columns
        order, counts, expected = self._route(to)
        return tuple(self.alltoallv(column[order], counts, expected) for column in columns)

    def owners(self, bounds: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        """The rank whose range holds each number."""
        return np.searchsorted(bounds[1:], numbers, side="right").astype(np.uint16)

    def fetch(self, bounds: np.ndarray, column: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        """`column[numbers]` for a column that is spread over the ranks by `bounds`.

        For building networks and for observers. An algorithm that used it would be peeking.
        """
        if self.size == 1:
            return column[numbers]
        answers = np.empty((len(numbers), *column.shape[1:]), column.dtype)
        for start in range(0, self.max(len(numbers)), _FETCHED_AT_ONCE):
            part = slice(start, start + _FETCHED_AT_ONCE)
            order, counts, expected = self._route(self.owners(bounds, numbers[part]))
            asked = self.alltoallv(numbers[part][order], counts, expected) - bounds[self.rank]
            answers[part][order] = self.alltoallv(column[asked], expected, counts)
        return answers

    def gather(self, column: np.ndarray) -> np.ndarray:
        """All ranks' rows, in rank order, on rank 0; no rows on the others."""
        if self.size == 1:
            return column
        counts = np.zeros(self.size, np.int64)
        counts[0] = len(column)
        return self.alltoallv(column, counts, self.alltoall(counts))

    @contextmanager
    def together(self) -> Iterator[None]:
        """Raise the lowest rank's error on all ranks. The block must hold no collective call."""
        failure: Exception | None = None
        try:
            yield
        except Exception as error:
            if self.size == 1:
                raise
            failure = error
        self.raise_first(failure)

    def raise_first(self, failure: Exception | None) -> None:
        """Raise, on all ranks, the failure of the lowest rank that has one."""
        for rank, found in enumerate(self.allgather(failure)):
            if found is not None:
                raise failure if failure is not None and rank == self.rank else found

    def _route(self, to: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        counts = np.bincount(to, minlength=self.size)
        order = np.argsort(to.astype(np.uint16, copy=False), kind="stable")
        return order, counts, self.alltoall(counts)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def wait(request: Any, size: int = 0) -> None:
    """Poll for about as long as `size` bytes take to move, and after that between naps.

    MPI's own wait never rests, which starves the other ranks when they outnumber the cores.
    """
    nap_after = time.perf_counter() + 50e-6 + size * 1e-9
    while not request.Test():
        if time.perf_counter() > nap_after:
            time.sleep(10e-6)


SINGLE = Ranks()
