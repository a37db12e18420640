"""What formats with named nodes share: declarations, edges that refer to them, and `&...;`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from html.entities import name2codepoint
from typing import Any, NamedTuple

import numpy as np

from lovasz.formats.graphs.numbered import file_graph
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.fields import NO_INTEGER, integers
from lovasz.formats.text.names import NameTable
from lovasz.formats.text.reading import Reading
from lovasz.graphs import Graph, Labels
from lovasz.graphs.labels import Numbers, Texts
from lovasz.graphs.numbering import number_integers
from lovasz.runtime.native import Array

#: How deep lists and elements may be nested.
MAX_DEPTH = 200
#: The entries of `Declared.counts`. The last is where a scanner is.
NODES, EDGES, ARCS, POSITION = range(4)
#: What a scanner returns. A format's own faults follow.
DEEP, NO_GRAPH, SECOND, NO_ID, NO_END, OWN_FAULT = range(1, 7)
FAULTS = {
    SECOND: "this is a second graph; keep one in the file",
    NO_ID: "this node has no id",
    NO_END: "this edge needs a source and a target",
}

_CHUNK = 1 << 18
_ENTITIES = name2codepoint | {"apos": 39}
#: An edge's two ends and its attributes.
Link = tuple[str, str, Mapping[str, object]]


class Declared(NamedTuple):
    """The spans that a scanner finds: a node's id and label, and an edge's two ends and weight."""

    ids: Array
    labels: Array
    ends: Array
    weights: Array
    counts: Array

    @classmethod
    def of_room(cls, room: int) -> "Declared":
        """For so many nodes and as many edges. A span that is not found stays at 0."""
        return cls(
            *(np.zeros(size, np.int64) for size in (2 * room, 2 * room, 4 * room, 2 * room, 4))
        )

    def checked(self, text: Text, fault: str | None) -> "Declared":
        """The spans that were found, unless the scan ended at a fault."""
        nodes, edges, _, position = self.counts.tolist()
        if fault:
            raise text.error(fault, position)
        spans = self.ids[: 2 * nodes], self.labels[: 2 * nodes], self.ends[: 4 * edges]
        return Declared(*spans, self.weights[: 2 * edges], self.counts)


def put_span(spans: Array, index: int, start: int, stop: int) -> None:
    spans[2 * index], spans[2 * index + 1] = start, stop


def declared_graph(text: Text, found: Declared, weights: np.ndarray | None, arcs: int) -> Graph:
    """Its nodes in the order of their declarations, named by their labels if those all differ."""
    ids, labels, ends, *_ = found
    nodes = len(ids) // 2
    numbers, names = _numbered(text, ids, ends)
    repeated = np.flatnonzero(numbers[:nodes] != np.arange(nodes))
    if len(repeated):
        name, position = quoted(names[numbers[repeated[0]]]), ids[2 * repeated[0]]
        raise text.error(f"a second node has the id {name}; change or remove one", position)
    numbers = numbers[nodes:]
    if len(names) > nodes:
        name, position = quoted(names[nodes]), ends[2 * np.argmax(numbers == nodes)]
        raise text.error(f"no node has the id {name}; declare it or remove the edge", position)
    if labels.all() and len(distinct := _numbered(text, labels)[1]) == nodes:
        names = distinct
    edges = numbers[::2], numbers[1::2]
    return file_graph(text, _plainest(names), edges, weights, arcs=arcs, notes=_notes(text, names))


def named_graph(
    text: Text,
    names: Iterable[str],
    ends: Sequence[str],
    *,
    notes: Sequence[str] = (),
    ascending: bool = False,
    either_way: bool = False,
    **options: Any,
) -> Graph:
    """The graph on `names` and then the other `ends`, of which each two in turn are an edge.

    With `ascending`, nodes that are all integers are sorted. With `either_way`, the file may list
    all edges at one end or at both.
    """
    places = {name: place for place, name in enumerate(dict.fromkeys([*names, *ends]))}
    numbers = np.fromiter(map(places.__getitem__, ends), np.int32, len(ends))
    texts = Texts.of(places)
    labels = _plainest(texts)
    if ascending and isinstance(labels, Numbers):
        moved, values, _ = number_integers(labels.array())
        numbers, labels = moved[numbers], Numbers(values)
    tails, heads = numbers[::2], numbers[1::2]
    if either_way:
        forward, backward = (
            a.astype(np.int64) << 32 | b for a, b in ((tails, heads), (heads, tails))
        )
        options["two_way"] = bool(np.isin(forward[tails < heads], backward).any())
    return file_graph(text, labels, (tails, heads), notes=[*notes, *_notes(text, texts)], **options)


def linked_graph(
    text: Text, reading: Reading, names: Iterable[str], links: Sequence[Link], **options: Any
) -> Graph:
    """`named_graph`, with the weights that `reading` picks among the links' attributes."""
    key = reading.weight_among((str(key) for *_, about in links for key in about), text)
    weights = None if key is None else [about.get(key) for *_, about in links]
    return named_graph(
        text, names, [end for link in links for end in link[:2]], weights=weights, **options
    )


def _notes(text: Text, names: Texts) -> list[str]:
    return text.encoding_notes() if names.blob.max(initial=0) > 127 else []


def check_declared(text: Text, ids: Sequence[str], ends: Iterable[str]) -> None:
    known: set[str] = set()
    for name in ids:
        if name in known:
            raise text.error(f"a second node has the id {quoted(name)}; change or remove one")
        known.add(name)
    for name in ends:
        if name not in known:
            raise text.error(f"no node has the id {quoted(name)}; declare it or remove the edge")


def _numbered(text: Text, *spans: np.ndarray) -> tuple[np.ndarray, Texts]:
    table = NameTable(csv=False)
    chunks = (some[at : at + _CHUNK] for some in spans for at in range(0, len(some) + 1, _CHUNK))
    numbers = np.concatenate([table.add(text.data, chunk) for chunk in chunks])
    names = table.labels()
    if (names.blob == ord("&")).any():
        # One name can be escaped in several ways.
        plain, table = Texts.of(map(unescaped, names)), NameTable(csv=False)
        numbers, names = table.add(plain.blob, plain.spans())[numbers], table.labels()
    return numbers, names


def unescaped(name: str) -> str:
    def character(found: re.Match[str]) -> str:
        decimal, hexadecimal, word = found.groups()
        code = (
            _ENTITIES.get(word, -1) if word else int(decimal or hexadecimal, 10 if decimal else 16)
        )
        return chr(code) if 0 <= code < 0xD800 or 0xE000 <= code < 0x110000 else found[0]

    return re.sub(r"&(?:#([0-9]{1,9})|#x([0-9a-fA-F]{1,8})|(\w{1,9}));", character, name)


def _plainest(names: Texts) -> Labels:
    """Integers where that is all the names are, as in the other formats."""
    values = integers(names.blob, names.spans())
    if (
        (values == NO_INTEGER).any()
        or names.blob.max(initial=0) > ord("9")
        or ord(".") in names.blob
    ):
        return names
    return Numbers(values)
