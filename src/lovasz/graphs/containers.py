"""What a table, an array, a dictionary or a list of rows says about a graph.

Where the shape allows two readings, the user is told which was taken, or asked to choose.
"""

from collections import Counter
from collections.abc import Container, Hashable, Iterable, Mapping, Sequence, Set
from functools import cache
from itertools import islice
from numbers import Integral, Number
from typing import Any

import numpy as np

from lovasz.errors import InputError
from lovasz.graphs.columns import Column
from lovasz.graphs.end_columns import are_twins, likely_ends, named_ends, rival_ends, word_of
from lovasz.graphs.end_values import leading_column, relation_between
from lovasz.graphs.graph import Graph
from lovasz.graphs.reading import EDGES, Reading, is_missing, node_names
from lovasz.graphs.simple import Listing
from lovasz.graphs.weights import as_numbers

#: Columns are judged by this many of their values.
_SAMPLE_ROWS = 120
_AS_MATRIX = "pass an adjacency matrix as scipy.sparse.csr_array(matrix)"


def from_container(value: Any, reading: Reading) -> Graph:
    if isinstance(value, Mapping):
        return _from_mapping(value, reading)
    value = _with_index(value)
    if names := _column_names(value):
        return _from_frame(value, names, reading)
    if hasattr(value, "__array__"):
        return _from_array(np.asarray(value), reading)
    if is_collection(value):
        return _from_rows(list(value), reading)
    raise InputError(
        f"a {type(value).__name__} is not a graph; pass a NetworkX, igraph, rustworkx or NetworKit "
        "graph, a SciPy sparse matrix, a DataFrame, pairs of nodes, or what lovasz.read returns"
    )


def is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _with_index(value: Any) -> Any:
    """A frame or series of pandas, with the ends as columns if they are in its index."""
    levels = list(value.index.names) if hasattr(value, "iloc") else []
    names = _column_names(value)
    if not any(levels) or named_ends(names, numbered=True) or set(levels) & set(names):
        return value
    is_pair = len(levels) == 2 and all(levels) and are_twins(*levels)
    return value.reset_index() if is_pair or named_ends(levels + names, numbered=True) else value


def _column_names(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray):
        return list(value.dtype.names or ())
    return list(getattr(value, "column_names" if hasattr(value, "num_rows") else "columns", ()))


def _from_frame(frame: Any, names: list[Any], reading: Reading) -> Graph:
    """A DataFrame, or anything else whose columns have names."""
    if not hasattr(frame, "iloc"):
        return _from_columns(names, [frame[name] for name in names], reading)
    is_unnamed = names == list(range(len(names)))
    if len(frame) == len(names) and set(map(str, frame.index)) == set(map(str, names)):
        # Rows and columns that are merely counted agree in any square table.
        is_counted = type(frame.index).__name__ == "RangeIndex"
        is_mirrored = frame.equals(frame.T) and (np.diagonal(_filled(frame, 1)) == 0).all()
        is_large = len(names) > 3 and not is_counted
        if not is_unnamed or is_large or is_mirrored and (len(names) > 2 or not is_counted):
            return _from_adjacency_frame(frame, reading)
        if len(names) > 2:
            raise InputError(
                "this square table may hold edges or a matrix; name two columns source and "
                f"target, or {_AS_MATRIX}"
            )
    columns = [frame.iloc[:, place] for place in range(len(names))]
    if is_unnamed and len(names) == 3 and not reading.is_named:
        return _from_rows(list(zip(*map(node_names, columns), strict=True)), reading)
    is_indexed = frame.index.nlevels > 1 and not named_ends(names, numbered=True)
    note = "ignored the levels of the index; if they hold the ends, pass reset_index()"
    return _from_columns(names, columns, reading, *[note] * is_indexed)


def _from_adjacency_frame(frame: Any, reading: Reading) -> Graph:
    places = {str(name): place for place, name in enumerate(frame.columns)}
    cells = _filled(frame, 0)[:, [places[str(name)] for name in frame.index]]
    values = as_numbers(cells.ravel()).reshape(cells.shape)
    if np.isnan(values).any():
        raise InputError("this table names its rows as its columns, but is no matrix of numbers")
    return reading.of_entries(list(frame.index), np.argwhere(values), values[values != 0])


def _filled(frame: Any, value: int) -> np.ndarray:
    """The cells, with this value in the gaps. `fillna` takes no number for a column of strings."""
    return np.where(frame.isna(), value, frame.to_numpy())


def _from_columns(names: list[Any], columns: list[Any], reading: Reading, *said: str) -> Graph:
    if reading.is_named and reading.key not in names:
        raise InputError(f"there is no column {reading.key!r:.40}; there are {names!r:.200}")
    keys = names if reading.is_named else [word_of(name).removesuffix("s") for name in names]
    weight = keys.index(reading.key) if reading.key in keys else None
    notes = list(said)
    if weight is not None and len(names) == 2:
        notes.append(f"took the column {names[weight]!r:.40} for nodes, since there is no third")
        weight = None
    others = [at for at in range(len(names)) if at != weight]
    if len(others) < 2:
        raise InputError(f"a table of edges needs two columns of nodes, and has {names!r:.200}")
    chosen, is_clear = _end_columns([names[at] for at in others], [columns[at] for at in others])
    ends = sorted(others[at] for at in chosen)
    if not is_clear:
        notes.append(
            f"took the columns {names[ends[0]]!r:.40} and {names[ends[1]]!r:.40} as the ends; "
            "to choose, name two columns source and target"
        )
    weights = None if weight is None else columns[weight]
    tails, heads = (columns[at] for at in ends)
    listing = Listing("the table", notes)
    if all(hasattr(c, "__array__") and np.asarray(c).dtype.kind in "if" for c in (tails, heads)):
        return reading.of_array(np.column_stack([tails, heads]), weights, listing)
    pairs = list(zip(node_names(tails), node_names(heads), strict=True))
    return reading.of_pairs(pairs, weights, listing)


def _end_columns(names: list[Any], columns: list[Any]) -> tuple[tuple[int, int], bool]:
    """The places of the ends, and whether the names leave no doubt about them."""

    @cache
    def column(at: int) -> Column:
        if at >= len(columns):
            return Column([""] * len(column(0).cells))
        return Column(["" if is_missing(v) else str(v) for v in islice(columns[at], _SAMPLE_ROWS)])

    named = named_ends(names, numbered=True)
    ends = named or likely_ends(names) or (0, 1)
    if len(names) == 2:
        return ends, True
    words = list(map(str, names))
    for rule in (rival_ends,) if named else (rival_ends, relation_between, leading_column):
        if rival := rule(words, column, ends):
            if rival.ends is None:
                raise InputError(f"{rival.reason}, and name the two source and target")
            return rival.ends if rival.sure else ends, False
    # The first rows of a large graph may have no node in both columns, and all rows are at hand.
    tail, middle = ends
    is_long = len(column(tail).cells) == _SAMPLE_ROWS
    is_triple = not named and is_long and middle + 2 == len(names) == tail + 3
    if is_triple and column(middle).kind == "words":
        ends = (tail, middle + 1) if _is_relation(*map(node_names, columns[tail:])) else ends
    return ends, bool(named)


def _from_array(array: np.ndarray, reading: Reading) -> Graph:
    if not array.size or array.shape[1:] == (2,):
        return reading.of_array(array.reshape(-1, 2))
    # Two rows may be tails and heads, and three a matrix.
    if array.shape[1:] == (3,) and len(array) not in (2, 3):
        if array.dtype.kind == "f":
            return reading.of_array(array[:, :2], reading.weights_in(array[:, 2].tolist()))
        return _from_rows(array.tolist(), reading)
    raise InputError(
        f"an edge array has shape (edges, 2), not {array.shape}; transpose it or select two "
        f"columns, pass weighted edges as a list of tuples, or {_AS_MATRIX}"
    )


def _from_rows(rows: list[Any], reading: Reading) -> Graph:
    if rows and all(isinstance(row, Mapping) or hasattr(row, "_asdict") for row in rows):
        records = [row if isinstance(row, Mapping) else row._asdict() for row in rows]
        names = list({name: None for record in records for name in record})
        if isinstance(rows[0], Mapping) or len(names) > 2:
            return _from_columns(names, [[r.get(name) for r in records] for name in names], reading)
    for index, row in enumerate(rows):
        width = len(row) if is_collection(row) and hasattr(row, "__len__") else 0
        is_ordered = isinstance(row, Sequence | np.ndarray)
        has_data = is_ordered and (width == 3 or width == 4 and isinstance(row[3], Mapping))
        if isinstance(row, Mapping) or width != 2 and not has_data:
            raise InputError(f"edge {index} is not two nodes and perhaps a weight: {row!r:.60}")
    widths, notes = set(map(len, rows)), []
    if are_neighbors(rows) or _is_matrix(rows):
        doubt = (
            "these rows may be a matrix or each node's neighbors; pass edges as tuples, adjacency "
            f"lists as dict(enumerate(rows)), or {_AS_MATRIX}"
        )
        if widths != {2}:
            raise InputError(doubt)
        notes.append(f"read each row as an edge, but {doubt}")
    if widths <= {2}:
        return reading.of_pairs(rows, None, EDGES._replace(notes=notes))
    rows = list(map(tuple, rows))
    if widths == {3}:
        first, middle, last = zip(*rows, strict=True)
        if _is_relation(first, middle, last):
            note = "read each row as a node, a relation and a node; pass pairs to choose otherwise"
            return reading.of_pairs([row[::2] for row in rows], None, EDGES._replace(notes=[note]))
        if reading.weights is None and _are_keys(rows):
            note = 'took the third of each row for a key of a multigraph (else weights="weight")'
            return reading.of_pairs([row[:2] for row in rows], None, EDGES._replace(notes=[note]))
        if set(map(type, last)) == {str} and np.isnan(as_numbers(last)).all():
            notes.append("took the first two of each row as its ends; pass pairs to choose")
    weights = reading.weights_in(row[-1] if len(row) > 2 else None for row in rows)
    return reading.of_pairs([row[:2] for row in rows], weights, EDGES._replace(notes=notes))


def _is_relation(first: Sequence[Any], middle: Sequence[Any], last: Sequence[Any]) -> bool:
    """Whether a few words that name no node stand between two columns of like nodes."""
    kinds = [set(map(type, column)) for column in (first, middle, last)]
    if kinds[1] != {str} or kinds[0] != kinds[2] or not kinds[0] <= {int, str}:
        return False
    words, tails, heads = set(middle), set(first), set(last)
    is_few = 2 * len(words) <= max(len(middle), 4)
    return is_few and words.isdisjoint(tails | heads) and not tails.isdisjoint(heads)


def _are_keys(rows: list[Any]) -> bool:
    """Whether the third values count each pair's edges from 0, as in `list(MultiGraph.edges)`."""
    seen: Counter[Any] = Counter()
    for tail, head, key in rows:
        is_pair = isinstance(tail, Hashable) and isinstance(head, Hashable)
        if type(key) is not int or not is_pair or key != seen[tail, head]:
            return False
        seen[tail, head] += 1
    return True


def are_neighbors(rows: list[Any]) -> bool:
    """Whether row v lists the neighbors of v in a simple graph, other than a triangle."""
    if len(rows) < 4 or not isinstance(rows[0], list):
        return False
    return all(
        isinstance(other, Integral)
        and 0 <= int(other) < len(rows)
        and other != node
        and node in rows[other]
        for node, row in enumerate(rows)
        for other in row
    )


def _is_matrix(rows: list[Any]) -> bool:
    is_square = len(rows) == 3 and all(len(row) == 3 and not isinstance(row, tuple) for row in rows)
    return is_square and all(isinstance(cell, Number) for row in rows for cell in row)


def _from_mapping(value: Mapping[Any, Any], reading: Reading) -> Graph:
    names, entries = list(value), list(value.values())
    # NetworkX's `graph.edges` is a set of edges, and also a mapping to their attributes.
    if isinstance(value, Set) or _is_keyed_by_edges(names, entries):
        pairs = [name[:2] if isinstance(name, tuple) else name for name in names]
        return reading.of_pairs(pairs, reading.weights_in(entries))
    if not all(map(is_collection, entries)):
        raise InputError("a dictionary maps each node to its neighbors, or each edge to its weight")
    entries = [each if isinstance(each, Mapping) else list(each) for each in entries]
    inner = [other for each in entries for other in each]
    names_a_key = any(isinstance(other, Hashable) and other in value for other in inner)
    if not names_a_key and len(set(map(len, entries))) == 1 and named_ends(names, numbered=True):
        columns = [list(each.values()) if isinstance(each, Mapping) else each for each in entries]
        return _from_columns(names, columns, reading)
    are_records = entries and not names_a_key and all(isinstance(e, Mapping) for e in entries)
    if are_records and named_ends([*entries[0]], numbered=isinstance(names[0], int)):
        return _from_rows(entries, reading)
    if not names_a_key and "edges" in value and set(names) <= {"nodes", "vertices", "edges"}:
        raise InputError("this dictionary holds lists of nodes and edges; pass its edges")
    tails = [name for name, each in zip(names, entries, strict=True) for _ in each]
    has_weights = not names_a_key and all(map(_is_weighted_neighbor, inner))
    data: Any = [each[v] if isinstance(each, Mapping) else None for each in entries for v in each]
    if has_weights and any(other[0] in value for other in inner):
        inner, data = map(list, zip(*inner, strict=True))
    weights = reading.weights_in(data)
    if weights is None and all(map(_are_parallel_edges, data)):
        found = [reading.weights_in(each.values()) for each in data]
        weights = [as_numbers(each or [None]).min() for each in found] if any(found) else None
    listing = Listing("the adjacency lists", attribute_notes(value, entries), two_way=True)
    return reading.of_objects(names, zip(tails, inner, strict=True), weights, listing)


def attribute_notes(nodes: Container[Any], entries: list[Any]) -> list[str]:
    """A note if each node's dictionary may hold its attributes rather than its neighbors."""
    items = [item for each in entries if isinstance(each, Mapping) for item in each.items()]
    if not items or any(
        not isinstance(key, str) or key in nodes or key.isdigit() for key, _ in items
    ):
        return []
    values = [value for _, value in items if not isinstance(value, Mapping | None)]
    key, count = Counter(key for key, _ in items).most_common(1)[0]
    is_common = 1 < count == sum(map(bool, entries))
    if not values or not (is_common or np.isnan(as_numbers(values)).any()):
        return []
    return [f"read keys such as {key!r:.40} as neighbors; if they are attributes, give the edges"]


def _are_parallel_edges(data: object) -> bool:
    """A multigraph's lists hold the attributes of each of them."""
    return isinstance(data, Mapping) and all(isinstance(each, Mapping) for each in data.values())


def _is_keyed_by_edges(names: list[Any], entries: list[Any]) -> bool:
    """Nodes may be pairs too, but then their neighbors are no attributes' names."""
    return all(
        isinstance(name, tuple | frozenset)
        and len(name) in ((2, 3) if isinstance(name, tuple) else (2,))
        and (
            all(isinstance(key, str) for key in entry)
            if isinstance(entry, Mapping)
            else not is_collection(entry)
        )
        for name, entry in zip(names, entries, strict=True)
    )


def _is_weighted_neighbor(entry: Any) -> bool:
    is_pair = isinstance(entry, tuple | list) and len(entry) == 2
    return is_pair and isinstance(entry[0], Hashable) and isinstance(entry[1], Number | Mapping)
