"""Where the nodes go: each component alone, with edges about 1 long, and then all packed.

Paths, rings, grids, tori and bushy trees have shapes of their own. Anything else gets stress
majorization (Gansner, Koren and North, "Graph Drawing by Stress Majorization"), started from pivot
MDS (Brandes and Pich, "Eigensolver Methods for Progressive Multidimensional Scaling of Large
Data"). Points are complex numbers.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lovasz.reports.pictures import known_layouts

if TYPE_CHECKING:
    from scipy.sparse import csr_array

ASPECT = 1.6
_PIVOTS, _STEPS, _GAP = 40, 60, 1.8


class Layout(NamedTuple):
    points: np.ndarray
    #: For a torus, which is drawn flat: its columns + its rows * 1j.
    period: complex = 0

    def step(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """The way from each tail to its head, which on a torus may leave the picture."""
        way = self.points[heads] - self.points[tails]
        if self.period:
            width, height = self.period.real, self.period.imag
            way -= width * np.round(way.real / width) + 1j * height * np.round(way.imag / height)
        return way


def layout(nodes: int, edges: np.ndarray) -> Layout:
    from scipy.sparse import csgraph, csr_array

    ends = np.vstack([edges, edges[:, ::-1]]).T.astype(np.int32)
    graph = csr_array((np.ones(ends.shape[1]), tuple(ends)), (nodes, nodes))
    count, component = csgraph.connected_components(graph, directed=False)
    if count == 1 and (torus := known_layouts.torus(graph)) is not None:
        return Layout(*torus)
    members = [np.flatnonzero(component == index) for index in range(count)]
    pieces = [
        _connected(graph[own][:, own]) if len(own) > 2 else np.arange(len(own)) + 0j
        for own in members
    ]
    points = np.zeros(nodes, complex)
    for own, piece in zip(members, _packed(pieces), strict=True):
        points[own] = piece
    return Layout(points)


def _connected(graph: "csr_array") -> np.ndarray:
    from scipy.sparse import csgraph

    nodes, degrees = graph.shape[0], np.diff(graph.indptr)
    if degrees.max() <= 2:
        order = csgraph.depth_first_order(graph, int(degrees.argmin()))[0]
        shape = (
            known_layouts.ring(nodes) if degrees.min() == 2 else known_layouts.snake(nodes, ASPECT)
        )
        return shape[np.argsort(order)]
    if (lattice := known_layouts.lattice(graph)) is not None:
        return _level(lattice)
    distances = csgraph.dijkstra(graph, unweighted=True).astype(np.float32)
    if graph.nnz == 2 * (nodes - 1):
        start = known_layouts.radial(graph, int(distances.max(axis=1).argmin()))
        if distances.max() <= 2 * np.log2(nodes):
            return start
    else:
        start = _pivot_mds(distances)
    return _level(_upright(_relaxed(start, distances), graph))


def _pivot_mds(distances: np.ndarray) -> np.ndarray:
    pivots, nearest = [0], distances[0].copy()
    while len(pivots) < min(_PIVOTS, len(distances)):
        pivots.append(int(nearest.argmax()))
        np.minimum(nearest, distances[pivots[-1]], out=nearest)
    squares = distances[:, pivots].astype(float) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, weights, _ = np.linalg.svd(squares, full_matrices=False)
    points = axes[:, :2] @ (np.sqrt(weights[:2]) * [1, 1j])
    return points * distances.max() / (2 * np.abs(points).max())


def _relaxed(start: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Each step moves every node to the mean of where the others want it, weighted by 1/d²."""
    from scipy.spatial.distance import cdist

    inverse = np.divide(1, distances, out=np.zeros_like(distances), where=distances > 0)
    weights = inverse * inverse
    totals = weights.sum(axis=1, keepdims=True)
    # Twins start at one point, and need a nudge to part.
    nudge = np.random.default_rng(0).normal(0, 0.05, (len(start), 2))
    points = (np.column_stack([start.real, start.imag]) + nudge).astype(np.float32)
    motion = np.zeros_like(points)
    for _ in range(_STEPS):
        pushes = cdist(points, points).astype(np.float32)
        np.divide(inverse, np.maximum(pushes, 1e-3, out=pushes), out=pushes)
        np.fill_diagonal(pushes, 0)
        wanted = weights @ points + points * pushes.sum(axis=1, keepdims=True) - pushes @ points
        motion = 0.8 * motion + (wanted / totals - points)
        points = points + motion
        if np.abs(motion).max() < 0.01:
            break
    return points.astype(float) @ np.array([1, 1j])


def _upright(points: np.ndarray, graph: "csr_array") -> np.ndarray:
    """Edges along the axes if they have two main directions, and else the longest extent."""
    points = points - points.mean()
    tails, heads = graph.nonzero()
    order = np.exp(4j * np.angle(points[heads] - points[tails])).mean()
    angle = np.angle(order) / 4 if abs(order) > 0.4 else np.angle((points**2).sum()) / 2
    return points * np.exp(-1j * angle)


def _level(points: np.ndarray) -> np.ndarray:
    return points * 1j if np.ptp(points.imag) > np.ptp(points.real) else points


def _packed(pieces: list[np.ndarray]) -> list[np.ndarray]:
    """On shelves, the tallest first, at the width that suits a page best."""
    pieces = [piece - complex(piece.real.min(), piece.imag.min()) for piece in pieces]
    sizes = [(piece.real.max() + _GAP, piece.imag.max() + _GAP) for piece in pieces]
    order = sorted(range(len(pieces)), key=lambda index: -round(sizes[index][1], 1))

    def shelved(limit: float) -> tuple[float, dict[int, complex]]:
        corners, x, top, bottom, right = {}, 0.0, 0.0, 0.0, 0.0
        for index in order:
            width, height = sizes[index]
            if x and x + width > limit:
                x, top = 0.0, bottom
            corners[index] = complex(x, top)
            x, bottom = x + width, max(bottom, top + height)
            right = max(right, x)
        return max(right, ASPECT * bottom), corners

    side = (ASPECT * sum(width * height for width, height in sizes)) ** 0.5
    tries = (shelved(side * factor) for factor in np.linspace(0.8, 2, 13))
    corners = min(tries, key=lambda outcome: outcome[0])[1]
    return [piece + corners[index] for index, piece in enumerate(pieces)]
