"""Sorting and searching that each node does in its own lists, done for all nodes at once.

The first column of a key always names the node, so no entry is compared with another node's.
"""

import numpy as np

from lovasz.runtime.rows import Rows


def joint_key(*columns: np.ndarray) -> np.ndarray:
    """One int64 for each row of these columns, in the rows' lexicographic order."""
    key, span = np.zeros(len(columns[0]), np.int64), 1
    for column in columns if len(key) else ():
        least = int(column.min())
        size = int(column.max()) - least + 1
        if span * size >= 1 << 63:
            (key, span), (column, size), least = _ranked(key), _ranked(column), 0
        if size > 1:
            key *= size
            key += column - np.int64(least)
            span *= size
    return key


def sorted_order(*columns: np.ndarray) -> np.ndarray:
    return np.argsort(joint_key(*columns), kind="stable")


def run_starts(*columns: np.ndarray) -> np.ndarray:
    """Where a row of these columns differs from the one before it."""
    differs = np.zeros(len(columns[0]), bool)
    differs[:1] = True
    for column in columns:
        differs[1:] |= column[1:] != column[:-1]
    return np.flatnonzero(differs)


def places(nodes: np.ndarray) -> np.ndarray:
    """For ascending nodes, each entry's place among those of its node."""
    starts = run_starts(nodes)
    return np.arange(len(nodes)) - np.repeat(starts, np.diff(starts, append=len(nodes)))


def lookup(table: tuple[np.ndarray, ...], wanted: tuple[np.ndarray, ...]) -> np.ndarray:
    """The place of each wanted row in a sorted table, or -1."""
    size = len(table[0])
    key = joint_key(*map(np.concatenate, zip(table, wanted, strict=True)))
    found = np.searchsorted(key[:size], key[size:])
    return np.where((found < size) & (key[found] == key[size:]), found, -1)


def distinct_rows(rows: Rows) -> tuple[list[tuple[int, ...]], np.ndarray]:
    """The different rows, and which of them each row is.

    Nodes with equal rows would compute the same from them, so that is computed once.
    """
    firsts, which = row_classes(rows)
    return [*map(tuple, rows.take(firsts).tolist())], which


def row_classes(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """The first row of each class of equal ones, and the class of each row."""
    found, count = [np.zeros(0, np.int64)], 0
    which, lengths = np.empty(len(rows), np.int64), rows.lengths
    for length in np.flatnonzero(np.bincount(lengths)).tolist():
        chosen = np.flatnonzero(lengths == length)
        matrix = rows.data[rows.starts[chosen, None] + np.arange(length)]
        if length > len(chosen):
            key = matrix.view(f"V{matrix.itemsize * length}").ravel()
        else:
            key = joint_key(np.zeros(len(chosen), np.int8), *matrix.T)
        _, firsts, inverse = np.unique(key, return_index=True, return_inverse=True)
        which[chosen], count = inverse + count, count + len(firsts)
        found.append(chosen[firsts])
    return np.concatenate(found), which


def _ranked(column: np.ndarray) -> tuple[np.ndarray, int]:
    values, ranks = np.unique(column, return_inverse=True)
    return ranks, len(values)
