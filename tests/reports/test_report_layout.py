"""Graphs look like themselves, however their nodes are numbered."""

import networkx as nx
import numpy as np
import pytest

from lovasz.reports.pictures.layout import layout


def laid_out(graph):
    """The layout, the edges' lengths and the least distance between two nodes."""
    number = dict(zip(graph, np.random.default_rng(1).permutation(len(graph)), strict=True))
    edges = np.array([(number[a], number[b]) for a, b in graph.edges], int).reshape(-1, 2)
    found = layout(len(graph), edges)
    apart = abs(found.points[:, None] - found.points) + 9 * np.eye(len(graph))
    return found, abs(found.step(*edges.T)), apart.min()


@pytest.mark.parametrize(
    "graph",
    [
        nx.grid_2d_graph(13, 7),
        nx.grid_2d_graph(2, 30),
        nx.ego_graph(nx.grid_2d_graph(20, 20), (2, 9), 7),
        nx.grid_2d_graph(5, 9, periodic=True),
        nx.cycle_graph(50),
        nx.path_graph(20),
    ],
    ids=["grid", "ladder", "ball", "torus", "ring", "path"],
)
def test_regular_shapes_are_exact(graph):
    _, lengths, apart = laid_out(graph)
    assert np.allclose(lengths, 1) and np.isclose(apart, 1)


def test_a_torus_is_flat_and_a_lookalike_is_not():
    assert laid_out(nx.grid_2d_graph(5, 9, periodic=True))[0].period == 9 + 5j
    for graph in (nx.circulant_graph(49, [1, 7]), nx.random_regular_graph(4, 50, seed=1)):
        assert laid_out(graph)[0].period == 0


def test_a_mesh_is_unfolded():
    _, lengths, apart = laid_out(nx.triangular_lattice_graph(10, 20))
    assert apart > 0.7 and lengths.max() < 1.5


@pytest.mark.parametrize(
    "graph",
    [
        *(nx.balanced_tree(3, 3), nx.random_labeled_tree(80, seed=1), nx.star_graph(30)),
        *(nx.complete_graph(12), nx.complete_bipartite_graph(2, 9), nx.hypercube_graph(3)),
        *(nx.empty_graph(1), nx.empty_graph(30), nx.path_graph(300), nx.cycle_graph(3)),
    ],
)
def test_no_two_nodes_coincide(graph):
    assert laid_out(graph)[2] > 0.1


def test_components_are_packed_apart():
    parts = [nx.cycle_graph(n) for n in (30, 12, 12, 5)] + [nx.path_graph(2)] * 20
    graph = nx.disjoint_union_all(parts)
    points = layout(len(graph), np.array(graph.edges)).points
    part = np.repeat(np.arange(len(parts)), [len(each) for each in parts])
    assert abs(points[:, None] - points)[part[:, None] != part].min() > 1.5
    assert 1 < np.ptp(points.real) / np.ptp(points.imag) < 2.5
