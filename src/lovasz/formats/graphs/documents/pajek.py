"""Pajek networks: `*Vertices`, then any sections of edges, arcs, lists of them, or matrices.

Nodes are named by their labels if each has a different one, and otherwise by their numbers.
NetworkX's reader is not used: it stops at a second section, and knows no lists.
"""

import re
from typing import Any

import numpy as np

from lovasz.formats.graphs.declared import named_graph, unescaped
from lovasz.formats.graphs.numbered import check_node_count, file_graph, header_counts
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.numbers import column_of_words, number
from lovasz.formats.text.reading import Reading
from lovasz.graphs import Graph

_HEADER = "a line like `*Vertices 34`"
#: What may follow a label: coordinates, times, a shape, or an option with its value.
_DRAWING = (
    rb"[-+.\d][-+.\deE]*[ \t]+\S|[\[%]|[a-z_]+[ \t]+[-+.\d]|(?:[ibl]c|sh|shape|font|url)[ \t]+\S"
    rb"|(?:ellipse|box|diamond|triangle|cross|empty|house|man|woman|circle|square)(?!\S)"
)
_LABEL = re.compile(
    rb'\s*\d+\s+(?:"((?:[^"\\]|\\.)*+|.*?)"(?!\S)|(\S+(?: ++(?!%s)\S+)*))' % _DRAWING
)
#: What a project file holds beside its network. Each has a `*Vertices` line of its own.
_EXTRAS = (b"*partition", b"*vector", b"*permutation", b"*cluster", b"*hierarchy")
_SECTIONS = (b"*vertices", b"*edges", b"*arcs", b"*links", b"*edgeslist", b"*arcslist", b"*matrix")
#: The number of an edge's relation, in a network that has several.
_RELATION = re.compile(rb"^\s*\d+\s*:(?=\s*\d)")

Lines = list[tuple[int, bytes]]
Edges = list[tuple[int, int, bytes]]
#: A keyword, its position, its line and the lines below it.
Section = tuple[bytes, int, bytes, Lines]


def parse(text: Text, reading: Reading, select: str | int | None = None) -> Graph:
    (_, position, header, vertices), *sections = _selected(text, select)
    nodes, *sides = header_counts(text, position, header.split(b"%")[0].split()[1:3], _HEADER)
    check_node_count(text, position, nodes)

    def node(word: bytes, position: int) -> int:
        if not (word.isdigit() and len(word) < 20 and 1 <= int(word) <= nodes):
            message = f"there is no node {quoted(word)}: the header's nodes are 1 to {nodes}"
            raise text.error(f"{message}; correct the header or this line", position)
        return int(word) - 1

    edges: Edges = []
    arcs = 0
    for kind, position, _, lines in sections:
        before = len(edges)
        if kind == b"*matrix":
            edges += _matrix(text, position, lines, nodes, sides[0] if sides else 0)
            continue
        for at, line in lines:
            first, *rest = _RELATION.sub(b"", line).split(b"%")[0].split()
            tail = node(first, at)
            if kind.endswith(b"list"):
                edges += [(tail, node(word.removeprefix(b"-"), at), b"1") for word in rest]
            elif not rest:
                raise text.error("an edge needs two nodes; complete or remove the line", at)
            else:
                # An edge has the weight 1, unless one comes before the options for drawing it.
                is_stated = len(rest) > 1 and (len(rest) == 2 or not rest[1].isalpha())
                is_stated = is_stated and not rest[1].startswith(b"[")
                edges.append((tail, node(rest[0], at), rest[1] if is_stated else b"1"))
        arcs += (len(edges) - before) * kind.startswith(b"*arcs")

    ends = np.array([edge[:2] for edge in edges], np.int32).reshape(-1, 2)
    weights, notes = column_of_words([edge[2].decode() for edge in edges], " ")
    is_weighted = reading.weighted and (reading.weights or (weights != 1).any())
    options: dict[str, Any] = {"weights": weights if is_weighted else None, "arcs": arcs}
    options["notes"] = notes = notes if is_weighted else []
    options["two_way"] = not sides and {kind for kind, *_ in sections} == {b"*matrix"}
    found = [(node(line.split()[0], at), _LABEL.match(line)) for at, line in vertices]
    if spaced := [label[2] for _, label in found if label and b" " in (label[2] or b"")]:
        notes.append(f"read {quoted(spaced[0])} as one label (put labels in quotes)")
    labels = {place: _unescaped(label[2] or label[1]) for place, label in found if label}
    if len(set(labels.values())) == nodes:
        names = [labels[place] for place in range(nodes)]
        return named_graph(text, names, [names[end] for end in ends.ravel().tolist()], **options)
    notes += ["the nodes go by their numbers, since labels repeat or are missing"] * bool(labels)
    return file_graph(text, range(1, nodes + 1), tuple(ends.T), **options)


def _unescaped(label: bytes) -> str:
    """Pajek and igraph write a quote as its number, and NetworkX puts a backslash before it."""
    escapes = r'\\(["\\])|&#\w+;'
    return re.sub(escapes, lambda found: found[1] or unescaped(found[0]), label.decode())


def _selected(text: Text, select: str | int | None) -> list[Section]:
    """The sections of the only network, or of the one with this name or number."""
    networks = _networks(text)
    places = [i for i, (name, _) in enumerate(networks, 1) if select in (None, name)]
    places = places or [i for i in range(1, len(networks) + 1) if str(select) == str(i)]
    if len(places) != 1:
        names = (f"{i} {quoted(name)}" for i, (name, _) in enumerate(networks[:20], 1))
        raise text.error(f"choose a network by name or number with --select: {', '.join(names)}")
    return networks[places[0] - 1][1]


def _networks(text: Text) -> list[tuple[str, list[Section]]]:
    """Each network's name and sections, the first of which has the vertices."""
    networks: list[tuple[str, list[Section]]] = []
    lines: Lines | None = None
    name, unknown, is_extra = "", b"", False
    for position, line in text.lines():
        if not line.strip() or line.lstrip().startswith((b"%", b"#", b"/*")):
            continue
        word = re.split(rb"[\s:]", line.lstrip(), maxsplit=1)[0].lower()
        if word == b"*network" or word in _EXTRAS:
            name, lines = line.strip()[len(word) :].decode().strip(' \t"'), None
            unknown, is_extra = b"", word in _EXTRAS
        elif is_extra:
            continue
        elif word in _SECTIONS:
            if word == b"*vertices":
                networks.append((name, []))
            elif not networks or (lines is None and len(networks[-1][1]) > 1):
                raise text.error(f"expected {_HEADER}; add it, or try --format edgelist", position)
            name, lines, unknown = "", [], b""
            networks[-1][1].append((word, position, line, lines))
        elif lines is None:
            continue  # above the vertices, there are only titles, such as `*Description`
        elif word.startswith(b"*"):
            unknown = word
        elif unknown:
            raise text.error(f"the section {quoted(unknown)} is not read; remove it", position)
        else:
            lines.append((position, line))
    if not networks:
        raise text.error(f"expected {_HEADER}; add it, or try --format edgelist")
    return networks


def _matrix(text: Text, position: int, lines: Lines, nodes: int, side: int) -> Edges:
    """In a network of two modes, the first `side` nodes have the rows and the rest the columns."""
    rows, columns = side or nodes, nodes - side
    words = [word for _, line in lines for word in line.split()]
    values = [number(word, decimal_comma=True) for word in words]
    if len(values) != rows * columns or np.isnan(values).any():
        raise text.error(f"expected a matrix of {rows:,} by {columns:,} numbers", position)
    return [(i // columns, side + i % columns, word) for i, word in enumerate(words) if values[i]]
