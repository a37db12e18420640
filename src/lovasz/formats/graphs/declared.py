"""What formats with named nodes share: declarations, edges that refer to them, and `&...;`."""

import re
from collections.abc import Iterable, Sequence
from html.entities import name2codepoint
from typing import Any

import numpy as np

from lovasz.formats.graphs.numbered import file_graph
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.fields import NO_INTEGER, integers
from lovasz.formats.text.names import NameTable
from lovasz.graphs import Graph, Labels
from lovasz.graphs.labels import Numbers, Texts
from lovasz.graphs.numbering import number_integers

#: How deep lists and elements may be nested.
MAX_DEPTH = 200
#: Where a scanner counts nodes and edges.
NODE, EDGE = 0, 1

_CHUNK = 1 << 18
_ENTITIES = name2codepoint | {"apos": 39}


def declared_graph(
    text: Text, ids: np.ndarray, ends: np.ndarray, labels: np.ndarray | None, **options: Any
) -> Graph:
    """The graph of these spans, its nodes in the order of their declarations."""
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
    if labels is not None and len(distinct := _numbered(text, labels)[1]) == nodes:
        names = distinct
    notes = text.encoding_notes() if names.blob.max(initial=0) > 127 else []
    tails, heads = numbers[::2], numbers[1::2]
    return file_graph(text, nodes, tails, heads, notes=notes, labels=_plainest(names), **options)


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
    notes = [*notes, *(text.encoding_notes() if texts.blob.max(initial=0) > 127 else [])]
    return file_graph(text, len(places), tails, heads, notes=notes, labels=labels, **options)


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
