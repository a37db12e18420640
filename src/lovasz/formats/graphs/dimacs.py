"""DIMACS graphs (`p edge` with `e` lines, `p sp` with `a` lines) and PACE's, with bare pairs."""

from typing import BinaryIO

from lovasz.formats.graphs.numbered import (
    check_node_count,
    file_graph,
    header_counts,
    pairs,
    write_pairs,
)
from lovasz.formats.text.decoded import Text
from lovasz.formats.text.numbers import column
from lovasz.formats.text.output import row_chunks
from lovasz.formats.text.reading import Reading
from lovasz.formats.text.scanner import scan_integers
from lovasz.graphs import Graph

_HEADER = "a line like `p edge NODES EDGES`"
_ARC_PROBLEMS = (b"sp", b"max", b"min")
# Beside comments: the lines for nodes' weights and for geometry, which hold no edges.
_IGNORED = b"cC#%nNdvx"


def parse(text: Text, reading: Reading) -> Graph:
    position, line = text.first_content(b"cC#%")
    words = line.lower().split()
    if len(words) < 4 or words[0] != b"p":
        raise text.error(f"expected {_HEADER}; add it, or try --format edgelist", position)
    if words[1] in (b"cnf", b"wcnf", b"hs"):
        raise text.error(f"`p {words[1].decode()}` does not describe a graph", position)
    # PACE's bipartite graphs give the size of each side.
    sides = 2 if words[1] == b"ocr" and len(words) > 4 else 1
    *sizes, edges = header_counts(text, position, words[2 : 3 + sides], _HEADER)
    nodes = sum(sizes)
    check_node_count(text, position, nodes)
    start = position + len(line) + 1
    rows = scan_integers(text, start, comments=_IGNORED, tags=b"eEaA", take=2, expected="a node")
    tails, heads = pairs(rows, nodes)
    notes = []
    # Published files count an edge once or twice, whichever way they list it.
    if edges not in (len(tails), 2 * len(tails), len(tails) / 2):
        hint = ", so the file may be cut short" * (len(tails) < edges)
        notes.append(f"the header counts {edges:,} edges, but there are {len(tails):,}{hint}")
    # An arc of a minimum-cost flow has two bounds before its cost.
    place = 4 if words[1] == b"min" else 2
    weights = column(text, start, rows.lengths == 2, place) if reading.weighted else None
    arcs = len(tails) * (words[1] in _ARC_PROBLEMS)
    return file_graph(text, range(1, nodes + 1), (tails, heads), weights, arcs=arcs, notes=notes)


def write(graph: Graph, stream: BinaryIO) -> None:
    stream.write(b"p edge %d %d\n" % (graph.nodes, graph.edges))
    write_pairs(graph, stream, b"e ")


def write_pace(graph: Graph, stream: BinaryIO) -> None:
    stream.write(b"p tw %d %d\n" % (graph.nodes, graph.edges))
    stream.writelines(row_chunks(graph.edge_array(), add=1))
