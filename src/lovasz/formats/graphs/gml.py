"""GML, after Himsolt's "GML: A portable Graph File Format": nested lists of keys and values.

Nodes are named by their labels if each has a different one, and otherwise by their ids.
"""

import re
from typing import BinaryIO

import numpy as np

from lovasz.errors import warn
from lovasz.formats.graphs.declared import EDGE, MAX_DEPTH, NODE, declared_graph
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
_FAULTS = (
    "",
    "this string is never closed",
    "expected a key and its value; the brackets or quotes before this may not match",
    f"lists are nested more than {MAX_DEPTH} deep",
    "the file ends inside a list; is it whole?",
    "this is a second graph; keep one in the file",
    "this node has no id",
    "this edge needs a source and a target",
    "there is no `graph [ ... ]`; for another format, use --format",
)
_OPEN_STRING, _SYNTAX, _DEEP, _CUT, _SECOND, _NO_ID, _NO_END, _NO_GRAPH = range(1, 9)


def parse(text: Text, reading: Reading) -> Graph:
    lists = text.raw.count(b"[")
    room = min(lists, len(text.raw) // 10)  # `node[id 1]` is the shortest entry
    ids, labels, ends, values = (np.empty(width * room, np.int64) for width in (2, 2, 4, 2))
    name = np.frombuffer(reading.weight_name.encode(), np.uint8)
    # Case tells `id` from an attribute `ID`, except in a file that has only the latter.
    for fold in (32,) if reading.released else (0, 32):
        counts = np.zeros(4, np.int64)
        plus = 0 if reading.released else ord("+")
        fault = _scan(text.data, fold, plus, name, ids, labels, ends, values, counts)
        if fault not in (_NO_ID, _NO_END):
            break
    nodes, edges, directed, position = counts.tolist()
    if fault:
        raise text.error(_FAULTS[fault], position)
    ids, labels, ends = ids[: 2 * nodes], labels[: 2 * nodes], ends[: 4 * edges]
    values = values[: 2 * edges]
    weights = numbers(text, values) if reading.weighted and values.any() else None
    named = labels if labels.all() else None
    return declared_graph(text, ids, ends, named, weights=weights, arcs=edges * directed)


@kernel
def _scan(
    data: Array,
    fold: int,
    plus: int,
    name: Array,
    ids: Array,
    labels: Array,
    ends: Array,
    values: Array,
    counts: Array,
) -> int:
    """Fill the spans and return 0, or return a fault and leave its position in `counts[3]`.

    With `fold` 32, the case of keys is ignored. `name` is the key of the weights.
    """
    at = depth = graphs = key = top = entry = opened = 0
    one = one_end = other = other_end = value = value_end = exact = 0
    is_weight = False
    while at < len(data):
        byte = data[at]
        if byte <= 32:
            at += 1
            continue
        counts[3] = start = at
        if byte == 35:
            at = line_end(data, at)
        elif byte == 91:  # [
            if key == 0:
                return _SYNTAX
            depth += 1
            if depth > MAX_DEPTH:
                return _DEEP
            if depth == 1:
                top = key
                graphs += int(key == _GRAPH)
                if graphs > 1:
                    return _SECOND
            elif depth == 2:
                entry = key if top == _GRAPH else 0
                opened, one, one_end, other, other_end = at, 0, 0, 0, 0
                value = value_end = 0
            key, at = 0, at + 1
        elif byte == 93:  # ]
            if key != 0 or depth == 0:
                return _SYNTAX
            counts[3] = opened
            if depth == 2 and entry == _NODE:
                if one == 0:
                    return _NO_ID
                i = 2 * counts[NODE]
                ids[i], ids[i + 1], labels[i], labels[i + 1] = one, one_end, other, other_end
                counts[NODE] += 1
            elif depth == 2 and entry == _EDGE:
                if one == 0 or other == 0:
                    return _NO_END
                i = 4 * counts[EDGE]
                ends[i], ends[i + 1], ends[i + 2], ends[i + 3] = one, one_end, other, other_end
                values[i // 2], values[i // 2 + 1] = value, value_end
                counts[EDGE] += 1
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
                counts[2] = int(data[start] == 49)
            key, at = 0, at + int(byte == 34)
    return _CUT if depth > 0 else _NO_GRAPH if graphs == 0 else 0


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
