"""Families of graphs on the nodes 0 to n - 1. A random one is a function of its seed."""

import math
from numbers import Integral

import numpy as np

from lovasz.errors import InputError
from lovasz.graphs.graph import Graph

#: The most nodes, and the most edges, that a generator makes.
MAX_SIZE = 500_000_000


def path(n: int) -> Graph:
    """Make a path.

    Parameters
    ----------
    n : int
        The number of nodes.

    Returns
    -------
    Graph
        Each node i is joined to i + 1.

    Raises
    ------
    InputError
        If an argument is out of range, or the graph would be too large.

    Examples
    --------
    >>> from lovasz.generators import path
    >>> path(4)
    Graph(nodes=4, edges=3, max_degree=2)
    """
    nodes = _nodes(_count("n", n))
    return Graph.from_edges(n, nodes[:-1], nodes[1:])


def cycle(n: int) -> Graph:
    """Make a cycle.

    Parameters
    ----------
    n : int
        The number of nodes, at least 3.

    Returns
    -------
    Graph
        Each node i is joined to i + 1, and the last node to 0.

    Raises
    ------
    InputError
        If an argument is out of range, or the graph would be too large.

    Examples
    --------
    >>> from lovasz.generators import cycle
    >>> cycle(4)
    Graph(nodes=4, edges=4, max_degree=2)
    """
    nodes = _nodes(_count("n", n, 3))
    return Graph.from_edges(n, nodes, np.roll(nodes, 1))


def star(leaves: int) -> Graph:
    """Make a star.

    Parameters
    ----------
    leaves : int
        The number of nodes beside the center.

    Returns
    -------
    Graph
        Node 0 is joined to each other node.

    Raises
    ------
    InputError
        If an argument is out of range, or the graph would be too large.

    Examples
    --------
    >>> from lovasz.generators import star
    >>> star(4)
    Graph(nodes=5, edges=4, max_degree=4)
    """
    heads = _nodes(_count("leaves", leaves) + 1)[1:]
    return Graph.from_edges(leaves + 1, np.zeros_like(heads), heads)


def grid(rows: int, columns: int) -> Graph:
    """Make a square lattice.

    Parameters
    ----------
    rows, columns : int
        The numbers of rows and of columns, each at least 1.

    Returns
    -------
    Graph
        Its nodes are numbered row by row.

    Raises
    ------
    InputError
        If an argument is out of range, or the graph would be too large.

    Examples
    --------
    >>> from lovasz.generators import grid
    >>> grid(3, 4)
    Graph(nodes=12, edges=17, max_degree=4)
    """
    return _lattice(_count("rows", rows, 1), _count("columns", columns, 1), wrap=False)


def torus(rows: int, columns: int) -> Graph:
    """Make a grid whose rows and columns are cycles.

    Parameters
    ----------
    rows, columns : int
        The numbers of rows and of columns, each at least 3.

    Returns
    -------
    Graph
        Its nodes are numbered row by row, and each has degree 4.

    Raises
    ------
    InputError
        If an argument is out of range, or the graph would be too large.

    Examples
    --------
    >>> from lovasz.generators import torus
    >>> torus(3, 4)
    Graph(nodes=12, edges=24, max_degree=4)
    """
    return _lattice(_count("rows", rows, 3), _count("columns", columns, 3), wrap=True)


def strip(length: int, width: int) -> Graph:
    """Make a long, narrow grid, whose diameter is linear in its size.

    Parameters
    ----------
    length : int
        The number of rows, at least 1.
    width : int
        The number of nodes in a row, at least 1.

    Returns
    -------
    Graph
        Its nodes are numbered row by row.

    Raises
    ------
    InputError
        If an argument is out of range, or the graph would be too large.

    Examples
    --------
    >>> from lovasz.generators import strip
    >>> strip(100, 2)
    Graph(nodes=200, edges=298, max_degree=3)
    """
    return _lattice(_count("length", length, 1), _count("width", width, 1), wrap=False)


def regular_tree(n: int, degree: int) -> Graph:
    """Make the first n nodes of the infinite tree in which all nodes have the same degree.

    Parameters
    ----------
    n : int
        The number of nodes.
    degree : int
        The degree in the infinite tree, at least 2.

    Returns
    -------
    Graph
        Its nodes are numbered in breadth-first order, from the root 0.

    Raises
    ------
    InputError
        If an argument is out of range, or the graph would be too large.

    Examples
    --------
    >>> from lovasz.generators import regular_tree
    >>> regular_tree(10, 3).degrees.tolist()
    [3, 3, 3, 3, 1, 1, 1, 1, 1, 1]
    """
    children = _nodes(_count("n", n))[1:]
    branching = min(_count("degree", degree, 2) - 1, n + 1)
    return Graph.from_edges(n, np.maximum(children - 2, 0) // branching, children)


def random_tree(n: int, *, seed: int = 0) -> Graph:
    """Make a random tree.

    Parameters
    ----------
    n : int
        The number of nodes.
    seed : int
        The same seed gives the same graph.

    Returns
    -------
    Graph
        Each labeled tree on these nodes is equally likely.

    Raises
    ------
    InputError
        If an argument is out of range, or the graph would be too large.

    References
    ----------
    Aldous, "The random walk construction of uniform spanning trees and uniform labelled trees".

    Examples
    --------
    >>> from lovasz.generators import random_tree
    >>> random_tree(50, seed=1).edges
    49
    """
    children, random = _nodes(_count("n", n))[1:], _random(seed)
    parents = np.minimum(random.integers(0, max(n, 1), len(children)), children - 1)
    names = random.permutation(n)
    return Graph.from_edges(n, names[parents], names[children])


def random_regular(n: int, degree: int, *, seed: int = 0) -> Graph:
    """Make a random graph in which all nodes have the same degree.

    Half-edges are paired at random, and loops and repeated edges are then switched with random
    other edges.

    Parameters
    ----------
    n : int
        The number of nodes.
    degree : int
        The degree of each node.
    seed : int
        The same seed gives the same graph.

    Returns
    -------
    Graph
        It is close to uniform while the degree is small against n, but not exactly uniform.

    Raises
    ------
    InputError
        If the degree is not below n, both are odd, or the graph would be too large.

    Examples
    --------
    >>> from lovasz.generators import random_regular
    >>> random_regular(100, 4, seed=1)
    Graph(nodes=100, edges=200, max_degree=4)
    """
    n, degree = _count("n", n, 1), _count("degree", degree)
    if degree >= n or n * degree % 2:
        raise InputError("a regular graph needs a degree below n, and n or the degree even")
    _check_size(n, n * degree // 2)
    # Switching needs room, so a dense graph is made as the complement of a sparse one.
    sparse, random = min(degree, n - 1 - degree), _random(seed)
    while (keys := _simple_pairing(n, sparse, random)) is None:
        pass
    if sparse < degree:
        absent = np.tri(n, dtype=bool)
        absent.flat[keys] = True
        keys = np.flatnonzero(~absent)
    return Graph.from_edges(n, *np.divmod(keys, n))


def gnp(n: int, p: float, *, seed: int = 0) -> Graph:
    """Make an Erdős–Rényi random graph, in time proportional to its nodes and edges.

    Parameters
    ----------
    n : int
        The number of nodes.
    p : float
        The probability of each edge, from 0 to 1.
    seed : int
        The same seed gives the same graph.

    Returns
    -------
    Graph
        Each pair of nodes is an edge, independently, with probability p.

    Raises
    ------
    InputError
        If an argument is out of range, or the graph would be too large.

    Examples
    --------
    >>> from lovasz.generators import gnp
    >>> gnp(5, 1.0)
    Graph(nodes=5, edges=10, max_degree=4)
    """
    n, random = _count("n", n), _random(seed)
    if not 0 <= p <= 1:
        raise InputError(f"p must be from 0 to 1, not {p}")
    pairs = n * (n - 1) // 2
    _check_size(n, 0)
    _check_size(n, pairs * p)
    chosen = random.choice(pairs, random.binomial(pairs, p), replace=False, shuffle=False)
    # Pair number h(h - 1)/2 + t joins t < h; the root may be off by one either way.
    heads = ((1 + np.sqrt(1 + 8.0 * chosen)) / 2).astype(np.int64)
    heads -= heads * (heads - 1) // 2 > chosen
    heads += heads * (heads + 1) // 2 <= chosen
    return Graph.from_edges(n, chosen - heads * (heads - 1) // 2, heads)


def geometric(n: int, radius: float, *, seed: int = 0) -> Graph:
    """Make a random geometric graph, whose nodes are random points in the unit square.

    Parameters
    ----------
    n : int
        The number of nodes.
    radius : float
        Two points are joined if they are at most this far apart.
    seed : int
        The same seed gives the same graph.

    Returns
    -------
    Graph
        It does not keep the points' coordinates.

    Raises
    ------
    InputError
        If an argument is out of range, or the graph would be too large.

    Examples
    --------
    >>> from lovasz.generators import geometric
    >>> geometric(5, 1.5)
    Graph(nodes=5, edges=10, max_degree=4)
    """
    from scipy.spatial import KDTree

    n = _count("n", n)
    if not radius >= 0:
        raise InputError(f"radius must be at least 0, not {radius}")
    _check_size(n, 0)
    _check_size(n, min(1, math.pi * radius * radius) * n * n / 2)
    tree = KDTree(_random(seed).random((n, 2)), balanced_tree=False)
    return Graph.from_edges(n, *tree.query_pairs(radius, output_type="ndarray").T)


def power_law(n: int, degree: float, *, exponent: float = 2.5, seed: int = 0) -> Graph:
    """Make a random graph with hubs, whose degrees follow a power law.

    Both ends of each edge are drawn by weight. Loops and repeated edges are dropped.

    Parameters
    ----------
    n : int
        The number of nodes.
    degree : float
        The mean degree, before edges are dropped.
    exponent : float
        The exponent of the power law, above 2.
    seed : int
        The same seed gives the same graph.

    Returns
    -------
    Graph
        The share of its nodes that have a large degree k is about proportional to k^-exponent.

    Raises
    ------
    InputError
        If an argument is out of range, or the graph would be too large.

    References
    ----------
    Chung and Lu, "Connected Components in Random Graphs with Given Expected Degree Sequences".

    Examples
    --------
    >>> from lovasz.generators import power_law
    >>> graph = power_law(1000, 4)
    >>> graph.max_degree > 100 > 2 * graph.edges / graph.nodes
    True
    """
    n, random = _count("n", n, 1), _random(seed)
    if not (degree >= 0 and 2 < exponent < math.inf):
        raise InputError("a power law needs a degree of at least 0, and an exponent above 2")
    _check_size(n, n * degree / 2)
    ranks = n * random.random((2, int(n * degree / 2))) ** ((exponent - 1) / (exponent - 2))
    return Graph.from_edges(n, *random.permutation(n).astype(np.int32)[ranks.astype(np.int32)])


def _lattice(rows: int, columns: int, *, wrap: bool) -> Graph:
    _check_size(rows * columns, 2 * rows * columns)
    nodes = _nodes(rows * columns).reshape(rows, columns)
    if wrap:
        tails, heads = (nodes, nodes), (np.roll(nodes, 1, 0), np.roll(nodes, 1, 1))
    else:
        tails, heads = (nodes[:-1], nodes[:, :-1]), (nodes[1:], nodes[:, 1:])
    return Graph.from_edges(nodes.size, np.concatenate(tails, None), np.concatenate(heads, None))


def _simple_pairing(n: int, degree: int, random: "np.random.Generator") -> np.ndarray | None:
    """The edges as keys `low * n + high`, or None if switching is stuck, as tiny graphs can be."""

    def key(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return np.minimum(one, other) * n + np.maximum(one, other)

    keys = np.sort(key(*random.permutation(np.repeat(np.arange(n), degree)).reshape(2, -1)))
    for _ in range(200):
        faulty = keys % (n + 1) == 0
        faulty[1:] |= keys[1:] == keys[:-1]
        bad = np.flatnonzero(faulty)
        if not len(bad):
            return keys
        partners = random.choice(len(keys), len(bad), replace=False)
        (a, b), (c, d) = np.divmod(keys[bad], n), np.divmod(keys[partners], n)
        c, d = np.where(random.random(len(bad)) < 0.5, (c, d), (d, c))
        new = np.stack([key(a, c), key(b, d)])
        present = keys[np.minimum(np.searchsorted(keys, new), len(keys) - 1)] == new
        switch = (a != c) & (b != d) & ~present.any(axis=0) & ~faulty[partners]
        keys[bad[switch]], keys[partners[switch]] = new[:, switch]
        keys.sort(kind="stable")
    return None


def _count(name: str, value: int, least: int = 0) -> int:
    if not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def _check_size(nodes: int, edges: float) -> None:
    if max(nodes, edges) > MAX_SIZE:
        raise InputError(f"a generated graph has at most {MAX_SIZE:,} nodes and as many edges")


def _nodes(n: int) -> np.ndarray:
    _check_size(n, 0)
    return np.arange(n, dtype=np.int32)


def _random(seed: int) -> "np.random.Generator":
    return np.random.default_rng(_count("seed", seed))
