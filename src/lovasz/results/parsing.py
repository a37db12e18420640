"""A stored answer back as columns. Types, shapes and node numbers are checked on the way."""

from collections.abc import Callable
from itertools import chain
from typing import Any

import numpy as np

from lovasz.errors import CheckFailed
from lovasz.results.columns import Clusters, HalfEdges, dumps
from lovasz.runtime.rows import Rows

_CLUSTER = {"color", "leader", "members", "tree"}


def _one_each(items: list[Any], count: int, what: str) -> list[Any]:
    if len(items) != count:
        raise CheckFailed(f"there are {len(items)} entries in {what}, and there must be {count}")
    return items


def colors(items: list[Any], count: int, what: str) -> np.ndarray:
    return _integers(_one_each(items, count, what), what)


def values(items: list[Any], count: int, what: str) -> np.ndarray | list[Any]:
    """An array if they are all integers of one type, and else the list."""
    if set(map(type, _one_each(items, count, what))) <= {int}:
        least, most = min(items, default=0), max(items, default=0)
        if least >= -(2**63) and most < 2**63:
            return np.array(items, np.int64)
        if least >= 0 and most < 2**64:
            return np.array(items, np.uint64)
    return items


def assignments(items: list[Any], count: int, what: str) -> np.ndarray | list[Any]:
    """A matrix if all values are integers, and else the lists."""
    rows = [_one_each(row, count, "an assignment") for row in lists(items, what)]
    flat = values(list(chain.from_iterable(rows)), len(rows) * count, what)
    return flat.reshape(len(rows), count) if isinstance(flat, np.ndarray) else items


def _integers(items: list[Any], what: str) -> np.ndarray:
    if not set(map(type, items)) <= {int}:
        wrong = next(item for item in items if type(item) is not int)
        raise CheckFailed(f"{wrong!r:.40} in {what} is not a whole number")
    try:
        return np.array(items, np.int64)
    except OverflowError:
        raise CheckFailed(f"a number in {what} has more than 64 bits") from None


def members(items: list[Any], nodes: int, what: str) -> np.ndarray:
    numbers = _integers(items, what)
    outside = numbers[(numbers < 0) | (numbers >= nodes)]
    if len(outside):
        raise CheckFailed(f"{outside[0]} in {what} is not a position among the {nodes} labels")
    return numbers


def lists(items: list[Any], what: str, length: int | None = None) -> list[list[Any]]:
    if not set(map(type, items)) <= {list} or (length and not set(map(len, items)) <= {length}):
        raise CheckFailed(f"each of the {what} must be a list" + f" of {length}" * bool(length))
    return items


def arcs(items: list[Any], nodes: int, what: str) -> np.ndarray:
    return members(list(chain.from_iterable(lists(items, what, 2))), nodes, what).reshape(-1, 2)


edges = arcs


def certificate(items: list[Any], nodes: int, what: str) -> np.ndarray:
    """A whole number for each node, or a row of them."""
    if not _one_each(items, nodes, what) or type(items[0]) is not list or not items[0]:
        return _integers(items, what)
    rows = lists(items, what, len(items[0]))
    return _integers(list(chain.from_iterable(rows)), what).reshape(nodes, -1)


def clusters(items: list[Any], nodes: int, _: str) -> Clusters:
    if not all(type(item) is dict and item.keys() >= _CLUSTER for item in items):
        raise CheckFailed("each cluster needs a color, a leader, members and a tree")

    def rows(key: str, parse: Callable[[list[Any], int, str], np.ndarray], what: str) -> Rows:
        each = lists([item[key] for item in items], f"clusters' {key}")
        lengths = np.fromiter(map(len, each), np.int64, len(each))
        return Rows.of_lengths(lengths, parse(list(chain.from_iterable(each)), nodes, what))

    return Clusters(
        _integers([item["color"] for item in items], "the clusters' colors"),
        members([item["leader"] for item in items], nodes, "the leaders"),
        rows("members", members, "a cluster's members"),
        rows("tree", arcs, "edges of trees"),
    )


def half_edges(items: list[Any], nodes: int, _: str) -> HalfEdges:
    ends = arcs([item[:2] for item in lists(items, "half-edges", 3)], nodes, "half-edges")
    # 1, 1.0 and true are equal in Python, and three labels here.
    found: dict[Any, tuple[int, Any]] = {}
    keys = ((label if type(label) in (str, int) else dumps(label), label) for _, _, label in items)
    codes = [found.setdefault(key, (len(found), label))[0] for key, label in keys]
    return HalfEdges(ends, np.array(codes, np.int64), [label for _, label in found.values()])
