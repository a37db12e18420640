"""Edge lists: SNAP, KONECT, CSV, TSV, and what people type.

Nodes that are all integers are numbered in ascending order, and ranks read their own parts.
Other names are numbered in order of appearance, by rank 0.
"""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lovasz.errors import InputError
from lovasz.formats.graphs.tables import lists, matrix, sif
from lovasz.formats.graphs.tables.evidence import weigh
from lovasz.formats.graphs.tables.layout import Layout, layout_of
from lovasz.formats.graphs.tables.table import sample
from lovasz.formats.text import fields
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.names import NameTable
from lovasz.formats.text.numbers import decimal_marks, keyed, numbers, settle
from lovasz.formats.text.reading import missing_notes
from lovasz.formats.text.scanner import block_end, map_blocks
from lovasz.formats.text.source import Source
from lovasz.graphs import Graph, Labels
from lovasz.graphs.numbering import number_integers
from lovasz.graphs.simple import Listing, announced
from lovasz.runtime.ranks import SINGLE, Ranks

_DIRECTED = re.compile(rb"\s*(?:# Directed graph|% *asym\b)", re.IGNORECASE)
_BIPARTITE = re.compile(rb"% *bip\b")
#: How SNAP, KONECT and this package state the number of edges above them.
_STATED_EDGES = re.compile(
    rb"(?:[#%][^\n]*+\n)*?(?:% *(?:a?sym|bip)\b[^\n]*+\n% *(\d{1,18})(?: +\d+ +\d+)? *\n"
    rb"|[#%]+ *(?:(?:nodes|vertices) *[:=] *[\d,]+[ \t,;]+)?(?:number of )?edges *[:=] *"
    rb"(\d[\d,]{0,20}+)(?![ \t]*[-\d.])"
    rb"|[#%]+ *(?:[^\n]{0,80}[:,(] *|(?:\w+ )?(?:graph|network) (?:with|of) )?"
    rb"[\d,]+ (?:nodes|vertices)(?:,| and|, and)? (\d[\d,]{0,20}) (?:edges|links|arcs)\b"
    rb"|[#%]+ *(\d[\d,]{0,20}) edges *\n|[#%]+ *n *= *\d+[ ,;]+m *= *(\d{1,18}) *\n)",
    re.IGNORECASE,
)
_OTHER_TABLES = {"adjlist": lists, "matrix": matrix, "sif": sif}
_GROUPED = re.compile(r"0|-?[1-9][0-9]{0,2}(?:(?:[,.' ’][0-9]{3}){1,5}|[0-9]{0,15})")
_TOTALS = re.compile(
    r"[\s,;\"]*(?:(?:grand )?totals?|sum|summe|gesamt|итого|合计|合計)\b[\s\d,;:.\"+-]*"
    r"|\(\d+ rows?(?: affected)?\)",
    re.IGNORECASE,
)
#: A table with more names than this was hardly typed by hand.
_TYPED_NAMES = 2000


class _NotNumeric(Exception):
    """The text cannot be read as independent blocks of integers."""


class _Rows(NamedTuple):
    """What this rank's rows hold beside their ends, as in `Fields`."""

    weights: np.ndarray
    marks: np.ndarray
    counts: np.ndarray
    #: A node's name with a mark between its thousands, which is then no decimal mark.
    grouped: str = ""


class _Nodes(NamedTuple):
    """The ends of this rank's rows, and the labels of its range of nodes."""

    ends: np.ndarray
    labels: Labels
    ranks: Ranks = SINGLE
    bounds: np.ndarray | None = None


_NO_ROWS = _Rows(np.zeros(0, np.int64), np.zeros(0, np.int8), np.zeros(4, np.int64))


def read(source: Source, said: Sequence[str] = (), **options: Any) -> Graph:
    head, reading, header = source.head, source.reading, options.get("header")
    table = sample(head, source.suffix, released=reading.released, **options)
    notes = []
    if not reading.released and not table.exact:
        finding = weigh(source, table, options)
        if finding.format:
            parse = _OTHER_TABLES[finding.format].parse_table
            return source.on_rank_zero(lambda text: parse(source, text, table, finding.notes))
        header = True if finding.headed else header
        table, notes = finding.table, finding.notes
    layout = layout_of(head, table, reading, header, [*said, *notes])
    if (graph := _read_in_parts(source, layout)) is not None:
        return graph
    return source.on_rank_zero(lambda text: _read_names(source, text, layout))


def _rows(text: Text, found: fields.Fields, layout: Layout) -> _Rows:
    if layout.weight_key:
        weights = keyed(text, found.spans[3::4], layout.weight_key)
    else:
        weights = numbers(text, found.weights, decimal_comma=True)
    return _Rows(weights, decimal_marks(text, found.weights), found.counts)


def _joined(blocks: Sequence[_Rows]) -> _Rows:
    weights, marks, counts, _ = zip(*blocks, strict=True)
    return _Rows(np.concatenate(weights), np.concatenate(marks), np.sum(counts, axis=0))


def _read_in_parts(source: Source, layout: Layout) -> Graph | None:
    """The graph, if all names are integers."""
    ranks = source.ranks
    text = layout.table.rewritten(source.own())

    def scan(start: int, stop: int) -> tuple[np.ndarray, _Rows]:
        plain = None if layout.weight_key else fields.plain_pairs(text, start, stop, layout.dialect)
        if plain is not None:
            return plain, _NO_ROWS
        found = fields.split(text, start, stop, layout.dialect)
        names = fields.integers(text.data, found.spans)
        low, high = names.min(initial=0), names.max(initial=0)
        if found.end != stop or low == fields.NO_INTEGER:
            raise _NotNumeric
        narrow = np.int32 if low >= -(2**31) and high < 2**31 else np.int64
        return names.astype(narrow), _rows(text, found, layout)

    try:
        with ranks.together():
            parts, blocks = zip(*map_blocks(scan, text, _body(text, layout)), strict=True)
    except _NotNumeric:
        return None
    text = source.head
    source.release()
    names = np.concatenate(parts)
    del parts
    notes = _count_line(names, ranks) if not layout.skip else []
    ends, labels, bounds = number_integers(_two_sided(source, names, notes, ranks), ranks)
    del names
    rows = _joined(blocks)
    del blocks
    return _graph(source, layout, _Nodes(ends, Labels.of(labels), ranks, bounds), rows, notes)


def _read_names(source: Source, text: Text, layout: Layout) -> Graph:
    notes = text.encoding_notes()
    text = _tidied(layout.table.rewritten(text), layout, notes)
    table, parts, blocks = NameTable(csv=True), [np.zeros(0, np.int32)], [_NO_ROWS]
    at = _body(text, layout)
    while at < len(text.raw):
        found = fields.split(text, at, block_end(text, at), layout.dialect)
        if found.end < 0:
            raise text.error("this quote is never closed; close or remove it", ~found.end)
        parts.append(table.add(text.data, found.spans))
        blocks.append(_rows(text, found, layout))
        at = found.end
    ends, labels, rows = np.concatenate(parts), table.labels(), _joined(blocks)
    del parts, table, blocks
    values = fields.integers(labels.blob, labels.spans())
    words = np.flatnonzero(values == fields.NO_INTEGER)
    if layout.numeric and 0 < len(words) < len(values) and _regrouped(labels, words, values):
        notes.append(f"read {quoted(labels[words[0]])} as the number {values[words[0]]}")
        rows, words = rows._replace(grouped=labels[words[0]]), words[:0]
    if not len(words):
        ends, names, _ = number_integers(_two_sided(source, values[ends], notes, SINGLE))
        return _graph(source, layout, _Nodes(ends, Labels.of(names)), rows, notes)
    if layout.numeric and not labels[words[0]].isdigit():
        notes.append(f"most nodes are numbers, but {quoted(labels[words[0]])} is a node too")
    if layout.may_be_headed and _first_edge_stands_apart(ends, labels):
        notes.append(
            f"read {quoted(labels[0])} and {quoted(labels[1])} as an edge, though no other row "
            "names them (--header if they name the columns, else --no-header)"
        )
    if not layout.table.exact and len(labels) <= _TYPED_NAMES:
        notes += _misspelled(ends, labels)
    return _graph(source, layout, _Nodes(ends, labels), rows, notes)


def _misspelled(ends: np.ndarray, labels: Labels) -> list[str]:
    """A note if a word that stands once is another but for its case, width or a last period."""
    seen, counts = dict[str, int](), np.bincount(ends)
    for node, name in enumerate(labels.strings()):
        other = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), node)
        if other != node and len(name) > 2 and min(counts[node], counts[other]) == 1:
            return [f"read {quoted(labels[other])} and {quoted(name)} as two nodes"]
    return []


def _first_edge_stands_apart(ends: np.ndarray, labels: Labels) -> bool:
    """Whether it joins two words, and is the only one of several edges that touches no other."""
    if len(ends) < 6 or ends[1] != 1 or (ends[2:] < 2).any():
        return False
    is_leaf = np.bincount(ends)[ends[2:]] == 1
    are_words = all(re.search(r"[^\W\d]", labels[node]) for node in (0, 1))
    return are_words and not (is_leaf[::2] & is_leaf[1::2]).any()


def _regrouped(labels: Labels, words: np.ndarray, values: np.ndarray) -> bool:
    """Fill in the values of these words, if all are numbers in a spreadsheet's display format."""
    for word in words:
        name = unicodedata.normalize("NFKC", labels[word])
        if not _GROUPED.fullmatch(name):
            return False
        values[word] = int(re.sub("[^-0-9]", "", name))
    return True


def _graph(source: Source, layout: Layout, found: _Nodes, rows: _Rows, notes: list[str]) -> Graph:
    ends, labels, ranks, bounds = found
    nodes, lone = ranks.sum(len(labels)), int(rows.counts[0])
    incomplete, missing, wide = map(ranks.sum, rows.counts[1:].tolist())
    own_edges = len(ends) // 2 - lone
    edges = ranks.sum(own_edges)
    notes += missing_notes(missing) + _cut_short(source.head, edges)
    if incomplete:
        notes.append(f"{incomplete:,} of the rows lack one end, and only add a node")
    if wide:
        notes.append(
            f"cut {wide:,} of the rows, which have more than {layout.dialect.width} cells (name "
            f"each column; put names and numbers that hold {layout.table.separator!r} in quotes)"
        )
    if not nodes:
        notes.append("there are no edges and no nodes in it")
    elif edges == 0 and not layout.table.exact:
        notes.append(
            "no row names two nodes, so there are no edges (--separator if there should be)"
        )
    arcs = own_edges if _DIRECTED.match(source.head.raw) else 0
    weights = rows.weights if layout.weight_key or layout.dialect.weight >= 0 else None
    if layout.dialect.weight >= 0 and ranks.any(rows.marks.any()):
        weights = rows.weights.astype(np.float64, copy=False)
        notes += settle(weights, rows.marks, layout.table.separator, ranks, rows.grouped)
    tails, heads = ends[::2], ends[1::2]
    graph = Graph.from_edges(
        nodes, tails, heads, labels=labels, weights=weights, ranks=ranks, bounds=bounds
    )
    of_file = bool(edges or layout.table.exact)  # otherwise the notes have said it
    listing = Listing(source.name, layout.notes + notes, arcs, lone=lone, of_file=of_file)
    return announced(graph, tails, heads, listing)


def _cut_short(head: Text, edges: int) -> list[str]:
    """A note if a comment at the top states more edges than there are."""
    found = _STATED_EDGES.match(head.raw[: 1 << 16].lstrip())
    stated = int(found[found.lastindex or 0].replace(b",", b"")) if found else 0
    note = f"a comment states {stated:,} edges, but there are {edges:,}: the file may be cut short"
    return [note] if edges < stated else []


def _body(text: Text, layout: Layout) -> int:
    """Where the edges start in this part of the file."""
    at = 0
    for _ in range(layout.skip + 1 - text.first_line):
        at = text.raw.find(b"\n", at) + 1 or len(text.raw)
    return at


def _tidied(text: Text, layout: Layout, notes: list[str]) -> Text:
    """Without repeated headers and a row of totals, and with accents in one form."""
    raw = text.raw
    header = b"\n%s\n" % (layout.header or "").encode()
    if layout.header and raw.find(header, max(_body(text, layout) - 1, 0)) >= 0:
        notes.append("skipped later copies of the header")
        raw = raw.replace(header, b"\n\n")
    tail = max(len(raw) - 4096, _body(text.with_raw(raw), layout))
    last = raw[tail:].rstrip(b"\n \t,;").rpartition(b"\n")[2]
    line = last.decode(errors="replace")
    if _TOTALS.fullmatch(line) and raw.count(line.split(layout.table.separator)[0].encode()) == 1:
        # Where nodes are words, "Total,3" may be an edge; "Total,,3" is not.
        gap = layout.table.separator * 2 in line.replace('""', "")
        if layout.numeric or gap or line[0] == "(":
            notes.append(f"skipped the last row, {quoted(line)}")
            raw = raw[: raw.rindex(last)]
    if not raw.isascii():
        raw = unicodedata.normalize("NFC", raw.decode()).encode()
    return text.with_raw(raw)


def _two_sided(source: Source, names: np.ndarray, notes: list[str], ranks: Ranks) -> np.ndarray:
    """KONECT numbers each side of a bipartite graph from 1, so the second side is moved up."""
    if not _BIPARTITE.match(source.head.raw):
        return names
    low, high = ranks.min(int(names.min(initial=1))), ranks.max(int(names.max(initial=0)))
    if low < 1 or high >= 2**62:
        raise InputError("a bipartite KONECT file numbers its nodes from 1", file=source.name)
    shift = ranks.max(int(names[::2].max(initial=0)))
    names = names.astype(np.int64)
    names[1::2] += shift
    notes.append(f"it is bipartite, so node i of the second column is named {shift} + i")
    return names


def _count_line(names: np.ndarray, ranks: Ranks) -> list[str]:
    """A note if the first row could be the counts of nodes and edges."""
    first = next((pair for pair in ranks.allgather(names[:2].tolist()) if pair), None)
    rows, high = ranks.sum(len(names) // 2), ranks.max(int(names.max(initial=0)))
    if first and rows > 3 and first[1] == rows - 1 and high == max(first):
        return [f"read `{first[0]} {first[1]}` as an edge (--header if it counts nodes and edges)"]
    return []
