"""graph6 and sparse6, after McKay's "Description of graph6, sparse6 and digraph6 encodings".

Each byte is 63 plus six bits. Both formats start with the number of nodes.
"""

import re
from typing import BinaryIO

import numpy as np

from lovasz.errors import InputError
from lovasz.formats.graphs.numbered import check_node_count, file_graph
from lovasz.formats.text.decoded import Text
from lovasz.formats.text.reading import Reading
from lovasz.formats.text.source import Source
from lovasz.graphs import Graph
from lovasz.runtime.native import Array, kernel

#: graph6 spends a bit on every pair of nodes, so larger graphs are not written in it.
MAX_DENSE_NODES = 50_000

_LINE = re.compile(rb"\s*+(?:>>(?:graph|sparse)6<<\s*+)?+(:?)([?-~]*+)\s*+")
_WORDS = re.compile(rb"(?:[ \t]*+\n[?-~]*+)*+")


def resembles(source: Source) -> bool:
    """Whether the text is words, one a line, and the first fits the size that it starts with."""
    found = _LINE.match(source.head.raw)
    if not found or len(found[2]) < 2 or not _WORDS.fullmatch(source.head.raw, found.end(2)):
        return False
    nodes, used = _size(found[2])
    return len(found[2]) - used == _dense_length(nodes) or len(found[2]) > 1 << 19


def parse(text: Text, reading: Reading) -> Graph:
    found = _LINE.match(text.raw)
    assert found is not None  # every part of the pattern is optional
    start, stop = found.span(2)
    if stop > start and b"\n" in text.raw[stop : found.end()] and found.end() < len(text.raw):
        raise text.error("this is a second graph; keep one line, as `head -1` does", found.end())
    if stop == start or found.end() < len(text.raw):
        raise text.error("graph6 and sparse6 use only the characters ? to ~", stop)
    nodes, used = _size(text.raw[start : min(start + 8, stop)])
    check_node_count(text, start, nodes)
    body = text.data[start + used : stop] - np.uint8(63)
    if start + used > stop or (not found[1] and len(body) != _dense_length(nodes)):
        raise text.error(f"the line's length does not fit its {nodes:,} nodes; is it whole?", start)
    if found[1]:
        width = (nodes - 1).bit_length()
        tails, heads = np.empty((2, 6 * len(body) // (width + 1)), np.int32)
        count = _unpack(body, nodes, width, tails, heads)
        return file_graph(text, range(nodes), (tails[:count], heads[:count]))
    filled = np.flatnonzero(body)
    byte, bit = np.nonzero(np.unpackbits(body[filled, None], axis=1)[:, 2:])
    pairs = 6 * filled[byte] + bit
    firsts = np.cumsum(np.arange(nodes + 1)) - np.arange(nodes + 1)  # each column's first pair
    pairs = pairs[pairs < firsts[-1]]
    heads = np.searchsorted(firsts, pairs, side="right") - 1
    return file_graph(text, range(nodes), (pairs - firsts[heads], heads))


def _size(word: bytes) -> tuple[int, int]:
    """The number of nodes, and how many bytes spell it."""
    skip, used = (0, 1) if word[0] != 126 else (1, 4) if word[1:2] != b"~" else (2, 8)
    return sum((byte - 63) << 6 * i for i, byte in enumerate(reversed(word[skip:used]))), used


def _spelled_size(nodes: int) -> bytes:
    marks, digits = (0, 1) if nodes < 63 else (1, 3) if nodes < 258048 else (2, 6)
    return b"~" * marks + bytes(63 + (nodes >> 6 * i & 63) for i in reversed(range(digits)))


def _dense_length(nodes: int) -> int:
    return (nodes * (nodes - 1) // 2 + 5) // 6


def write(graph: Graph, stream: BinaryIO) -> None:
    if graph.nodes > MAX_DENSE_NODES:
        raise InputError(f"graph6 is written up to {MAX_DENSE_NODES:,} nodes; use sparse6 (.s6)")
    tails, heads = graph.edge_array().astype(np.int64).T
    byte, bit = np.divmod(heads * (heads - 1) // 2 + tails, 6)
    body = np.full(_dense_length(graph.nodes), 63, np.uint8)
    np.add.at(body, byte, (32 >> bit).astype(np.uint8))
    stream.writelines([_spelled_size(graph.nodes), body.data, b"\n"])


def write_sparse(graph: Graph, stream: BinaryIO) -> None:
    width = (graph.nodes - 1).bit_length()
    body = np.empty((graph.edges + graph.nodes) * (width + 1) // 6 + 2, np.uint8)
    length = _pack(graph.offsets, graph.neighbors, width, body)
    stream.writelines([b":", _spelled_size(graph.nodes), body[:length].data, b"\n"])


@kernel
def _unpack(body: Array, nodes: int, width: int, tails: Array, heads: Array) -> int:
    """Each group is a bit that advances the current node, then a node to jump or to join to."""
    count = current = bits = held = 0
    for i in range(len(body)):
        bits = (bits << 6) | body[i]
        held += 6
        while held > width:
            held -= width + 1
            current += bits >> (held + width)
            other = (bits >> held) & ((1 << width) - 1)
            bits &= (1 << held) - 1
            if other > current:
                current = other
            elif current < nodes:
                tails[count], heads[count] = other, current
                count += 1
    return count


@kernel
def _pack(offsets: Array, neighbors: Array, width: int, body: Array) -> int:
    nodes = len(offsets) - 1
    length = current = bits = held = 0
    for node in range(nodes):
        at = offsets[node]
        while at < offsets[node + 1] and neighbors[at] < node:
            group = int(node > current) << width
            if node > current + 1:
                group |= node
            else:
                group |= neighbors[at]
                at += 1
            current = node
            bits = (bits << (width + 1)) | group
            held += width + 1
            while held >= 6:
                held -= 6
                body[length] = 63 + (bits >> held)
                bits &= (1 << held) - 1
                length += 1
    if held:
        spare = 6 - held
        # Padding with ones would here read as a loop at the last node.
        loop = nodes == 1 << width and current == nodes - 2 and spare > width
        body[length] = 63 + ((bits << spare) | ((1 << (spare - int(loop))) - 1))
        length += 1
    return length
