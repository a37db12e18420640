"""Graphs as JSON, or as Python prints them: nodes and links, neighbors by node, or a table.

A table, in any orientation of pandas, is handed to the reader of edge lists as CSV.
"""

import ast
import csv
import io
import re
import warnings
from typing import Any

from lovasz.errors import InputError
from lovasz.formats.graphs.declared import MAX_DEPTH, check_declared, named_graph
from lovasz.formats.graphs.tables import edgelist
from lovasz.formats.graphs.tables.headers import named_ends
from lovasz.formats.text.decoded import Text
from lovasz.formats.text.reading import Reading
from lovasz.formats.text.source import Source
from lovasz.formats.text.strict_json import parse_json
from lovasz.graphs import Graph
from lovasz.graphs.containers import are_neighbors

#: Parsed JSON takes about twenty times its size in memory, and a parsed literal ten times that.
MAX_BYTES, MAX_LITERAL_BYTES = 1 << 29, 1 << 24

_WRAPPER = re.compile("graph|network|data|matrix|adj(?:acency)?(?:_?(?:list|matrix))?", re.I)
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
        if all(isinstance(row, list) for row in value) and are_neighbors(value):
            links: list[Any] = [
                (node, other, {}) for node, row in enumerate(value) for other in row
            ]
            note = 'read each row as the neighbors of one node (for edges, write {"edges": [...]})'
            nodes = list(range(len(value)))
            return _linked(text, reading, nodes, links, either_way=True, notes=[note])
        return _table(text, reading, value)
    if len(value) == 1 and _WRAPPER.fullmatch(str(key := next(iter(value)))):
        return _graph(text, reading, value[key])
    if isinstance(value.get("graphs"), list) and "nodes" not in value:
        if len(value["graphs"]) > 1:
            raise text.error("there is a second graph; keep one in the file")
        value = value["graphs"][0]
    for wrapper in ("graph", "elements"):  # of the JSON Graph Format, and of Cytoscape
        if isinstance(value.get(wrapper), dict) and not {"nodes", "links", "edges"} & set(value):
            value = value | value[wrapper]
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


def _by_key(text: Text, reading: Reading, value: dict[Any, Any]) -> Graph:
    """An object of columns, of rows, or of each node's neighbors."""
    keys, inner = list(value), list(value.values())
    are_columns = len(keys) > 1 and [*map(str, keys[:2])] in (["u", "v"], ["node1", "node2"])
    are_columns = are_columns and not any(key in each for key in keys[:2] for each in inner)
    if ends := named_ends(list(map(str, keys))) or ((0, 1) if are_columns else None):
        if all(isinstance(each, list) for each in inner):
            return _table(text, reading, list(zip(*inner, strict=True)), keys)
        if not isinstance(inner[ends[0]], list | dict):  # a file of one record
            return _table(text, reading, [value])
    if (
        len(keys) > 0
        and all(isinstance(each, dict) and list(each) == list(inner[0]) for each in inner)
        and inner[0]
        and (len(inner[0]) > 1 or not str(keys[0]).isdigit() or str(keys[0]) == "0")
        and not any(isinstance(cell, dict) for cell in inner[0].values())
    ):
        rows = [list(each.values()) for each in inner]
        if list(inner[0]) == keys and not any(isinstance(cell, str) for cell in rows[0]):
            return _table(
                text, reading, [[k, *row] for k, row in zip(keys, rows, strict=True)], ["", *keys]
            )
        # pandas numbers the rows, and where it numbers the columns too, they are few.
        numbered = [all(str(key).isdigit() for key in each) for each in (keys, inner[0])]
        if not numbered[1] or (numbered[0] and len(keys) > max(len(inner[0]), 3)):
            return _table(text, reading, inner)
        return _table(text, reading, list(zip(*rows, strict=True)), keys)
    links = []
    for node, neighbors in value.items():
        if isinstance(neighbors, str):
            raise text.error(_FORMS)
        for other in neighbors:
            about = neighbors[other] if isinstance(neighbors, dict) else {}
            if isinstance(other, list) and len(other) == 2 and _name(other) not in value:
                other, about = other
            links.append((node, other, about if isinstance(about, dict) else {"weight": about}))
    return _linked(text, reading, keys, links, either_way=True)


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
    nodes = value.get("nodes", value.get("vertices", []))
    ids = [_id(node, place) for place, node in enumerate(nodes)]
    links: list[Any] = []
    for link in value["links" if "links" in value else "edges"]:
        if not isinstance(link, dict):
            about = link[2] if len(link) > 2 else {}
            links.append((*link[:2], about if isinstance(about, dict) else {"weight": about}))
            continue
        link = _unwrapped(link)
        keys = list(link)
        if (found := named_ends(keys)) is None:
            raise text.error('a link has no "source" and "target"; add them')
        tail, head = (link.pop(keys[end]) for end in found)
        links.append((*(_id(end, None) for end in (tail, head)), link))
    ends = [end for link in links for end in link[:2]]
    is_indexed = all(type(end) is int and 0 <= end < len(ids) for end in ends)
    has_ids = all(
        not isinstance(node, dict) or {"id", "key"} & set(_unwrapped(node)) for node in nodes
    )
    if is_indexed and not (has_ids and set(map(_name, ids)).issuperset(map(_name, ends))):
        # D3 and older NetworkX refer to a node by its position.
        if has_ids and any(type(name) is int for name in ids):
            check_declared(text, list(map(_name, ids)), map(_name, ends))
        ids = ids if len(set(map(_name, ids))) == len(ids) else list(range(len(ids)))
        links = [(ids[tail], ids[head], about) for tail, head, about in links]
    if ids:
        check_declared(
            text, list(map(_name, ids)), (_name(end) for link in links for end in link[:2])
        )
    return _linked(text, reading, ids, links, arcs=len(links) * (value.get("directed") is True))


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


def _name(node: Any) -> str:
    """A tuple becomes a list in JSON, and is named as Python prints the tuple."""

    def frozen(value: Any) -> Any:
        return tuple(map(frozen, value)) if isinstance(value, list) else value

    if node is None or isinstance(node, dict):
        raise TypeError
    return str(int(node) if isinstance(node, float) and node.is_integer() else frozen(node))


def _linked(
    text: Text, reading: Reading, nodes: list[Any], links: list[Any], **options: Any
) -> Graph:
    key = reading.weight_among((str(key) for *_, about in links for key in about), text)
    weights = None if key is None else [about.get(key) for *_, about in links]
    ends = [_name(end) for link in links for end in link[:2]]
    return named_graph(text, map(_name, nodes), ends, weights=weights, **options)


def _table(text: Text, reading: Reading, rows: Any, header: list[Any] | None = None) -> Graph:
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
    return edgelist.read(Source.of_table(table, reading), header=bool(header), separator=",")
