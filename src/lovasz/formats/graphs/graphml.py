"""GraphML. Expat checks that the XML is well formed, and a compiled loop picks out the graph.

Nested graphs are flattened. Declaring entities is refused, so nothing expands or is fetched.
"""

import re
from collections.abc import Callable
from typing import BinaryIO, NoReturn
from xml.parsers import expat

import numpy as np

from lovasz.errors import InputError, warn
from lovasz.formats.graphs import declared
from lovasz.formats.graphs.declared import ARCS, EDGES, NODES, POSITION, Declared, put_span
from lovasz.formats.graphs.labeled import edge_chunks, line_chunks, spelled
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.numbers import number, numbers, stands_at
from lovasz.formats.text.reading import Reading
from lovasz.graphs import Graph
from lovasz.runtime.native import Array, kernel


def _code(word: bytes) -> int:
    """A name as the scanner holds it: its length and its last seven letters."""
    return len(word) << 56 | int.from_bytes(word[-7:])


_GRAPH, _NODE, _EDGE, _HYPEREDGE, _DATA, _KEY = map(
    _code, (b"graph", b"node", b"edge", b"hyperedge", b"data", b"key")
)
_ID, _SOURCE, _TARGET, _DIRECTED, _DEFAULT = map(
    _code, (b"id", b"source", b"target", b"directed", b"edgedefault")
)
_FAULTS = declared.FAULTS | {
    declared.DEEP: f"elements are nested more than {declared.MAX_DEPTH} deep",
    declared.NO_GRAPH: (
        "this XML has no GraphML <graph> element; export the graph as GraphML or CSV"
    ),
    declared.OWN_FAULT: "a hyperedge is not an edge; save a hypergraph as hMETIS (.hgr)",
}


def parse(text: Text, reading: Reading) -> Graph:
    keys = _edge_keys(text, reading.weight_name)
    name = reading.weight_among((key["attr.name"] for key in keys), text)
    keys = [key for key in keys if key["attr.name"] == name]  # NetworkX has one for each type
    wanted = np.frombuffer("".join(key["id"] + "\0" for key in keys).encode(), np.uint8)
    room = min(text.raw.count(b"<"), len(text.raw) // 10)  # `<node id=""` is the shortest
    found = Declared.of_room(room)
    fault = _scan(text.data, np.zeros(declared.MAX_DEPTH + 2, np.int8), wanted, found)
    if fault != declared.DEEP:
        check_xml(text)
    found = found.checked(text, _FAULTS.get(fault))
    is_stated = any(key["for"] for key in keys) or found.weights.any()
    weights = numbers(text, found.weights) if is_stated else None
    if weights is not None and (absent := found.weights[::2] == 0).any():
        weights[absent] = number(max(key["default"] for key in keys).encode())
    return declared.declared_graph(text, found, weights, found.counts[ARCS])


def _edge_keys(text: Text, wanted: str) -> list[dict[str, str]]:
    """The `id`, `attr.name` and `default` of each attribute that is declared for edges.

    The `wanted` one is among them, and is `for` nothing, if the file uses it without declaring it.
    """
    found = re.search(rb"<(?:\w+:)?graph[\s/>]", text.raw)
    keys: list[dict[str, str]] = []
    inside = [""]

    def start(tag: str, attributes: dict[str, str]) -> None:
        inside[0] = tag.rpartition(":")[2]
        if inside[0] == "key":
            name = attributes.get("id", "")
            keys.append({"id": name, "attr.name": name, "for": "all", "default": ""} | attributes)

    def content(data: str) -> None:
        if inside[0] == "default" and keys:
            keys[-1]["default"] += data

    check_xml(text, found.start() if found else 0, start, content)
    is_declared = any(wanted in (key["id"], key["attr.name"]) for key in keys)
    if not is_declared and any(f"key={q}{wanted}{q}".encode() in text.raw for q in "\"'"):
        keys.append({"id": wanted, "attr.name": wanted, "for": "", "default": ""})
    return [key for key in keys if key["for"] in ("edge", "all", "")]


def check_xml(
    text: Text,
    stop: int | None = None,
    on_element: Callable[[str, dict[str, str]], None] | None = None,
    on_content: Callable[[str], None] | None = None,
) -> None:
    """Refuse what is not well formed, or declares entities; with `stop`, only up to there."""
    start = len(text.raw[:4096]) - len(text.raw[:4096].lstrip())  # XML forbids this space
    parser = expat.ParserCreate("utf-8")

    def refuse(message: str) -> NoReturn:
        line = text.line_at(start) + parser.CurrentLineNumber - 1
        raise InputError(message, file=text.name, line=line)

    def doctype(name: str, system: str | None, public: str | None, declares: int) -> None:
        if declares:
            refuse("XML entities and other declarations are not read; remove the DOCTYPE")

    parser.StartDoctypeDeclHandler = doctype
    parser.StartElementHandler, parser.CharacterDataHandler = on_element, on_content
    data = text.data[start:stop]
    try:
        for at in range(0, len(data), 1 << 26):
            parser.Parse(data[at : at + (1 << 26)].data, False)
        parser.Parse(b"", stop is None)
    except expat.ExpatError as error:
        refuse(f"this is not well-formed XML: {expat.ErrorString(error.code)}; export it again")


@kernel
def _scan(data: Array, directed: Array, keys: Array, found: Declared) -> int:
    """Fill the spans and return 0, or return a fault.

    `directed` holds the default at each depth, and `keys` the ids of the weights' keys, each with a
    zero byte after it. Malformed XML is safe here, and found by Expat.
    """
    ids, _, ends, weights, counts = found
    at = depth = graphs = foreign = in_edge = 0
    last = len(data) - 1  # a line feed
    while at < last:
        at += 1
        if data[at - 1] != 60:  # <
            continue
        counts[POSITION] = at
        if data[at] == 33 or data[at] == 63:  # <! and <?
            at = _skip_markup(data, at)
            continue
        if data[at] == 47:  # </
            foreign = 0 if foreign >= depth else foreign
            in_edge = 0 if in_edge >= depth else in_edge
            depth = max(depth - 1, 0)
            continue
        element, at = _name(data, at, 1)
        one = one_end = other = other_end = 0
        arc = int(directed[depth])
        while at < last and data[at] != 62:  # >
            if data[at] <= 32 or data[at] == 47:
                at += 1
                continue
            key, at = _name(data, at, 0)
            while at < last and data[at] != 34 and data[at] != 39:
                at += 1
            start = at + 1
            at = _find(data, start, data[at])
            if key == (_ID if element == _NODE else _KEY if element == _DATA else _SOURCE):
                one, one_end = start, at
            elif key == _TARGET:
                other, other_end = start, at
            elif key == (_DEFAULT if element == _GRAPH else _DIRECTED) and start < last:
                arc = int(data[start] == 100 or data[start] == 116 or data[start] == 49)
            at = min(at + 1, last)
        if foreign or at == last:
            pass  # inside <data>, any XML may stand
        elif element == _NODE:
            if one == 0:
                return declared.NO_ID
            put_span(ids, counts[NODES], one, one_end)
            counts[NODES] += 1
        elif element == _EDGE:
            if one == 0 or other == 0:
                return declared.NO_END
            put_span(ends, 2 * counts[EDGES], one, one_end)
            put_span(ends, 2 * counts[EDGES] + 1, other, other_end)
            counts[EDGES] += 1
            counts[ARCS] += arc
            in_edge = 0 if data[at - 1] == 47 else depth + 1
        elif element == _DATA:
            if 0 < in_edge == depth and data[at - 1] != 47 and _is_among(data, one, one_end, keys):
                put_span(weights, counts[EDGES] - 1, at + 1, _find(data, at + 1, 60))
        elif element == _HYPEREDGE:
            return declared.OWN_FAULT
        elif element == _GRAPH and depth <= 1:
            graphs += 1
            if graphs > 1:
                return declared.SECOND
        if data[at - 1] != 47:
            depth += 1
            if depth > declared.MAX_DEPTH:
                return declared.DEEP
            directed[depth] = arc
            if foreign == 0 and element in (_DATA, _KEY):
                foreign = depth
    counts[POSITION] = 0
    return 0 if graphs else declared.NO_GRAPH


def _is_among(data: Array, start: int, stop: int, words: Array) -> bool:
    first = 0
    for at in range(len(words)):
        if words[at] == 0:
            if at - first == stop - start and stands_at(data, start, words, first, at):
                return True
            first = at + 1
    return False


def _name(data: Array, at: int, local: int) -> tuple[int, int]:
    """The code of the name at `at`, with `local` without its prefix, and where it ends."""
    length = letters = 0
    while data[at] > 32 and data[at] != 47 and data[at] != 61 and data[at] != 62:
        length, letters = min(length + 1, 99), (letters & 0xFFFFFFFFFFFF) << 8 | data[at]
        if local and data[at] == 58:
            length = letters = 0
        at += 1
    return length << 56 | letters, at


def _find(data: Array, at: int, byte: int) -> int:
    """The next position of a byte, or else the last position."""
    while at < len(data) and data[at] != byte:
        at += 1
    return min(at, len(data) - 1)


def _skip_markup(data: Array, at: int) -> int:
    """The end of a comment, CDATA section, processing instruction or DOCTYPE."""
    last = len(data) - 1
    if data[at] == 63:
        closer, run = 63, 1
    elif data[at + 1] == 45 or data[at + 1] == 91:
        closer, run, at = 45 if data[at + 1] == 45 else 93, 2, at + 4
    else:
        while at < last and data[at] != 62:
            at = _find(data, at + 1, data[at]) + 1 if data[at] == 34 or data[at] == 39 else at + 1
        return at
    at = _find(data, at, 62)
    while at < last and not (data[at - 1] == closer and data[at - run] == closer):
        at = _find(data, at + 1, 62)
    return at


def write(graph: Graph, stream: BinaryIO) -> None:
    def escape(name: str) -> str:
        if re.search("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", name):
            raise InputError(f"XML cannot hold the name {quoted(name)}; write GML")
        return re.sub('[&<>"\t\n\r\xa0\u202f\ufeff]', lambda found: f"&#{ord(found[0])};", name)

    names = spelled(graph.labels, escape)
    if b"&#38;" in names.blob.tobytes():
        warn("igraph reads an & in a GraphML id as &#38;; for igraph, write GML")
    stream.write(
        b'<?xml version="1.0" encoding="UTF-8"?>\n'
        b'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    )
    if graph.weights is not None:
        kind = b"long" if graph.weights.dtype.kind == "i" else b"double"
        stream.write(b'<key id="weight" for="edge" attr.name="weight" attr.type="%s"/>\n' % kind)
    stream.write(b'<graph edgedefault="undirected">\n')
    stream.writelines(line_chunks(np.arange(graph.nodes)[:, None], names, b'<node id="', b'"/>\n'))
    marks = b'<edge source="', b'" target="', b'"/>\n'
    stream.writelines(
        edge_chunks(graph, names, marks, (b'"><data key="weight">', b"</data></edge>\n"))
    )
    stream.write(b"</graph>\n</graphml>\n")
