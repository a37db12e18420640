"""GML, after Himsolt's "GML: A portable Graph File Format": nested lists of keys and values.

Nodes are named by their labels if each has a different one, and otherwise by their ids.
"""

import re
from typing import BinaryIO

import numpy as np

from lovasz.errors import warn
from lovasz.formats.graphs import declared
from lovasz.formats.graphs.declared import ARCS, EDGES, NODES, POSITION, Declared, put_span
from lovasz.formats.graphs.labeled import edge_chunks, line_chunks, spelled
from lovasz.formats.text.decoded import Text
from lovasz.formats.text.fields import line_end
from lovasz.formats.text.numbers import numbers, stands_at
from lovasz.formats.text.reading import Reading
from lovasz.graphs import Graph, Labels
from lovasz.graphs.labels import Texts
from lovasz.runtime.native import Array, kernel

_GRAPH, _NODE, _EDGE, _ID, _LABEL, _SOURCE, _TARGET, _DIRECTED = (
    int.from_bytes(key)
    for key in (b"graph", b"node", b"edge", b"id", b"label", b"source", b"target", b"directed")
)
_OPEN_STRING, _SYNTAX, _CUT = range(declared.OWN_FAULT, declared.OWN_FAULT + 3)
_FAULTS = declared.FAULTS | {
    declared.DEEP: f"lists are nested more than {declared.MAX_DEPTH} deep",
    declared.NO_GRAPH: "there is no `graph [ ... ]`; for another format, use --format",
    _OPEN_STRING: "this string is never closed",
    _SYNTAX: "expected a key and its value; the brackets or quotes before this may not match",
    _CUT: "the file ends inside a list; is it whole?",
}


def parse(text: Text, reading: Reading) -> Graph:
    room = min(text.raw.count(b"["), len(text.raw) // 10)  # `node[id 1]` is the shortest entry
    name = np.frombuffer(reading.weight_name.encode(), np.uint8)
    # Case tells `id` from an attribute `ID`, except in a file that has only the latter.
    for fold in (32,) if reading.released else (0, 32):
        found = Declared.of_room(room)
        fault = _scan(text.data, fold, 0 if reading.released else ord("+"), name, found)
        if fault not in (declared.NO_ID, declared.NO_END):
            break
    found = found.checked(text, _FAULTS.get(fault))
    weights = numbers(text, found.weights) if reading.weighted and found.weights.any() else None
    return declared.declared_graph(text, found, weights, found.counts[EDGES] * found.counts[ARCS])


@kernel
def _scan(data: Array, fold: int, plus: int, name: Array, found: Declared) -> int:
    """Fill the spans and return 0, or return a fault. The count of arcs is 1 if all edges are.

    With `fold` 32, the case of keys is ignored. `name` is the key of the weights.
    """
    ids, labels, ends, weights, counts = found
    at = depth = graphs = key = top = entry = opened = 0
    one = one_end = other = other_end = value = value_end = exact = 0
    is_weight = False
    while at < len(data):
        byte = data[at]
        if byte <= 32:
            at += 1
            continue
        counts[POSITION] = start = at
        if byte == 35:
            at = line_end(data, at)
        elif byte == 91:  # [
            if key == 0:
                return _SYNTAX
            depth += 1
            if depth > declared.MAX_DEPTH:
                return declared.DEEP
            if depth == 1:
                top = key
                graphs += int(key == _GRAPH)
                if graphs > 1:
                    return declared.SECOND
            elif depth == 2:
                entry = key if top == _GRAPH else 0
                opened, one, one_end, other, other_end = at, 0, 0, 0, 0
                value = value_end = 0
            key, at = 0, at + 1
        elif byte == 93:  # ]
            if key != 0 or depth == 0:
                return _SYNTAX
            counts[POSITION] = opened
            if depth == 2 and entry == _NODE:
                if one == 0:
                    return declared.NO_ID
                put_span(ids, counts[NODES], one, one_end)
                put_span(labels, counts[NODES], other, other_end)
                counts[NODES] += 1
            elif depth == 2 and entry == _EDGE:
                if one == 0 or other == 0:
                    return declared.NO_END
                put_span(ends, 2 * counts[EDGES], one, one_end)
                put_span(ends, 2 * counts[EDGES] + 1, other, other_end)
                put_span(weights, counts[EDGES], value, value_end)
                counts[EDGES] += 1
            depth, at = depth - 1, at + 1
        elif key == 0:
            if not (97 <= byte | 32 <= 122 or byte == 95 or byte > 127):
                return _SYNTAX
            exact = 32
            while not _ends_word(data[at]):
                # A key is its letters, in lower case, as one number; -1 if it is too long.
                key = (key << 8) | data[at] | 32 if 0 <= key < 1 << 55 else -1
                exact &= data[at] | fold
                at += 1
            is_weight = at - start == len(name) and stands_at(data, start, name, 0, len(name))
        else:
            if byte == 34:
                start = at = at + 1
                while at < len(data) and data[at] != 34:
                    at += 1
                if at == len(data):
                    return _OPEN_STRING
            else:
                while not _ends_word(data[at]):
                    at += 1
                start += int(byte == plus and 48 <= data[start + 1] <= 57)
            if depth == 2 and is_weight:
                value, value_end = start, at
            if exact == 0 and depth == 2:
                pass
            elif depth == 2 and key == (_ID if entry == _NODE else _SOURCE):
                one, one_end = start, at
            elif depth == 2 and key == (_LABEL if entry == _NODE else _TARGET):
                other, other_end = start, at
            elif depth == 1 and top == _GRAPH and key == _DIRECTED:
                counts[ARCS] = int(data[start] == 49)
            key, at = 0, at + int(byte == 34)
    return _CUT if depth > 0 else declared.NO_GRAPH if graphs == 0 else 0


def _ends_word(byte: int) -> bool:
    return byte <= 32 or byte == 91 or byte == 93 or byte == 34


def write(graph: Graph, stream: BinaryIO) -> None:
    """One key a line, and no bracket in a name: NetworKit's reader goes by lines and brackets."""

    def escape(name: str) -> str:
        name = name.replace("&", "&amp;").replace('"', "&quot;")
        return re.sub(r"[^ -~]|[\[\]]", lambda found: f"&#{ord(found[0])};", name)

    ids = Texts.of(range(graph.nodes))
    words = Labels.joined([ids, names := spelled(graph.labels, escape)])
    if b"&#" in names.blob.tobytes():
        warn(
            "GML spells some of these names like &#233;, which igraph keeps; for it, write GraphML"
        )
    rows = np.arange(2 * graph.nodes).reshape(2, -1).T
    stream.write(b"graph [\n")
    marks = b"  node [\n    id ", b'\n    label "', b'"\n  ]\n'
    stream.writelines(line_chunks(rows, words, *marks))
    marks = b"  edge [\n    source ", b"\n    target ", b"\n  ]\n"
    stream.writelines(edge_chunks(graph, ids, marks, (b"\n    weight ", marks[2]), nan="NAN"))
    stream.write(b"]\n")
