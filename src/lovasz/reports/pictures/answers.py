"""An answer as a picture of the excerpt. Collective: each rank adds what it holds of that part."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from lovasz.reports.excerpt import Excerpt
from lovasz.reports.markup import clipped
from lovasz.reports.pictures import scenes, styles
from lovasz.reports.pictures.styles import INK, PLAIN, Key, Lines, Look, Style, clustered, hue
from lovasz.results.columns import Clusters, HalfEdges, as_list, dumps, whole_list
from lovasz.results.shapes import Outputs, Shape
from lovasz.runtime.ranks import Ranks
from lovasz.runtime.rows import Rows

_MOST_TREE_EDGES = 12_000


def look_of_answer(shape: Shape, answer: Any, excerpt: Excerpt, ranks: Ranks) -> Look:
    if isinstance(shape, Outputs) and shape.form:
        return _neighbors(shape, answer, excerpt, ranks)
    return replace(_LOOKS[shape.name](answer, excerpt, ranks), caption=shape.caption)


def spelled(value: object) -> str:
    return clipped(value if isinstance(value, str) else dumps(value).decode(), 40)


def _all(ranks: Ranks, own: np.ndarray) -> np.ndarray:
    return np.concatenate(ranks.allgather(own))


def _entries(column: Any, excerpt: Excerpt, ranks: Ranks) -> list[Any]:
    """Of a column with an entry for each own node."""
    own = excerpt.nodes - ranks.bounds(len(column))[ranks.rank]
    own = own[(own >= 0) & (own < len(column))]
    if isinstance(column, list):
        items = [column[i] for i in own]
    else:
        items = as_list(column.take(own) if isinstance(column, Rows) else column[own])
    return whole_list(items, ranks)


def _inside(pairs: np.ndarray, excerpt: Excerpt) -> tuple[np.ndarray, np.ndarray]:
    """The rows with both ends in the excerpt, and their ends as places."""
    rows = np.flatnonzero(excerpt.places(pairs[:, 0]) >= 0)
    ends = excerpt.places(pairs[rows])
    return rows[ends[:, 1] >= 0], ends[ends[:, 1] >= 0]


def _edges_where(excerpt: Excerpt, holds: Callable[[int, int], bool]) -> np.ndarray:
    return excerpt.edges[np.array([holds(a, b) for a, b in excerpt.edges.tolist()], bool)]


def _colors(colors: np.ndarray, excerpt: Excerpt, ranks: Ranks) -> Look:
    entries = _entries(colors, excerpt, ranks)
    look = scenes.colored(np.array([color % 2**63 for color in entries], np.int64))
    look.details, look.inscriptions = [f"color {c}" for c in entries], [*map(str, entries)]
    defects = _edges_where(excerpt, lambda a, b: entries[a] == entries[b])
    if len(defects):
        look.lines = Lines("tree", defects, [look.styles[node].fill for node in defects[:, 0]])
        look.legend = [*look.legend, Key(styles.GRAY, "neighbors of one color")]
    return look


def _members(members: np.ndarray, excerpt: Excerpt, ranks: Ranks) -> Look:
    places = excerpt.places(members)
    inside = set(_all(ranks, places[places >= 0]).tolist())
    keys = [scenes.MEMBER if n in inside else scenes.OUTSIDER for n in range(len(excerpt.nodes))]
    look = Look([key.style for key in keys], [scenes.MEMBER, scenes.OUTSIDER])
    look.details = [key.text for key in keys]
    links = _edges_where(excerpt, lambda a, b: a in inside and b in inside)
    if len(links):
        look.lines = Lines("tree", links, [styles.BLUE] * len(links))
        look.legend.append(Key(styles.BLUE, "edge within the set"))
    return look


def _by_kind(keys: list[Key], kinds: list[int], **more: Any) -> Look:
    """Each node in the style of its kind, and a legend of the kinds that occur."""
    return Look([keys[k].style for k in kinds], [keys[k] for k in sorted(set(kinds))], **more)


def _times(nodes: np.ndarray, excerpt: Excerpt, ranks: Ranks) -> list[int]:
    """How often each node of the excerpt is among these."""
    places = excerpt.places(nodes)
    return np.bincount(_all(ranks, places[places >= 0]), minlength=len(excerpt.nodes)).tolist()


def _halves(ends: np.ndarray, labels: list[str], caption: str) -> tuple[list[Key], Lines]:
    """The legend and the lines of labeled half-edges."""
    hues = styles.hues_of(sorted(labels))
    legend = [Key(color, caption + label) for label, color in hues.items()][: styles.MOST_KEYS]
    return legend, Lines("half", ends, [hues[label] for label in labels], labels)


def _arcs(arcs: np.ndarray, excerpt: Excerpt, ranks: Ranks) -> Look:
    counts = _times(arcs[:, 0], excerpt, ranks)
    keys = [
        Key(styles.OPEN, "no outgoing edge"),
        Key(Style(styles.ORANGE), "one outgoing edge"),
        Key(Style(styles.BLUE), "several"),
    ]
    ends = _all(ranks, _inside(arcs, excerpt)[1])
    return _by_kind(
        keys,
        [min(count, 2) for count in counts],
        details=[f"{count} outgoing" for count in counts],
        lines=Lines("arc", ends, ["#566172"] * len(ends)),
    )


def _edges(edges: np.ndarray, excerpt: Excerpt, ranks: Ranks) -> Look:
    kept = _all(ranks, _inside(edges, excerpt)[1])
    return Look(
        [Style(INK, size=0.7)] * len(excerpt.nodes),
        [Key(styles.BLUE, "kept"), Key(styles.FAINT, "dropped")],
        details=[f"{count} kept" for count in _times(edges.ravel(), excerpt, ranks)],
        lines=Lines("tree", kept, [styles.BLUE] * len(kept)),
    )


def _half_edges(answer: HalfEdges, excerpt: Excerpt, ranks: Ranks) -> Look:
    rows, ends = _inside(answer.ends, excerpt)
    own = [spelled(answer.alphabet[code]) for code in answer.codes[rows].tolist()]
    legend, lines = _halves(_all(ranks, ends), whole_list(own, ranks), "label ")
    return Look([Style(INK, size=0.7)] * len(excerpt.nodes), legend, lines=lines)


def _clusters(answer: Clusters, excerpt: Excerpt, ranks: Ranks) -> Look:
    first = ranks.bounds(len(answer))[ranks.rank]
    places = excerpt.places(answer.members.data)
    entries = np.flatnonzero(places >= 0)
    own = np.searchsorted(answer.members.starts, entries, side="right") - 1
    lengths = answer.members.lengths[own]
    leads = (answer.leaders[own] == answer.members.data[entries]) & (lengths > 1)
    facts = places[entries], first + own, answer.colors[own], lengths, leads
    rows = _all(ranks, np.column_stack(facts))
    _, groups, colors, sizes, leaders = rows[np.argsort(rows[:, 0])].T.tolist()

    edges, ends = _inside(answer.trees.data.reshape(-1, 2), excerpt)
    trees = np.searchsorted(answer.trees.starts, edges, side="right") - 1
    tree_hues = [hue(color) for color in _all(ranks, answer.colors[trees]).tolist()]
    ends = _all(ranks, ends)[:_MOST_TREE_EDGES]
    legend = [Key(clustered(hue(c)), f"color {c}") for c in sorted(set(colors))[: styles.MOST_KEYS]]
    return Look(
        [clustered(hue(c), bool(leads)) for c, leads in zip(colors, leaders, strict=True)],
        [*legend, Key(clustered(styles.GRAY, True), "leader"), Key(styles.GRAY, "Steiner tree")],
        groups=groups,
        details=[
            f"color {c}, in a cluster of {size:,}" for c, size in zip(colors, sizes, strict=True)
        ],
        lines=Lines("tree", ends, tree_hues[: len(ends)]),
    )


def _outputs(outputs: Any, excerpt: Excerpt, ranks: Ranks) -> Look:
    values = _entries(outputs, excerpt, ranks)
    texts = [spelled(value) for value in values]
    are_numbers = all(type(value) in (int, float) and abs(value) < 1e300 for value in values)
    kinds = sorted(set(texts), key=float if are_numbers else str)
    if are_numbers and len(kinds) > 6:
        column = np.array(values)
        look = scenes.shaded(column.astype(float) if column.dtype == object else column, None)
    elif len(kinds) <= styles.DISTINCT_HUES:
        found = {text: Style(hue(index), size=1.2) for index, text in enumerate(kinds)}
        legend = [Key(style, text) for text, style in found.items()]
        look = Look([found[text] for text in texts], legend[: styles.MOST_KEYS])
        if all(isinstance(value, int | float) for value in values):
            numbers = dict(zip(texts, values, strict=True))
            look.keys = {numbers[key.text]: key for key in legend}
    else:
        look = Look([PLAIN] * len(texts), [Key(PLAIN, "point at a node to see its output")])
    look.details = look.inscriptions = texts
    return look


def _neighbors(shape: Outputs, outputs: Any, excerpt: Excerpt, ranks: Ranks) -> Look:
    """Outputs that name neighbors. With a value for each, an edge's halves show the values."""
    values = _entries(outputs, excerpt, ranks)
    named = [shape.neighbors(value) for value in values]
    tails = np.repeat(np.arange(len(named)), [len(heads) for heads in named])
    heads = excerpt.places(np.array([head for heads in named for head in heads], np.int64))
    ends = np.column_stack([tails, heads])[heads >= 0]
    keys = [Key(styles.OPEN, "names no neighbor"), Key(Style(styles.BLUE), "names a neighbor")]
    look = _by_kind(
        keys, [bool(heads) for heads in named], caption="the edges that the outputs name"
    )
    look.details = [f"names {len(heads)} of its neighbors" for heads in named]
    if shape.form != "keys":
        ends = np.unique(np.sort(ends, axis=1), axis=0)
        return replace(look, lines=Lines("tree", ends, [styles.BLUE] * len(ends)))
    every = [spelled(label) for value in values for _, label in value or ()]
    labels = [label for label, head in zip(every, heads, strict=True) if head >= 0]
    legend, lines = _halves(ends, labels, "")
    return replace(look, legend=legend, lines=lines)


_LOOKS: dict[str, Callable[[Any, Excerpt, Ranks], Look]] = {
    "colors": _colors,
    "members": _members,
    "arcs": _arcs,
    "edges": _edges,
    "half_edges": _half_edges,
    "clusters": _clusters,
    "outputs": _outputs,
}
