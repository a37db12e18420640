"""From the ends and weights that were found in a user's object to a graph."""

import math
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from lovasz.errors import InputError, count
from lovasz.graphs.graph import Graph
from lovasz.graphs.numbering import number_integers
from lovasz.graphs.simple import Listing, announced
from lovasz.graphs.weights import Weights

_NA_TYPES = {"NoneType", "NAType", "NaTType"}
#: A dict goes first, since that test is far quicker.
_ATTRIBUTES = dict, Mapping
EDGES = Listing("the edges")


@dataclass(frozen=True)
class Reading:
    """The user's choices, as `as_graph` takes them."""

    weights: str | bool | None = None
    keep_na: bool = False

    @property
    def is_named(self) -> bool:
        return not isinstance(self.weights, bool | None)

    @property
    def key(self) -> Hashable:
        return self.weights if self.is_named else "weight"

    def weights_in(self, data: Iterable[Any]) -> list[Any] | None:
        """From each edge's attributes or bare value; None if no edge has a weight."""
        if self.weights is False:
            return None
        key, bare = self.key, self.key == "weight"
        found = [
            each.get(key) if isinstance(each, _ATTRIBUTES) else each if bare else None
            for each in data
        ]
        return found if any(weight is not None for weight in found) else None

    def of_numbers(
        self, labels: Collection[object], ends: np.ndarray, weights: Weights, listing: Listing
    ) -> Graph:
        """`ends` holds places in `labels`, two for each edge."""
        tails, heads = ends.reshape(-1, 2).T
        weights = None if self.weights is False else weights
        graph = Graph.from_edges(len(labels), tails, heads, labels=labels, weights=weights)
        return announced(graph, tails, heads, listing)

    def of_entries(self, labels: Collection[object], ends: np.ndarray, values: np.ndarray) -> Graph:
        """The nonzero entries of an adjacency matrix."""
        if self.is_named:
            raise InputError(f"a matrix's weights are its entries, not {self.weights!r:.40}")
        weights = None if (values == 1).all() else values
        return self.of_numbers(labels, ends, weights, Listing("the matrix", two_way=True))

    def of_objects(
        self,
        nodes: Iterable[Hashable],
        pairs: Iterable[Any],
        weights: Weights = None,
        listing: Listing = EDGES,
    ) -> Graph:
        numbers = {node: number for number, node in enumerate(nodes)}
        try:
            found = (numbers.setdefault(node, len(numbers)) for node in chain.from_iterable(pairs))
            ends = np.fromiter(found, np.int32)
        except TypeError as error:
            raise InputError(f"nodes must be hashable: {error}") from None
        return self.of_numbers(list(numbers), ends, weights, listing)

    def of_array(
        self, array: np.ndarray, weights: Weights = None, listing: Listing = EDGES
    ) -> Graph:
        """An array of shape (edges, 2)."""
        if array.dtype.kind == "f":
            present = array[~np.isnan(array)]
            if not (np.abs(present) <= 2**53).all() or (present != np.floor(present)).any():
                raise InputError("an edge array of floats must hold whole numbers up to 2**53")
            if present.size < array.size:
                pairs = list(zip(*map(node_names, array.T), strict=True))
                return self.of_pairs(pairs, weights, listing)
        elif array.dtype.kind not in "iu" or int(array.max(initial=0)) >= 2**63 - 1:
            if self._lacks_ends(array.ravel().tolist()):
                return self.of_pairs(array.tolist(), weights, listing)
            return self.of_objects((), array.tolist(), weights, listing)
        numbers, names, _ = number_integers(array.astype(np.int64, copy=False).ravel())
        return self.of_numbers(names, numbers, weights, listing)

    def of_pairs(
        self, pairs: Sequence[Any], weights: Weights = None, listing: Listing = EDGES
    ) -> Graph:
        ends = list(chain.from_iterable(pairs))
        if self._lacks_ends(ends):
            present = [[end for end in pair if not is_missing(end)] for pair in pairs]
            rows = count(sum(len(row) < 2 for row in present), "row")
            note = (
                f"{rows} with a missing end (None or NaN) gave no edge; "
                "keep_na=True (--keep-na) reads such ends as names"
            )
            lone = sum(len(row) == 1 for row in present)
            listing = listing._replace(notes=[*listing.notes, note], lone=lone)
            if weights is not None:
                weights = [weight for weight, row in zip(weights, present, strict=True) if row]
            pairs = [(row[0], row[-1]) for row in present if row]
            ends = list(chain.from_iterable(pairs))
        integers = all(kind is int or issubclass(kind, np.integer) for kind in set(map(type, ends)))
        if integers and -(2**63) < min(ends, default=0) <= max(ends, default=0) < 2**63 - 1:
            return self.of_array(np.array(ends, np.int64).reshape(-1, 2), weights, listing)
        return self.of_objects((), pairs, weights, listing)

    def _lacks_ends(self, ends: list[Any]) -> bool:
        is_plain = set(map(type, ends)) <= {int, str}
        return not self.keep_na and not is_plain and any(map(is_missing, ends))


def node_names(column: Any) -> list[Any]:
    """A column's values. One missing value turns whole numbers into floats, which this undoes."""
    array = np.asarray(column) if hasattr(column, "__array__") else None
    if array is None or array.dtype.kind != "f":
        return list(column) if array is None else array.tolist()
    # A column that can mark missing integers knows them exactly.
    values = column.to_list() if hasattr(column, "to_list") else array.tolist()
    return [math.nan if is_missing(v) else int(v) if v % 1 == 0 else v for v in values]


def is_missing(end: object) -> bool:
    return type(end).__name__ in _NA_TYPES or isinstance(end, float | np.floating) and end != end
