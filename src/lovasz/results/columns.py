"""The lists of a solution, kept as arrays of which each rank holds a consecutive part.

A column is a NumPy array (one entry or one row an item), `Rows`, `Clusters`, `HalfEdges`,
`Labels`, or a list of JSON values, such as `Values`.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from lovasz.formats.text.json_values import as_json
from lovasz.formats.text.output import row_chunks
from lovasz.graphs import Labels
from lovasz.results.spelling import cluster_runs, half_edge_runs
from lovasz.runtime.objects import uncollected
from lovasz.runtime.ranks import Ranks
from lovasz.runtime.rows import Rows

_CHUNK = 1 << 16


@dataclass(frozen=True, eq=False)
class Clusters:
    """Cluster i has `colors[i]`, `leaders[i]`, `members[i]` and the Steiner tree `trees[i]`.

    The data of `trees` has shape (edges, 2), a row [child, parent] for each edge.
    """

    colors: np.ndarray
    leaders: np.ndarray
    members: Rows
    trees: Rows

    def __len__(self) -> int:
        return len(self.colors)

    def tolist(self) -> list[dict[str, Any]]:
        columns = self.colors, self.leaders, self.members, self.trees
        return [
            {"color": color, "leader": leader, "members": members, "tree": tree}
            for color, leader, members, tree in zip(*(c.tolist() for c in columns), strict=True)
        ]


@dataclass(frozen=True, eq=False)
class HalfEdges:
    """The half-edge `ends[i]`, a row [node, neighbor], has the label `alphabet[codes[i]]`."""

    ends: np.ndarray
    codes: np.ndarray
    alphabet: Sequence[Any]

    def __len__(self) -> int:
        return len(self.codes)

    def tolist(self) -> list[list[Any]]:
        pairs = zip(self.ends.tolist(), self.codes.tolist(), strict=True)
        return [[*ends, self.alphabet[code]] for ends, code in pairs]


class Values(list[Any]):
    """Any Python values: the items are as a file holds them, and `objects` as they were."""

    def __init__(self, objects: list[Any]) -> None:
        with uncollected():
            super().__init__(map(as_json, objects))
        self.objects = objects


def unsigned_ids(ids: np.ndarray, id_bits: int) -> np.ndarray:
    """IDs as people know them: at 64 bits the engine holds them shifted down by 2**63."""
    if id_bits < 64:
        return ids
    return np.ascontiguousarray(ids, np.int64).view(np.uint64) ^ np.uint64(1 << 63)


def as_list(column: Any) -> list[Any]:
    if isinstance(column, Labels):
        return column.strings()
    if isinstance(column, np.ndarray) and column.dtype.kind == "f":
        return np.where(np.isfinite(column), column.astype(object), None).tolist()  # type: ignore
    return column if isinstance(column, list) else column.tolist()


def whole_list(own: list[Any], ranks: Ranks) -> list[Any]:
    """All ranks' items, on every rank."""
    return own if ranks.size == 1 else list(chain.from_iterable(ranks.allgather(own)))


def gathered(column: Any, ranks: Ranks) -> Any:
    """The whole column on rank 0, and an empty one elsewhere."""
    if isinstance(column, Clusters):
        return Clusters(*(gathered(part, ranks) for part in vars(column).values()))
    if isinstance(column, HalfEdges):
        return HalfEdges(ranks.gather(column.ends), ranks.gather(column.codes), column.alphabet)
    if isinstance(column, Rows):
        return column.gathered(ranks)
    if isinstance(column, list):
        return whole_list(column, ranks)
    return ranks.gather(column)


def json_runs(column: Any) -> Iterator[bytes]:
    """The items as JSON in pieces. Every item is preceded by a comma."""
    if isinstance(column, Labels):
        return (b"," + run for run in column.json_chunks())
    if isinstance(column, Clusters):
        return cluster_runs(column.colors, column.leaders, column.members, column.trees)
    if isinstance(column, HalfEdges):
        return half_edge_runs(column.ends, column.codes, [dumps(a) for a in column.alphabet])
    if isinstance(column, Rows) and column.data.ndim == 1 and _is_int64(column.data):
        return row_chunks(column.data, column.starts, prefix=b",[", separator=b",", suffix=b"]")
    if isinstance(column, np.ndarray) and column.ndim <= 2 and _is_int64(column):
        opening, closing = (b",[", b"]") if column.ndim == 2 else (b",", b"")
        return row_chunks(column, prefix=opening, separator=b",", suffix=closing)
    items = column.tolist() if isinstance(column, Rows) else column
    return (
        b"," + dumps(as_list(items[start : start + _CHUNK]), separators=(",", ":"))[1:-1]
        for start in range(0, len(items), _CHUNK)
    )


def dumps(value: object, **options: Any) -> bytes:
    """JSON that also takes NumPy's numbers and arrays, and any other object as in `Values`."""
    return json.dumps(value, default=_listed, **options).encode()


def _listed(item: Any) -> Any:
    return item.tolist() if hasattr(item, "tolist") else as_json(item)


def _is_int64(array: np.ndarray) -> bool:
    return array.dtype.kind in "iu" and array.dtype != np.uint64


def first_values(column: Any, most: int) -> list[Any]:
    if isinstance(column, Values):
        return column.objects[:most]
    if isinstance(column, Rows):
        return [column[row].tolist() for row in range(min(most, len(column)))]
    return as_list(column[:most])
