"""Graphs as JSON, or as Python prints them: nodes and links, neighbors by node, or a table.

A table, in any orientation of pandas, is handed to the reader of edge lists as CSV.
"""

import ast
import csv
import io
import re
import warnings
from collections.abc import Sequence
from typing import Any

from lovasz.errors import InputError
from lovasz.formats.graphs.declared import MAX_DEPTH, check_declared, linked_graph
from lovasz.formats.graphs.tables import edgelist
from lovasz.formats.text.decoded import Text
from lovasz.formats.text.reading import Reading
from lovasz.formats.text.source import Source
from lovasz.formats.text.strict_json import parse_json
from lovasz.graphs import Graph
from lovasz.graphs.columns import is_number
from lovasz.graphs.containers import are_neighbors, attribute_notes
from lovasz.graphs.end_columns import named_ends, named_pairs

#: Parsed JSON takes about twenty times its size in memory, and a parsed literal ten times that.
MAX_BYTES, MAX_LITERAL_BYTES = 1 << 29, 1 << 24

_WRAPPER = re.compile("graph|network|data|matrix|adj(?:acency)?(?:_?(?:list|matrix))?", re.I)
_NEIGHBORS = re.compile("neighbou?rs|adj(?:acent|acency|acencies)?|connections|links|edges", re.I)
_NEIGHBOR_KEYS = ("target", "to", "neighbor", "node", "id", "name")
_PARTS = {"nodes", "vertices", "links", "edges"}
_FORMS = 'this JSON is no graph; write "nodes" and "links", a list of pairs, or neighbors by node'


def parse(text: Text, reading: Reading) -> Graph:
    value = _document(text)
    level = [value]
    for _ in range(MAX_DEPTH):
        inner = (each.values() if isinstance(each, dict) else each for each in level)
        level = [item for items in inner for item in items if isinstance(item, dict | list | tuple)]
    if level:
        raise text.error(f"the JSON is nested more than {MAX_DEPTH} deep")
    try:
        return _graph(text, reading, value)
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, csv.Error):
        raise text.error(_FORMS) from None


def _document(text: Text) -> Any:
    if len(text.raw) > MAX_BYTES:
        raise text.error(f"a graph in JSON has at most {MAX_BYTES >> 20} MiB; write an edge list")
    if re.match(rb"\s*\{[^\n]*\}[ \t]*\n\s*\{", text.raw):  # a record a line
        text = text.with_raw(b"[%s]\n" % re.sub(rb"\}(?=[ \t]*\n\s*\{)", b"},", text.raw))
    try:
        value = parse_json(text, "this is not valid JSON", parse_constant=float)
    except InputError:
        # Python prints its keys in single quotes.
        if re.match(rb'[\s\[]*\{\s*"', text.raw) or (value := _literal(text)) is None:
            raise
    if not isinstance(value, dict | list | tuple):
        raise text.error(_FORMS)
    return value


def _literal(text: Text) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            is_short = len(text.raw) <= MAX_LITERAL_BYTES
            return ast.literal_eval(text.raw.decode().strip()) if is_short else None
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        return None


def _graph(text: Text, reading: Reading, value: Any) -> Graph:
    if not isinstance(value, dict):
        are_objects = value and all(isinstance(row, dict) and "nodes" not in row for row in value)
        if are_objects and all(
            isinstance(row.get("data"), dict) and not named_ends([*row]) for row in value
        ):
            return _node_link(text, reading, _grouped(value))
        if are_objects and all(_neighbors(r) is not r and _id(r, None) is not None for r in value):
            return _by_neighbors(text, reading, [(_id(row, None), row) for row in value])
        if all(isinstance(row, list) for row in value) and are_neighbors(value):
            note = 'read each row as the neighbors of one node (for edges, write {"edges": [...]})'
            return _by_neighbors(text, reading, list(enumerate(value)), [note])
        return _table(text, reading, value)
    if _names_only_keys(value):  # even if a node is called "graph" or "edges"
        return _by_key(text, reading, value)
    if len(value) == 1 and _WRAPPER.fullmatch(str(key := next(iter(value)))):
        if str(key).lower().startswith("adj") and isinstance(value[key], dict):
            return _by_neighbors(text, reading, list(value[key].items()))
        return _graph(text, reading, value[key])
    if isinstance(value.get("elements"), list) and not {"links", "edges"} & set(value):
        return _node_link(text, reading, _grouped(value["elements"]))
    if isinstance(value.get("graphs"), list) and "nodes" not in value:
        if len(value["graphs"]) > 1:
            raise text.error("there is a second graph; keep one in the file")
        value = value["graphs"][0]
    for wrapper in ("graph", "elements"):  # of the JSON Graph Format, and of Cytoscape
        inner = value[wrapper] if isinstance(value.get(wrapper), dict) else {}
        if _PARTS.intersection(inner) and _PARTS.isdisjoint(value):
            value = value | inner
    if {"nodes", "adjacency"} <= set(value) or {"id", "children"} <= set(value):
        return _by_networkx(text, reading, value)
    if {"links", "edges"} & set(value):
        return _node_link(text, reading, value)
    if {"nodes", "vertices"} & set(value):
        raise text.error('this has nodes, but no "links" or "edges"; add or rename them')
    if "data" in value and {"columns", "schema"} & set(value):
        rows = value["data"]
        if "schema" in value:
            index = value["schema"].get("primaryKey", [])
            rows = [{key: row[key] for key in row if key not in index} for row in rows]
        elif value.get("index") == value["columns"]:
            rows = [[name, *row] for name, row in zip(value["index"], rows, strict=True)]
            return _table(text, reading, rows, ["", *value["columns"]])
        return _table(text, reading, rows, value.get("columns"))
    return _by_key(text, reading, value)


def _names_only_keys(value: dict[Any, Any]) -> bool:
    """Whether all that the keys hold is some of these keys."""
    return any(value.values()) and all(
        isinstance(each, list | dict) and all(isinstance(k, str) and k in value for k in each)
        for each in value.values()
    )


def _grouped(elements: list[Any]) -> dict[str, list[Any]]:
    """Cytoscape's flat array, in which an element without a group is an edge if it has a source."""
    groups: dict[str, list[Any]] = {"nodes": [], "edges": []}
    for element in elements:
        is_edge = {"source", "target"} <= set(_unwrapped(element))
        groups[element.get("group", "edges" if is_edge else "nodes")].append(element)
    return groups


def _by_key(text: Text, reading: Reading, value: dict[Any, Any]) -> Graph:
    """An object of columns, of rows, or of each node's neighbors."""
    keys, inner = list(value), list(value.values())
    ends = named_ends(keys, numbered=True)
    if ends and all(isinstance(each, list) for each in inner):
        if named_ends(keys) or not any(keys[end] in each for end in ends for each in inner):
            return _table(text, reading, list(zip(*inner, strict=True)), keys)
    elif ends and not isinstance(inner[ends[0]], list | dict):  # a file of one record
        return _table(text, reading, [value])
    are_alike = all(isinstance(e, dict) and e and e.keys() == inner[0].keys() for e in inner)
    if inner and are_alike and (found := _as_table(value)):
        return _table(text, reading, *found)
    return _by_neighbors(text, reading, list(value.items()))


def _as_table(value: dict[Any, Any]) -> tuple[Any, list[Any], list[str]] | None:
    """The rows, header and notes, if these objects with equal keys are rows or columns."""
    keys, names = list(value), list(first := next(iter(value.values())))
    rows = [[each[name] for name in names] for each in value.values()]
    if any(isinstance(cell, dict) for cell in rows[0]) or _neighbors(first) is not first:
        return None
    if set(names) == set(keys) and not any(isinstance(cell, str) for cell in rows[0]):
        return [[key, *row] for key, row in zip(keys, rows, strict=True)], ["", *names], []
    tables: list[Any] = [(keys, names, list(zip(*rows, strict=True))), (names, keys, rows)]
    if not str(names[0]).isdigit():  # then these are records
        tables.reverse()
    # A header has words rather than numbers, and is short.
    tables.sort(key=lambda each: (str(each[0][0]).isdigit(), len(each[0]) > 3))
    texts = [sum(isinstance(cell, str) and not is_number(cell) for cell in row) for row in rows]
    has_words = sum(texts) > 1 and (all(texts) or len(names) in texts)
    doubt = ['read it as a table of edges (for neighbors with weights, write {"adjacency": ...})']
    for header, index, table in tables:
        if named_ends(header, numbered=True):
            return table, header, doubt * (not any(texts) and not str(index[0]).isdigit())
    for header, index, table in tables:
        # pandas numbers the rows, and it numbers columns that have no names from 0.
        words = [*map(str, header)]
        is_header = not words[0].isdigit() or words == [*map(str, range(len(words)))]
        is_indexed = all(str(key).isdigit() for key in index)
        are_nodes = sum(not (isinstance(cell, float) and cell % 1) for cell in table[0]) > 1
        if is_header and are_nodes and (is_indexed or has_words):
            is_joined = not {str(row[0]) for row in table}.isdisjoint(str(r[1]) for r in table)
            return table, header, doubt * (not has_words or not is_joined)
    return None


def _neighbors(entry: Any) -> Any:
    """What an object like `{"color": "red", "neighbors": [...]}` lists, or else the entry."""
    named = entry.items() if isinstance(entry, dict) else ()
    found = (v for k, v in named if isinstance(v, list | dict) and _NEIGHBORS.fullmatch(str(k)))
    return next(found, entry)


def _by_neighbors(
    text: Text, reading: Reading, lists: list[tuple[Any, Any]], said: Sequence[str] = ()
) -> Graph:
    """A neighbor is a name, `name: weight`, `[name, weight]`, or an object with its name."""
    links, names = [], {_name(node) for node, _ in lists}
    for node, entry in lists:
        is_plain = isinstance(entry, dict) and names.issuperset(entry)
        neighbors = entry if is_plain else _neighbors(entry) or []
        if isinstance(neighbors, str):
            raise text.error(_FORMS)
        for other in neighbors:
            about = neighbors[other] if isinstance(neighbors, dict) else {}
            if isinstance(other, dict):
                found = [(other[key], other) for key in _NEIGHBOR_KEYS if key in other][:1]
                ((other, about),) = found or other.items()
            elif isinstance(other, list | tuple) and len(other) == 2 and _name(other) not in names:
                other, about = other
            if isinstance(about, list):
                raise text.error(_FORMS)
            about = about if isinstance(about, dict) else {"weight": about}
            is_multiple = about and all(isinstance(each, dict) for each in about.values())
            links += [(node, other, each) for each in (about.values() if is_multiple else [about])]
    notes = [*said, *attribute_notes(names, [_neighbors(entry) for _, entry in lists])]
    return _linked(text, reading, [node for node, _ in lists], links, either_way=True, notes=notes)


def _by_networkx(text: Text, reading: Reading, value: dict[str, Any]) -> Graph:
    """What its `adjacency_data` and `tree_data` give."""
    from networkx.readwrite import json_graph

    if "adjacency" in value:
        for entry in (*value["nodes"], *(each for row in value["adjacency"] for each in row)):
            entry["id"] = _name(entry["id"])
        graph = json_graph.adjacency_graph({"multigraph": False} | value)
        check_declared(text, [node["id"] for node in value["nodes"]], graph)
    else:
        graph = json_graph.tree_graph(value)
    links = list(graph.edges(data=True))
    return _linked(text, reading, list(graph), links, arcs=len(links) * graph.is_directed())


def _node_link(text: Text, reading: Reading, value: dict[str, Any]) -> Graph:
    nodes, entries = (
        _one_of(text, value, "nodes", "vertices"),
        _one_of(text, value, "links", "edges"),
    )
    if not nodes and any(isinstance(e, dict) and len(named_pairs([*e])) > 1 for e in entries[:1]):
        return _table(text, reading, entries)  # only the values can tell the ends
    ids = [_id(node, place) for place, node in enumerate(nodes)]
    links: list[Any] = []
    for link in entries:
        if not isinstance(link, dict):
            about = link[2] if len(link) > 2 else {}
            links.append((*link[:2], about if isinstance(about, dict) else {"weight": about}))
            continue
        link = _unwrapped(link)
        keys = list(link)
        if (found := named_ends(keys, numbered=True)) is None:
            raise text.error('a link has no "source" and "target"; add them')
        tail, head = (link.pop(keys[end]) for end in found)
        links.append((*(_id(end, None) for end in (tail, head)), link))
    ends = [end for link in links for end in link[:2]]
    is_indexed = all(type(end) is int and 0 <= end < len(ids) for end in ends)
    has_ids = all(
        not isinstance(node, dict) or {"id", "key"} & set(_unwrapped(node)) for node in nodes
    )
    names = list(map(_name, ids))
    if is_indexed and not (has_ids and set(names).issuperset(map(_name, ends))):
        # D3 and older NetworkX refer to a node by its position.
        if has_ids and any(type(name) is int for name in ids):
            check_declared(text, names, map(_name, ends))
        ids = ids if len(set(names)) == len(ids) else list(range(len(ids)))
        links = [(ids[tail], ids[head], about) for tail, head, about in links]
    elif ids:
        check_declared(text, names, map(_name, ends))
    return _linked(text, reading, ids, links, arcs=len(links) * (value.get("directed") is True))


def _one_of(text: Text, value: dict[str, Any], one: str, other: str) -> list[Any]:
    if value.get(one) and value.get(other) and value[one] != value[other]:
        raise text.error(f'this has both "{one}" and "{other}"; join them, or remove one')
    return list(value.get(one) or value.get(other) or [])


def _unwrapped(entry: dict[str, Any]) -> dict[str, Any]:
    """Cytoscape, rustworkx and others keep the attributes one level down."""
    for wrapper in ("data", "attributes", "metadata"):
        if isinstance(entry.get(wrapper), dict):
            entry = entry[wrapper] | entry
    return dict(entry)


def _id(node: Any, place: int | None) -> Any:
    if not isinstance(node, dict):
        return node
    node = _unwrapped(node)
    return next((node[key] for key in ("id", "key", "name", "label") if key in node), place)


def _name(node: object) -> str:
    """A tuple becomes a list in JSON, and is named as Python prints the tuple."""

    def frozen(value: object) -> object:
        return tuple(map(frozen, value)) if isinstance(value, list) else value

    if node is None or isinstance(node, dict):
        raise TypeError
    return str(int(node) if isinstance(node, float) and node.is_integer() else frozen(node))


def _linked(
    text: Text, reading: Reading, nodes: list[Any], links: list[Any], **options: Any
) -> Graph:
    named = [(_name(tail), _name(head), about) for tail, head, about in links]
    return linked_graph(text, reading, map(_name, nodes), named, **options)


def _table(
    text: Text, reading: Reading, rows: Any, header: Any = None, notes: Sequence[str] = ()
) -> Graph:
    if rows and all(isinstance(row, dict) for row in rows):
        if any("links" in row or "edges" in row for row in rows):
            raise text.error("this is a list of graphs; keep one in the file")
        header = list(dict.fromkeys(key for row in rows for key in row))
        rows = [[row.get(key) for key in header] for row in rows]
    if not all(isinstance(row, list | tuple) and len(row) == len(rows[0]) > 1 for row in rows):
        raise text.error(_FORMS)
    if not header and rows and isinstance(rows[0][-1], dict):
        return _node_link(text, reading, {"links": rows})
    stream = io.StringIO()
    writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    for row in [header] * bool(header) + list(rows):
        writer.writerow(_name(cell) if isinstance(cell, list | tuple) else cell for cell in row)
    table = text.with_raw(stream.getvalue().encode(errors="replace"))
    return edgelist.read(Source.of_table(table, reading), notes, header=bool(header), separator=",")
