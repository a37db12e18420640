"""A stored answer back as columns. Types, shapes and node numbers are checked on the way."""

from itertools import chain
from typing import Any

import numpy as np

from lovasz.errors import CheckFailed
from lovasz.results.columns import Clusters, HalfEdges, dumps
from lovasz.runtime.rows import Rows, starts_of

_CLUSTER = {"color", "leader", "members", "tree"}


def parsed_answer(name: str, items: list[Any], count: int) -> Any:
    """The column of this name, for an input of `count` nodes or variables."""
    if name == "members":
        return _nodes(items, count, "members")
    if name == "arcs":
        return _pairs(items, count, "arcs")
    if name == "clusters":
        return _clusters(items, count)
    if name == "half_edges":
        return _half_edges(items, count)
    if len(items) != count:
        raise CheckFailed(f"there are {len(items)} entries in {name}, and there must be {count}")
    if name == "colors":
        return _integers(items, "colors")
    if set(map(type, items)) <= {int}:
        least, most = min(items, default=0), max(items, default=0)
        if least >= -(2**63) and most < 2**63:
            return np.array(items, np.int64)
        if least >= 0 and most < 2**64:
            return np.array(items, np.uint64)
    return items


def _integers(items: list[Any], what: str) -> np.ndarray:
    if not set(map(type, items)) <= {int}:
        wrong = next(item for item in items if type(item) is not int)
        raise CheckFailed(f"{wrong!r:.40} in {what} is not a whole number")
    try:
        return np.array(items, np.int64)
    except OverflowError:
        raise CheckFailed(f"a number in {what} has more than 64 bits") from None


def _nodes(items: list[Any], nodes: int, what: str) -> np.ndarray:
    numbers = _integers(items, what)
    outside = numbers[(numbers < 0) | (numbers >= nodes)]
    if len(outside):
        raise CheckFailed(f"{outside[0]} in {what} is not a position among the {nodes} labels")
    return numbers


def _lists(items: list[Any], what: str, length: int | None = None) -> list[list[Any]]:
    if not set(map(type, items)) <= {list} or (length and not set(map(len, items)) <= {length}):
        raise CheckFailed(f"each of the {what} must be a list" + f" of {length}" * bool(length))
    return items


def _pairs(items: list[Any], nodes: int, what: str) -> np.ndarray:
    return _nodes(list(chain.from_iterable(_lists(items, what, 2))), nodes, what).reshape(-1, 2)


def _clusters(items: list[Any], nodes: int) -> Clusters:
    if not all(type(item) is dict and item.keys() >= _CLUSTER for item in items):
        raise CheckFailed("each cluster needs a color, a leader, members and a tree")

    def rows(key: str, parse: Any, what: str) -> Rows:
        lists = _lists([item[key] for item in items], f"clusters' {key}")
        starts = starts_of(np.fromiter(map(len, lists), np.int64, len(lists)))
        return Rows(starts, parse(list(chain.from_iterable(lists)), nodes, what))

    return Clusters(
        _integers([item["color"] for item in items], "the clusters' colors"),
        _nodes([item["leader"] for item in items], nodes, "the leaders"),
        rows("members", _nodes, "a cluster's members"),
        rows("tree", _pairs, "edges of trees"),
    )


def _half_edges(items: list[Any], nodes: int) -> HalfEdges:
    ends = _pairs([item[:2] for item in _lists(items, "half-edges", 3)], nodes, "half-edges")
    # 1, 1.0 and true are equal in Python, and three labels here.
    found: dict[Any, tuple[int, Any]] = {}
    keys = ((label if type(label) in (str, int) else dumps(label), label) for _, _, label in items)
    codes = [found.setdefault(key, (len(found), label))[0] for key, label in keys]
    return HalfEdges(ends, np.array(codes, np.int64), [label for _, label in found.values()])
