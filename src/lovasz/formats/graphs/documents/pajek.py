"""Pajek networks: `*Vertices`, then any sections of edges, arcs, lists of them, or matrices.

Nodes are named by their labels if each has a different one, and otherwise by their numbers.
NetworkX's reader is not used: it stops at a second section, and knows no lists.
"""

import re
from typing import Any

import numpy as np

from lovasz.formats.graphs.declared import named_graph
from lovasz.formats.graphs.numbered import check_node_count, header_counts, numbered_graph
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.numbers import number
from lovasz.formats.text.reading import Reading
from lovasz.graphs import Graph

_HEADER = "a line like `*Vertices 34`"
_LABEL = re.compile(rb'\s*\d+\s+(?:"(.*?)"(?!\S)|(\S+))')
#: What a project file holds beside its network. Each has a `*Vertices` line of its own.
_EXTRAS = (b"*partition", b"*vector", b"*permutation", b"*cluster", b"*hierarchy")
_SECTIONS = (b"*vertices", b"*edges", b"*arcs", b"*edgeslist", b"*arcslist", b"*matrix")

Lines = list[tuple[int, bytes]]


def parse(text: Text, reading: Reading) -> Graph:
    (_, position, header, vertices), *sections = _sections(text)
    nodes, *sides = header_counts(text, position, header.split(b"%")[0].split()[1:3], _HEADER)
    check_node_count(text, position, nodes)

    def node(word: bytes, position: int) -> int:
        if not (word.isdigit() and len(word) < 20 and 1 <= int(word) <= nodes):
            message = f"there is no node {quoted(word)}: the header's nodes are 1 to {nodes}"
            raise text.error(f"{message}; correct the header or this line", position)
        return int(word) - 1

    edges: list[tuple[int, int, float]] = []
    arcs = 0
    for kind, position, _, lines in sections:
        before = len(edges)
        if kind == b"*vertices":
            raise text.error("this is a second network; keep one in the file", position)
        if kind == b"*matrix":
            edges += _matrix(text, position, lines, nodes, sides[0] if sides else 0)
            continue
        for at, line in lines:
            first, *rest = line.split(b"%")[0].split()
            tail = node(first, at)
            if kind.endswith(b"list"):
                edges += [(tail, node(word.removeprefix(b"-"), at), 1) for word in rest]
            elif not rest:
                raise text.error("an edge needs two nodes; complete or remove the line", at)
            else:
                # An edge has the weight 1, unless one comes before the options for drawing it.
                is_stated = len(rest) > 1 and (len(rest) == 2 or not rest[1].isalpha())
                is_stated = is_stated and not rest[1].startswith(b"[")
                edges.append((tail, node(rest[0], at), number(rest[1]) if is_stated else 1))
        arcs += (len(edges) - before) * kind.startswith(b"*arcs")

    table = np.array(edges, float).reshape(-1, 3)
    ends = table[:, :2].astype(np.int32)
    is_weighted = reading.weighted and (reading.weights or (table[:, 2] != 1).any())
    options: dict[str, Any] = {"weights": table[:, 2] if is_weighted else None, "arcs": arcs}
    options["two_way"] = not sides and [kind for kind, *_ in sections] == [b"*matrix"]
    found = ((node(line.split()[0], at), _LABEL.match(line)) for at, line in vertices)
    labels = {place: (label[2] or label[1]).decode() for place, label in found if label}
    if len(set(labels.values())) == nodes:
        names = [labels[place] for place in range(nodes)]
        return named_graph(text, names, [names[end] for end in ends.ravel().tolist()], **options)
    notes = ["the nodes go by their numbers, since labels repeat or are missing"] * bool(labels)
    return numbered_graph(text, nodes, ends[:, 0], ends[:, 1], notes=notes, **options)


def _sections(text: Text) -> list[tuple[bytes, int, bytes, Lines]]:
    """Each section's keyword, position, first line and other lines."""
    sections: list[tuple[bytes, int, bytes, Lines]] = []
    is_extra = False
    for position, line in text.lines():
        if not line.strip() or line.lstrip().startswith((b"%", b"#", b"/*")):
            continue
        word = line.split()[0].lower()
        if word == b"*network" or word in _EXTRAS:
            is_extra = word in _EXTRAS
        elif is_extra:
            continue
        elif not sections and word != b"*vertices":
            raise text.error(f"expected {_HEADER}; add it, or try --format edgelist", position)
        elif word in _SECTIONS:
            sections.append((word, position, line, []))
        elif word.startswith(b"*"):
            raise text.error(f"the section {quoted(word)} is not read; remove it", position)
        else:
            sections[-1][3].append((position, line))
    if not sections:
        raise text.error(f"expected {_HEADER}; add it, or try --format edgelist")
    return sections


def _matrix(
    text: Text, position: int, lines: Lines, nodes: int, side: int
) -> list[tuple[int, int, float]]:
    """In a network of two modes, the first `side` nodes have the rows and the rest the columns."""
    rows, columns = side or nodes, nodes - side
    values = [number(word) for _, line in lines for word in line.split()]
    if len(values) != rows * columns or np.isnan(values).any():
        raise text.error(f"expected a matrix of {rows:,} by {columns:,} numbers", position)
    return [(i // columns, side + i % columns, value) for i, value in enumerate(values) if value]
