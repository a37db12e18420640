"""Clusters and half-edges as JSON text, with no Python object for each.

Both become a sequence of tokens: a word from a short list, and then a number or none.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from lovasz.formats.text.output import put_bytes
from lovasz.graphs.digits import put_integer, widest
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.rows import Rows, spans

_NO_NUMBER = -1
_TOKENS_AT_ONCE = 1 << 19
_CLUSTER_WORDS = (
    *(b",", b"", b"],[", b"["),
    *(b',{"color":', b',"leader":', b',"members":[', b'],"tree":[', b"]}", b"]]}"),
)
_COMMA, _NOTHING, _NEXT_EDGE, _FIRST_EDGE, _COLOR, _LEADER, _MEMBERS, _TREE, _END = range(9)


def cluster_runs(
    colors: np.ndarray, leaders: np.ndarray, members: Rows, trees: Rows
) -> Iterator[bytes]:
    tokens = _token_starts(members, trees)
    start = 0
    while start < len(colors):
        stop = min(int(np.searchsorted(tokens, tokens[start] + _TOKENS_AT_ONCE)), len(colors))
        lists = members.span(start, stop), trees.span(start, stop)
        yield _clusters(colors[start:stop], leaders[start:stop], *lists)
        start = stop


def half_edge_runs(pairs: np.ndarray, codes: np.ndarray, alphabet: list[bytes]) -> Iterator[bytes]:
    words = [b",[", b",", *(b",%s]" % label for label in alphabet)]
    step = _TOKENS_AT_ONCE // 3
    for start in range(0, len(codes), step):
        own = codes[start : start + step]
        chosen, numbers = np.empty((len(own), 3), np.int64), np.full((len(own), 3), _NO_NUMBER)
        chosen[:, :2], chosen[:, 2] = (0, 1), own.astype(np.int64) + 2
        numbers[:, :2] = pairs[start : start + step]
        yield _text(words, chosen.ravel(), numbers.ravel())


def _token_starts(members: Rows, trees: Rows) -> np.ndarray:
    return members.starts + 2 * trees.starts + 5 * np.arange(len(members) + 1)


def _clusters(colors: np.ndarray, leaders: np.ndarray, members: Rows, trees: Rows) -> bytes:
    bounds = _token_starts(members, trees)
    chosen, numbers = np.full(bounds[-1], _COMMA), np.full(bounds[-1], _NO_NUMBER)
    at, tree_at = bounds[:-1], bounds[:-1] + 3 + members.lengths
    places = spans(at + 3, members.lengths)
    numbers[at], numbers[at + 1], numbers[places] = colors, leaders, members.data
    places = np.repeat(tree_at + 1 - 2 * trees.starts[:-1], trees.lengths)
    places += 2 * np.arange(len(places))
    numbers[places], numbers[places + 1] = trees.data.reshape(-1, 2).T
    chosen[places] = _NEXT_EDGE
    # Where a list is empty, the word after it overwrites that of its first entry.
    chosen[at + 3], chosen[tree_at + 1] = _NOTHING, _FIRST_EDGE
    chosen[at], chosen[at + 1], chosen[at + 2], chosen[tree_at] = _COLOR, _LEADER, _MEMBERS, _TREE
    chosen[bounds[1:] - 1] = _END + (trees.lengths > 0)
    return _text(_CLUSTER_WORDS, chosen, numbers)


def _text(words: Sequence[bytes], chosen: np.ndarray, numbers: np.ndarray) -> bytes:
    ends = np.cumsum([0, *map(len, words)])
    text = np.empty(int(np.diff(ends)[chosen].sum()) + len(numbers) * widest(numbers), np.uint8)
    size = _spell(np.frombuffer(b"".join(words), np.uint8), ends, chosen, numbers, text)
    return text[:size].tobytes()


@kernel
def _spell(words: Array, ends: Array, chosen: Array, numbers: Array, text: Array) -> int:
    at = 0
    for i in range(len(chosen)):
        at = put_bytes(text, at, words, ends[chosen[i]], ends[chosen[i] + 1])
        if numbers[i] != _NO_NUMBER:
            at = put_integer(text, at, numbers[i])
    return at
