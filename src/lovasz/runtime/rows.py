"""Rows of different lengths in two flat arrays, and their moves between ranks."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import DTypeLike

from lovasz.runtime.ranks import Ranks


@dataclass(frozen=True, eq=False)
class Rows:
    """Row i is `data[starts[i]:starts[i + 1]]`. `starts` is int64 and begins with 0."""

    starts: np.ndarray
    data: np.ndarray

    @classmethod
    def of_lengths(cls, lengths: np.ndarray, data: np.ndarray) -> "Rows":
        return cls(starts_of(lengths), data)

    @classmethod
    def of_matrix(cls, matrix: np.ndarray) -> "Rows":
        count, width = matrix.shape
        return cls(np.arange(count + 1, dtype=np.int64) * width, np.ravel(matrix))

    @classmethod
    def of_lists(cls, lists: Iterable[Collection[object]], dtype: DTypeLike = np.int64) -> "Rows":
        rows = list(lists)
        starts = starts_of(np.fromiter(map(len, rows), np.int64, len(rows)))
        return cls(starts, np.fromiter(chain.from_iterable(rows), dtype, int(starts[-1])))

    @classmethod
    def joined(cls, parts: Collection["Rows"]) -> "Rows":
        lengths = np.concatenate([part.lengths for part in parts])
        return cls.of_lengths(lengths, np.concatenate([part.data for part in parts]))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, row: int) -> np.ndarray:
        return self.data[self.starts[row] : self.starts[row + 1]]

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.starts)

    def tolist(self) -> list[list[int]]:
        data, starts = self.data.tolist(), self.starts.tolist()
        return [data[begin:end] for begin, end in zip(starts, starts[1:], strict=False)]

    def holding(self, data: np.ndarray) -> "Rows":
        """Rows of the same lengths with other entries."""
        return Rows(self.starts, data)

    def row_of_entries(self, first: int = 0) -> np.ndarray:
        """The row of each entry, when rows are numbered from `first`."""
        return np.repeat(np.arange(first, first + len(self), dtype=np.int32), self.lengths)

    def span(self, begin: int, end: int) -> "Rows":
        starts = self.starts[begin : end + 1]
        return Rows(starts - starts[0], self.data[starts[0] : starts[-1]])

    def entries_of(self, rows: np.ndarray) -> np.ndarray:
        """Where the entries of the rows with these numbers stand in `data`."""
        return spans(self.starts[rows], self.starts[rows + 1] - self.starts[rows])

    def take(self, rows: np.ndarray) -> "Rows":
        """The rows with these numbers."""
        begins = self.starts[rows]
        lengths = self.starts[rows + 1] - begins
        starts = starts_of(lengths)
        entries = np.repeat(begins - starts[:-1], lengths)
        del begins, lengths
        entries += np.arange(starts[-1])
        return Rows(starts, self.data[entries])

    def followed_by(self, other: "Rows") -> "Rows":
        starts = np.concatenate([self.starts, other.starts[1:] + self.starts[-1]])
        return Rows(starts, np.concatenate([self.data, other.data]))

    def moved(self, ranks: Ranks, new_bounds: np.ndarray) -> "Rows":
        """The same rows of all ranks, in the same order, spread by `new_bounds`. Collective."""
        if ranks.size == 1:
            return self
        counts = np.diff(self.starts[_cuts(ranks, len(self), new_bounds)])
        data = ranks.alltoallv(self.data, counts, ranks.alltoall(counts))
        return Rows.of_lengths(moved(ranks, self.lengths, new_bounds), data)

    def gathered(self, ranks: Ranks) -> "Rows":
        """All ranks' rows on rank 0, and none elsewhere. Collective."""
        return Rows.of_lengths(ranks.gather(self.lengths), ranks.gather(self.data))

    def fetch(self, ranks: Ranks, bounds: np.ndarray, numbers: np.ndarray) -> "Rows":
        """The rows with these ascending global numbers, from the ranks that hold them."""
        if ranks.size == 1:
            return self.take(numbers)
        counts = np.diff(np.searchsorted(numbers, bounds))
        expected = ranks.alltoall(counts)
        asked = self.take(ranks.alltoallv(numbers, counts, expected) - bounds[ranks.rank])
        sizes = np.diff(asked.starts[starts_of(expected)])
        data = ranks.alltoallv(asked.data, sizes, ranks.alltoall(sizes))
        return Rows.of_lengths(ranks.alltoallv(asked.lengths, expected, counts), data)


def starts_of(lengths: np.ndarray) -> np.ndarray:
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def spans(begins: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The ranges of these lengths from these beginnings, end to end."""
    shifts = np.repeat(begins - np.cumsum(lengths) + lengths, lengths)
    return shifts + np.arange(len(shifts))


def place_in_row(starts: np.ndarray, data: np.ndarray, row: int, value: int) -> int:
    """For kernels: where the value stands in `data`, if this ascending row has it; else -1."""
    low, high = starts[row], starts[row + 1]
    while low < high:
        middle = (low + high) >> 1
        if data[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low if low < starts[row + 1] and data[low] == value else -1


def moved(ranks: Ranks, column: np.ndarray, new_bounds: np.ndarray) -> np.ndarray:
    """A column that is spread over the ranks, spread by `new_bounds` instead. Collective."""
    if ranks.size == 1:
        return column
    counts = np.diff(_cuts(ranks, len(column), new_bounds))
    return ranks.alltoallv(column, counts, ranks.alltoall(counts))


def _cuts(ranks: Ranks, own: int, new_bounds: np.ndarray) -> np.ndarray:
    return np.clip(new_bounds - ranks.bounds(own)[ranks.rank], 0, own)
