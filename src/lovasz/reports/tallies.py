"""The whole answer in a few bars, whatever its size. Collective."""

from collections import Counter
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from lovasz.reports.pictures.answers import spelled
from lovasz.reports.pictures.styles import BLUE, FAINT, hue, hues_of
from lovasz.results.columns import as_list
from lovasz.runtime.ranks import Ranks

_MOST_BARS, _MOST_KINDS = 12, 1 << 16
#: A solution of this many variables fits the label of a bar.
_SHORT = 8


class Tally(NamedTuple):
    title: str
    #: A label, a count and a color each.
    bars: list[tuple[str, int, str]]


def counted(values: object, ranks: Ranks) -> Counter[Any] | None:
    """How often each value occurs on all ranks; None if there are very many different ones."""
    own: Counter[Any] | None = None
    if isinstance(values, list):
        simple = set(map(type, values)) <= {int, str, bool, type(None)}
        own = Counter(values) if simple else None
    elif isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "biu":
        kinds, counts = np.unique(values, return_counts=True)
        if len(kinds) <= _MOST_KINDS:
            own = Counter(dict(zip(kinds.tolist(), counts.tolist(), strict=True)))
    parts = ranks.allgather(own if own is None or len(own) <= _MOST_KINDS else None)
    if None in parts:
        return None
    total: Counter[Any] = sum(parts, Counter())
    return total if len(total) <= _MOST_KINDS else None


def summarize(
    name: str, answer: Any, nodes: int, ranks: Ranks
) -> tuple[list[Tally], dict[str, int]]:
    """The tallies, and the figures that they yield for the table of bounds."""
    if name == "members":
        size = ranks.sum(len(answer))
        bars = [("in the set", size, BLUE), ("outside", max(nodes - size, 0), FAINT)]
        return [Tally("Nodes", bars)], {"members": size}
    if name == "clusters":
        return [by_size("Clusters by their nodes", answer.members.lengths, ranks)], {}
    if name == "half_edges":
        codes = np.bincount(answer.codes, minlength=len(answer.alphabet)).tolist()
        labels: Counter[str] = Counter()
        for part in ranks.allgather(list(zip(map(spelled, answer.alphabet), codes, strict=True))):
            for label, count in part:
                labels[label] += count
        return [_tally("Half-edges by label", +labels, hues_of(sorted(+labels)))], {}
    if name == "assignments":
        return _of_samples(answer, ranks), {}
    figures = {name: ranks.sum(len(answer))} if name == "edges" else {}
    if name in ("arcs", "edges"):
        bounds = ranks.share(nodes)
        tails = answer[:, 0] if name == "arcs" else answer.ravel()
        if ranks.size > 1:
            (tails,) = ranks.exchange(ranks.owners(bounds, tails), tails)
        first, stop = bounds[ranks.rank : ranks.rank + 2]
        answer = np.bincount(tails - first, minlength=stop - first)
    counts = counted(answer, ranks)
    if not counts:
        return [], {}
    hues = {c: hue(c) for c in counts} if name == "colors" else {}
    return [_tally(_TITLES[name], counts, hues)], figures or {name: len(counts)}


def _of_samples(samples: Any, ranks: Ranks) -> list[Tally]:
    """Equal bars for the different solutions are what a uniform sample looks like."""
    flat = samples.ravel() if isinstance(samples, np.ndarray) else [*chain.from_iterable(samples)]
    values = counted(flat, ranks)
    tallies = [_tally("Variables by value, in all samples", values, {})] if values else []
    if ranks.sum(len(samples)) > 1 and not ranks.any(len(flat) > _SHORT * len(samples)):
        solutions = counted(
            [" ".join(map(spelled, row)) for row in as_list(samples[:_MOST_KINDS])], ranks
        )
        if solutions and len(solutions) <= _MOST_BARS:
            title = f"The first {solutions.total():,} samples by solution"
            tallies.append(_tally(title, solutions, {}))
    return tallies


def by_size(title: str, sizes: np.ndarray, ranks: Ranks) -> Tally:
    """In classes from one power of two to the next."""
    classes = counted(np.frexp(sizes)[1], ranks) or Counter()
    bars = []
    for bits in sorted(classes):
        low, high = 1 << bits >> 1, (1 << bits) - 1
        bars.append((f"{low:,}" + f"–{high:,}" * (high > low), classes[bits], BLUE))
    return Tally(title, bars)


def _tally(title: str, counts: Counter[Any], hues: dict[Any, str]) -> Tally:
    are_numbers = all(type(value) is int for value in counts)
    kinds = sorted(counts, key=int if are_numbers else spelled)
    if len(kinds) > _MOST_BARS and are_numbers:
        width = (kinds[-1] - kinds[0]) // _MOST_BARS + 1
        ranges: Counter[int] = Counter()
        for value in kinds:
            ranges[value - (value - kinds[0]) % width] += counts[value]
        ends = {low: min(low + width - 1, kinds[-1]) for low in ranges}
        return Tally(title, [(f"{low}–{ends[low]}", n, BLUE) for low, n in ranges.items()])
    bars = [(spelled(kind), counts[kind], hues.get(kind, BLUE)) for kind in kinds[:_MOST_BARS]]
    if rest := kinds[_MOST_BARS:]:
        bars.append((f"{len(rest):,} others", sum(counts[kind] for kind in rest), FAINT))
    return Tally(title, bars)


_TITLES = {
    "colors": "Nodes by color",
    "arcs": "Nodes by outgoing edges",
    "edges": "Nodes by edges kept",
    "outputs": "Nodes by output",
    "assignment": "Variables by value",
}
