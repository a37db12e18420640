"""Seeded families of instances with a known p and a bounded d."""

import numpy as np

from lovasz.errors import InputError
from lovasz.instances.build import MAX_COUNT, clauses, monochromatic, whole_number
from lovasz.instances.instance import Instance
from lovasz.runtime.rows import Rows


def ksat(
    clauses: int, width: int, *, occurrences: int = 2, degree: int | None = None, seed: int = 0
) -> Instance:
    """Make a random CNF formula in which each variable occurs in few clauses.

    Parameters
    ----------
    clauses : int
        The number of clauses.
    width : int
        The number of literals in a clause. Their signs are random.
    occurrences : int
        The number of clauses in which a variable occurs. If it does not divide `clauses`, a few
        variables occur less often.
    degree : int, optional
        A bound on d, which is met by letting clauses share whole blocks of variables. The default
        is `width * (occurrences - 1)`.
    seed : int
        The same seed gives the same instance.

    Returns
    -------
    Instance
        It has an event for each clause, of probability 2^-width.

    Raises
    ------
    InputError
        If an argument is out of range, or the instance would be too large.

    Examples
    --------
    >>> from lovasz.generators import ksat
    >>> formula = ksat(1000, 12, degree=4)
    >>> formula.variables, formula.p, formula.d
    (6000, Fraction(1, 4096), 4)
    """
    random = _random(seed)
    return _signed(*_blocks(clauses, width, occurrences, degree, random), random)


def hypergraph(
    edges: int,
    width: int,
    *,
    occurrences: int = 2,
    degree: int | None = None,
    colors: int = 2,
    seed: int = 0,
) -> Instance:
    """Make a random hypergraph, to be colored so that no edge has only one color.

    Parameters
    ----------
    edges : int
        The number of edges.
    width : int
        The number of vertices in an edge.
    occurrences : int
        The number of edges in which a vertex lies.
    degree : int, optional
        A bound on d, as for `lovasz.generators.ksat`.
    colors : int
        The number of colors.
    seed : int
        The same seed gives the same instance.

    Returns
    -------
    Instance
        It has a variable for each vertex, and an event for each edge.

    Raises
    ------
    InputError
        If an argument is out of range, or the instance would be too large.

    Examples
    --------
    >>> from lovasz.generators import hypergraph
    >>> hypergraph(100, 9, colors=3).p
    Fraction(1, 6561)
    """
    scopes, vertices = _blocks(edges, width, occurrences, degree, _random(seed))
    return monochromatic(Rows.of_matrix(scopes), vertices, colors)


def clause_ring(clauses: int, width: int, *, rings: int = 1, seed: int = 0) -> Instance:
    """Make rings of clauses, in which a clause shares half of its variables with each neighbor.

    Parameters
    ----------
    clauses : int
        The number of clauses in a ring, at least 2.
    width : int
        The number of literals in a clause, at least 2. If it is odd, each clause also has a
        variable of its own.
    rings : int
        The number of rings.
    seed : int
        It picks the signs of the literals.

    Returns
    -------
    Instance
        Its dependency graph has a cycle for each ring.

    Raises
    ------
    InputError
        If an argument is out of range, or the instance would be too large.

    Examples
    --------
    >>> from lovasz.generators import clause_ring
    >>> ring = clause_ring(240, 4, rings=2)
    >>> ring.events, ring.p, ring.d
    (480, Fraction(1, 16), 2)
    """
    clauses = whole_number("the number of clauses in a ring", clauses, 2, MAX_COUNT)
    rings = whole_number("the number of rings", rings, 1, MAX_COUNT)
    width = whole_number("the width", width, 2, MAX_COUNT)
    _check_size(clauses * rings, width)
    step = (width + 1) // 2
    around = clauses * step
    ring = (np.arange(clauses)[:, None] * step + np.arange(width)) % around
    scopes = (ring + around * np.arange(rings)[:, None, None]).reshape(-1, width)
    return _signed(scopes.astype(np.int32), around * rings, _random(seed))


def clause_grid(rows: int, columns: int, width: int, *, seed: int = 0) -> Instance:
    """A formula whose dependency graph is a grid: neighbors share a quarter of their variables.

    Parameters
    ----------
    rows, columns : int
        The size of the grid. The clauses are numbered row by row.
    width : int
        The literals of a clause, at least 4. Those that it does not share are its own.
    seed : int
        Decides the signs, which are random.

    Returns
    -------
    Instance
        From width 28 on, it meets the criterion of `shattering`.

    Raises
    ------
    InputError
        If a number is out of range.

    Examples
    --------
    >>> from lovasz.generators import clause_grid
    >>> grid = clause_grid(10, 20, 28)
    >>> grid.events, grid.p, grid.d
    (200, Fraction(1, 268435456), 4)
    """
    rows = whole_number("the number of rows", rows, 1, MAX_COUNT)
    columns = whole_number("the number of columns", columns, 1, MAX_COUNT)
    width = whole_number("the width", width, 4, MAX_COUNT)
    _check_size(rows * columns, width)
    shared, own = divmod(width, 4)
    # A block of variables lies on each side of each cell, the outer sides too.
    level = np.arange((rows + 1) * columns * shared, dtype=np.int32)
    upright = np.arange(rows * (columns + 1) * shared, dtype=np.int32) + level.size
    inner = np.arange(rows * columns * own, dtype=np.int32) + level.size + upright.size
    tops, lefts = level.reshape(-1, columns, shared), upright.reshape(rows, -1, shared)
    blocks = tops[:-1], lefts[:, :-1], lefts[:, 1:], tops[1:], inner.reshape(rows, columns, own)
    scopes = np.concatenate(blocks, axis=2).reshape(-1, width)
    return _signed(scopes, level.size + upright.size + inner.size, _random(seed))


def _blocks(
    events: int, width: int, occurrences: int, degree: int | None, random: np.random.Generator
) -> tuple[np.ndarray, int]:
    """Layer by layer, deal the events into random groups, and give each group fresh variables."""
    events = whole_number("the number of events", events, 0, MAX_COUNT)
    width = whole_number("the width", width, 1, 1 << 20)
    occurrences = whole_number("the number of occurrences", occurrences, 1, MAX_COUNT)
    _check_size(events, width)
    layers = width
    if degree is not None and occurrences > 1:
        degree = whole_number("the degree", degree, occurrences - 1, MAX_COUNT)
        layers = min(degree // (occurrences - 1), width)
    scopes = np.empty((events, width), np.int32)
    groups = -(-events // occurrences)
    for layer in range(layers):
        begin, end = width * layer // layers, width * (layer + 1) // layers
        group = (random.permutation(events) // occurrences).astype(np.int32)
        firsts = begin * groups + group * (end - begin)
        scopes[:, begin:end] = firsts[:, None] + np.arange(end - begin, dtype=np.int32)
    return scopes, groups * width


def _signed(scopes: np.ndarray, variables: int, random: np.random.Generator) -> Instance:
    scopes += 1
    scopes *= 2 * random.integers(0, 2, scopes.shape, np.int8) - 1
    return clauses(Rows.of_matrix(scopes), variables)


def _random(seed: int) -> np.random.Generator:
    return np.random.default_rng(whole_number("the seed", seed, 0, 2**64 - 1))


def _check_size(events: int, width: int) -> None:
    if events * width > MAX_COUNT:
        raise InputError(f"{events:,} events of width {width:,} are past the limit of 2^30 entries")
