"""Exact layouts for connected graphs that everybody knows by sight. Points are complex numbers."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_LONGEST_LINE = 24


def ring(nodes: int) -> np.ndarray:
    return -1j * np.exp(2j * np.pi * np.arange(nodes) / nodes) / (2 * np.sin(np.pi / nodes))


def snake(nodes: int, aspect: float) -> np.ndarray:
    """A path, folded if it is long."""
    width = nodes if nodes <= _LONGEST_LINE else int((2 * aspect * nodes) ** 0.5) + 1
    row, column = np.divmod(np.arange(nodes), width)
    return np.where(row % 2, width - 1 - column, column) + 2j * row


def radial(tree: "csr_array", root: int) -> np.ndarray:
    """Each subtree in a wedge as wide as it has leaves."""
    from scipy.sparse.csgraph import depth_first_order

    order, parent = depth_first_order(tree, root)
    leaves = (np.diff(tree.indptr) == 1).astype(float)
    before = np.empty(len(order))
    before[order] = np.cumsum(leaves[order]) - leaves[order]
    depth = np.zeros(len(order))
    for node in order[1:]:
        depth[node] = depth[parent[node]] + 1
    for node in order[:0:-1]:
        leaves[parent[node]] += leaves[node]
    return depth * np.exp(2j * np.pi * (before + leaves / 2) / leaves[root])


def lattice(graph: "csr_array") -> np.ndarray | None:
    """Whole coordinates, if this is a piece of the square grid that its squares hold together."""
    if np.diff(graph.indptr).max() > 4:
        return None
    around = [set(row.tolist()) for row in np.split(graph.indices, graph.indptr[1:-1])]

    def squares(a: int, b: int) -> list[tuple[int, int]]:
        return [(c, d) for c in around[a] - {b} for d in around[b] & around[c] - {a}]

    first = next(((a, b) for a, own in enumerate(around) for b in own if squares(a, b)), None)
    if first is None:
        return None
    at = {first[0]: 0j, first[1]: 1 + 0j}
    # An edge, and the side of it on which a square may still be missing.
    sides, seen = [(*first, 1j), (*first, -1j)], set()
    for a, b, side in sides:
        for c, d in squares(a, b):
            if (square := frozenset((a, b, c, d))) not in seen:
                seen.add(square)
                at.setdefault(c, at[a] + side)
                at.setdefault(d, at[b] + side)
                sides += [(c, d, side), (a, c, at[a] - at[b]), (b, d, at[b] - at[a])]
                break
    for tip in sorted(set(range(len(around))) - at.keys()):
        bases = [at[node] for node in around[tip] if node in at]
        free = {base + 1j**turn for base in bases for turn in range(4)} - set(at.values())
        if not free:
            return None
        at[tip] = min(free, key=lambda point: sum(abs(point - base) for base in bases))
    points = np.array([at[node] for node in range(len(around))])
    tails, heads = graph.nonzero()
    fits = (abs(points[heads] - points[tails]) == 1).all() and len(set(points)) == len(points)
    return points if fits else None


def torus(graph: "csr_array") -> tuple[np.ndarray, complex] | None:
    """The flat picture and its period, if this is a torus with both sides at least 5."""
    nodes = graph.shape[0]
    if nodes < 25 or (np.diff(graph.indptr) != 4).any():
        return None
    around = [set(row) for row in graph.indices.reshape(-1, 4).tolist()]

    def line(first: int, second: int) -> list[int]:
        """Straight on is the one neighbor that closes no square with the last edge."""
        walk = [first, second]
        while walk[-1] != first and len(walk) <= nodes:
            last, here = walk[-2:]
            ahead = [n for n in around[here] - {last} if around[n] & around[last] == {here}]
            if len(ahead) != 1:
                return []
            walk += ahead
        return walk[:-1]

    across = line(0, min(around[0]))
    down = line(0, min(around[0] - {across[1], across[-1]})) if across else []
    if len(across) * len(down) != nodes:
        return None
    across, down = sorted([across, down], key=len, reverse=True)
    rows = [across]
    for first in down[1:]:
        corner = around[first] & around[rows[-1][1]] - {rows[-1][0]}
        rows.append(line(first, min(corner)) if corner else [])
        if len(rows[-1]) != len(across):
            return None
    table = np.array(rows)
    beside = np.stack([np.roll(table, by, axis) for by in (1, -1) for axis in (0, 1)], axis=2)
    if len(np.unique(table)) != nodes or any(
        around[node] != set(others)
        for node, others in zip(table.ravel().tolist(), beside.reshape(-1, 4).tolist(), strict=True)
    ):
        return None
    row, column = np.divmod(np.argsort(table.ravel()), len(across))
    return column + 1j * row, complex(len(across), len(down))
