"""The ground around each node: its Voronoi cell, cut off where no other node is near."""

from typing import NamedTuple

import numpy as np


class Grounds(NamedTuple):
    #: SVG paths: one for each node, and one for each two nodes whose grounds touch.
    outlines: list[str]
    borders: list[tuple[int, int, str]]


def grounds_of(points: np.ndarray, reach: float) -> Grounds:
    """Blank sites at a distance of `reach` from the nearest node close the outer cells."""
    from scipy.spatial import KDTree, Voronoi

    def plane(points: np.ndarray) -> np.ndarray:
        return np.column_stack([points.real, points.imag])

    blanks = (points[:, None] + reach * np.exp(2j * np.pi * np.arange(12) / 12)).ravel()
    blanks = blanks[KDTree(plane(points)).query(plane(blanks))[0] > 0.95 * reach]
    blanks = np.unique(np.round(blanks, 1))
    far = points.mean() + 4 * (np.abs(points - points.mean()).max() + reach) * 1j ** np.arange(4)
    diagram = Voronoi(plane(np.concatenate([points, blanks, far])))
    corners = [f"{x:.1f} {y:.1f}".replace(".0", "") for x, y in diagram.vertices.tolist()]
    outlines = []
    for node, point in enumerate(points):
        cell = np.array(diagram.regions[diagram.point_region[node]], int)
        order = cell[np.argsort(np.angle(diagram.vertices[cell] @ [1, 1j] - point))]
        outlines.append("M" + " ".join(dict.fromkeys(corners[i] for i in order)) + "z")
    borders = [
        (a, b, f"M{corners[i]} {corners[j]}")
        for (a, b), (i, j) in zip(
            diagram.ridge_points.tolist(), diagram.ridge_vertices, strict=True
        )
        if max(a, b) < len(points) and corners[i] != corners[j]
    ]
    return Grounds(outlines, borders)
