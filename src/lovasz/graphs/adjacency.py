"""From a list of arcs to sorted adjacency rows without repeats, by a counting sort."""

from collections.abc import Iterator, Sequence

import numpy as np

from lovasz.runtime.native import Array, kernel

#: Rows up to this length are sorted by insertion, longer ones by NumPy.
_SHORT = 48
_PIECE = 1 << 18


def adjacency(
    count: int, first: int, arcs: Sequence[tuple[np.ndarray, ...]], *, mirror: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Offsets and neighbors of the `count` nodes from `first` on, which hold every tail.

    `arcs` holds tails, heads and perhaps weights. Loops are dropped. With `mirror`, each
    arc also counts in the other direction.
    """
    offsets = np.zeros(count + 2, np.int64)
    for tails, heads, *_ in pieces(arcs):
        _count(tails, heads, first, int(mirror), offsets)
    long_rows = np.flatnonzero(offsets[2:] > _SHORT)
    np.cumsum(offsets, out=offsets)
    neighbors = np.empty(offsets[-1], np.int32)
    # Entry v + 1 is row v's cursor, so filling the rows leaves the offsets behind.
    for tails, heads, *_ in pieces(arcs):
        _place(tails, heads, first, int(mirror), offsets, neighbors)
    offsets = offsets[:-1]
    for row in long_rows:
        neighbors[offsets[row] : offsets[row + 1]].sort()
    _tidy(offsets, neighbors)
    neighbors.resize(offsets[-1], refcheck=False)
    return offsets, neighbors


def pieces(arcs: Sequence[tuple[np.ndarray, ...]]) -> Iterator[list[np.ndarray]]:
    """The arcs as kernels take them, without a second copy of all of them."""
    for columns in arcs:
        for at in range(0, len(columns[0]), _PIECE):
            piece = [column[at : at + _PIECE] for column in columns]
            yield [np.ascontiguousarray(ends, np.int32) for ends in piece[:2]] + piece[2:]


@kernel
def _count(tails: Array, heads: Array, first: int, mirror: int, to: Array) -> None:
    for i in range(len(tails)):
        if tails[i] != heads[i]:
            to[tails[i] - first + 2] += 1
            if mirror:
                to[heads[i] - first + 2] += 1


@kernel
def _place(
    tails: Array, heads: Array, first: int, mirror: int, cursors: Array, neighbors: Array
) -> None:
    for i in range(len(tails)):
        tail, head = tails[i], heads[i]
        if tail != head:
            neighbors[cursors[tail - first + 1]] = head
            cursors[tail - first + 1] += 1
            if mirror:
                neighbors[cursors[head - first + 1]] = tail
                cursors[head - first + 1] += 1


@kernel
def _tidy(offsets: Array, neighbors: Array) -> None:
    start = kept = 0
    for row in range(1, len(offsets)):
        stop = offsets[row]
        for i in range(start + 1, stop):
            node = neighbors[i]
            while i > start and neighbors[i - 1] > node:
                neighbors[i] = neighbors[i - 1]
                i -= 1
            neighbors[i] = node
        previous = -1
        for i in range(start, stop):
            if neighbors[i] != previous:
                previous = neighbors[i]
                neighbors[kept] = previous
                kept += 1
        offsets[row] = kept
        start = stop


@kernel
def search_rows(offsets: Array, rows: Array, nodes: Array, wanted: Array, found: Array) -> None:
    """Where in `rows` each node has the neighbor that is wanted of it."""
    for i in range(len(nodes)):
        low, high = offsets[nodes[i]], offsets[nodes[i] + 1] - 1
        while low < high:
            middle = (low + high) >> 1
            if rows[middle] < wanted[i]:
                low = middle + 1
            else:
                high = middle
        found[i] = low
