"""What a table's values say against its usual ends: in a file, in JSON or in a DataFrame.

A rule takes what `rival_ends` does: the header's names if there are any, the first rows by column,
and the usual ends. A column past the table's edge has empty cells.
"""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from lovasz.graphs.columns import Column, is_number
from lovasz.graphs.end_columns import OTHER_WORDS, RECORD, Pair, Rival, word_of

#: What heads the middle column of a table of triples.
RELATION = re.compile(
    "predicate|rel(?:ation(?:ship)?)?(?:type)?|interaction(?:type)?|verb|edgetype"
)
#: Words that join two things, and name none: SIF's codes, common verbs, `part_of`, `hasChild`.
_VERB = re.compile(
    r"p[pdrm]|rc|cr|gl|mp|[-<=|]{1,3}>?|(?i:(?:know|like|love|hate|cite|follow|call|own|manage"
    r"|activate|inhibit|bind|regulate|interact|contain|import|use|eat|beat|border|meet|teache"
    r"|treat|cause|require|trust|visit|help)s|wrote|met|married|isa|has|is)"
    r"|(?i:[a-z_ -]+[_ -](?:of|to|with|by|in|for|at|on|from)|(?:is|has)[_-][\w-]+)"
    r"|[a-z][A-Za-z]+(?:Of|To|With|By|In|For|At|On|From)|(?:is|has)[A-Z]\w*"
)


def leading_column(
    names: Sequence[str], column: Callable[[int], Column], usual: Pair
) -> Rival | None:
    """A first column that only counts or ticks, before two that hold names of one kind."""
    at = usual[0]
    if usual[1] != at + 1 or len(column(at).cells) < 2:
        return None
    first, one, other = (column(at + i) for i in range(3))
    if first.kind == one.kind == "times":  # a date and then a time, or a start and an end
        at, one, other = at + 1, other, column(at + 3)
    if not one.may_join(other, 1 / 8):
        return None
    ends, shared = (at + 1, at + 2), one.overlap(other)
    is_apart = not first.overlap(one)
    if first.kind == "times":
        return Rival("the first column holds dates or times", shared > 0, ends)
    if not all(map(is_number, first.cells)):
        is_apart = is_apart and not first.overlap(other) and len(first.cells) > 2
        # Beside numbers, words may well be nodes, as in `user,item,rating`.
        is_tag = one.kind == "words" or first.is_distinct or first.values <= {"e", "E", "edge"}
        reason = "no name in the first column stands in the next two"
        return Rival(reason, False, ends) if is_apart and is_tag and shared >= 0.3 else None
    if one.kind == "words":
        is_likely = shared > 0 or _is_clock(first) or (first.is_index and other.is_distinct)
        is_sure = shared >= 0.2 or (shared > 0 and (first.counts or _is_clock(first)))
        reason = "the first column holds numbers, and the next two words"
        return Rival(reason, is_sure, ends) if is_likely else None
    name = word_of(names[at]) if at < len(names) else ""
    is_record = bool(RECORD.fullmatch(name))
    is_record = is_record or all(re.fullmatch(r"(19|20)\d\d", cell) for cell in first.cells)
    are_like_it = first.kind == "integers" and len(first.cells[0]) == len(one.cells[0])
    is_ticking = first.ascends and first.step >= 5 and one.step % first.step != 0
    is_stepping = first.ascends and (len(first.values) > 2 or is_record) and is_apart
    if (
        (_is_clock(first) and not are_like_it and (shared > 0 or len(other.values) > 3))
        or (is_ticking and shared >= max(first.overlap(one), 0.1 if len(first.values) > 2 else 0.4))
        or (is_stepping and shared >= (0.2 if first.counts or is_record else 0.5))
        or (first.counts and len(first.cells) > 2 and _numbers_edges(first, one, other))
    ):
        return Rival("the first column may count the rows or tell the time", False, ends)
    return None


def _is_clock(column: Column) -> bool:
    """Whether it holds ascending fractions, dates like 20240102, or Unix times."""
    if column.integers:
        clock = r"[12]\d{9}(\d{3})?|(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d"
        return column.ascends and all(re.fullmatch(clock, cell) for cell in column.cells)
    if not all(re.fullmatch(r"\d+(\.\d+)?", cell) for cell in column.cells):
        return False
    return column.kind != "integers" and column.cells == sorted(column.cells, key=float)


def _numbers_edges(index: Column, one: Column, other: Column) -> bool:
    """Whether rows 1, 2, ... are edges rather than each node's parent and a weight."""
    pairs = list(zip(one.integers, other.integers, strict=False))
    if one.loops(other) or not pairs:
        return False
    if index.loops(one) or (one.ascends and one.overlap(other) >= 0.5 and index.repeats(one)):
        return True  # as edges, the first two columns are no simple graph
    ties = sum(a[0] == b[0] for a, b in pairwise(pairs))
    is_sorted = pairs == sorted(set(pairs)) and all(u < v for u, v in pairs) and ties >= 4
    are_few = len(pairs) >= 15 and 5 * max(map(max, pairs)) < 4 * len(pairs)
    is_mixed = are_few and one.overlap(other) >= 0.5 and not one.repeats(other)
    return (is_sorted and one.overlap(other) > 0 and not other.counts) or is_mixed


def relation_between(
    names: Sequence[str], column: Callable[[int], Column], usual: Pair, is_spaced: bool = False
) -> Rival | None:
    """Triples such as `Ida,knows,Joe`. If the cells are `is_spaced`, a name may have been split."""
    at, ends = usual[0], (usual[0], usual[0] + 2)
    one, middle, other = (column(at + i) for i in range(3))
    if usual[1] != at + 1 or not one.cells:
        return None
    name = names[at + 1] if at + 1 < len(names) else ""
    are_weights = one.kind == "words" and all(map(is_number, other.cells))
    if RELATION.fullmatch(word_of(name)) and all(other.cells) and not are_weights:
        return Rival(f"the column between is called {name!r:.40}", True, ends)
    if not one.may_join(other, 1 / 8) or not is_relation(one, middle, other):
        return None
    reason, shared = "the column between holds a few other words", one.overlap(other)
    rows = len(one.cells)
    # Among more columns, a header may as well list the attributes of its first.
    is_triple = not names or (
        len(names) == at + 3 and not OTHER_WORDS.fullmatch(word_of(names[-1]))
    )
    if are_verbs(middle):
        return Rival(reason, True, ends)
    if is_spaced and all(map(str.istitle, middle.values)) and one.kind == "words":
        return Rival(f"{reason}, or names with spaces need quotes", False, ends) if shared else None
    if one.kind == "words" and shared > 0:
        return Rival(reason, len(middle.values) < rows and is_triple, ends)
    # `user,item,rating` has few ratings, which meet the users' numbers by chance.
    is_simple = not one.loops(other) and not one.repeats(other)
    if shared >= 0.4 and is_simple and not (one.counts and len(other.values) < rows):
        return Rival(reason, len(other.values) > 10 and is_triple, ends)
    are_many = len(other.values) >= 2 * len(middle.values) and 2 * len(other.values) > rows > 7
    is_prose = any(" " in cell for cell in other.values) > any(" " in cell for cell in one.values)
    if are_many and one.kind == "words" and not is_prose and not names:
        return Rival(reason, False, ends)
    return None


def is_relation(one: Column, middle: Column, other: Column) -> bool:
    """Whether the middle column holds a few words that stand in no column beside it."""
    is_few = len(middle.values) <= max(3 * len(middle.cells) // 4, 3) or are_verbs(middle)
    is_apart = not middle.overlap(one) and not middle.overlap(other)
    return middle.kind == "words" and is_few and is_apart


def are_verbs(column: Column) -> bool:
    """Whether most are, leaving aside a prefix such as `foaf:` or an address."""
    words = [re.split("[:/#]", value[-100:])[-1] for value in column.values]
    words = [word.removesuffix(">") if word[:1].isalpha() else word for word in words]
    return 2 * sum(bool(_VERB.fullmatch(word)) for word in words) >= len(words)
