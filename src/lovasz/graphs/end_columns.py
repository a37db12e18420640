"""Which two columns of a table hold the ends of its edges: in a file, in JSON or in a DataFrame."""

import re
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

from lovasz.graphs.columns import Column, is_number

Pair = tuple[int, int]

_NOUN = "((?:node|vertex|id|name|label|index|idx)*)"
_TAILS = "source|src|from|origin|sender"
_HEADS = "target|tgt|trg|dst|dest|destination|to|receiver|recipient"
#: Each of these may as well name a node, so they count only where a row is known to be a header.
_NUMBERED = (("u", "v"), ("(?:node|vertex|id|name|v)[1a]", "(?:node|vertex|id|name|v)[2b]"))
#: The names of two ends, the surest first. `source` alone often says where a record is from, and
#: `start` and `end` when.
_ENDS = (
    ("source|src", "target|tgt|trg|dst"),
    ("from", "to"),
    ("origin", "dest|destination"),
    ("source|src", "dest|destination"),
    ("sender", "receiver|recipient"),
    ("tail", "head"),
    ("quelle", "ziel"),
    ("von", "nach|ziel"),
    ("origen|origem|origine", "destino|cible|destinazione"),
    ("источник|откуда", "цель|куда"),
    ("起点|始点|源", "终点|終点|目标"),
    *_NUMBERED,
    ("start", "end"),
    (f"{_TAILS}|quelle", f"{_HEADS}|nach"),
)
_PATTERNS = {ends: [re.compile(f"{_NOUN}(?:{end}){_NOUN}") for end in ends] for ends in _ENDS}
_SUFFIXES = (("1", "2"), ("a", "b"), ("0", "1"), ("from", "to"), ("source", "target"), ("u", "v"))
#: The two sides of something, by the starts of their names.
_ROLES = "home away|winner loser|buyer seller|parent child|predator prey|white black|citing cited"
#: What heads a column that holds no nodes.
OTHER_WORDS = re.compile(
    "|(?:edge|row)?(?:id|index|no|nr|number)|edge|unnamed0|weight|value|cost|length|distance|"
    "capacity|count|score|type|time|timestamp|date|year"
)
#: What heads a column that numbers or dates the rows.
RECORD = re.compile(
    ".*(?:id|index|time|timestamp|date)|t|ts|day|week|month|year|season|round|step|no|nr|key|row"
    "|edge|link|layer|match|game|unnamed0"
)
#: What heads a coordinate or a port of an end, if its values are numbers.
_PLACE = re.compile(
    f"(?:{_TAILS}|{_HEADS}|start|end|orig|pickup|dropoff|[sdo])?(?:(?P<port>port)|(?P<axis>[xy])"
    f"|lat|lon|lng|long|latitude|longitude)(?:{_TAILS}|{_HEADS}|start|end|[012ab])?"
)
_SIDES = re.compile(f"(?:{_TAILS}|start|pickup)(.+) (?:{_HEADS}|end|dropoff)\\1")  # src_ip dst_ip
_CALLED = "they are called {!r:.40} and {!r:.40}"


class Rival(NamedTuple):
    """Two columns that suit the ends as well as the usual ones, or for `sure` better."""

    reason: str
    sure: bool
    #: None if no two columns hold nodes.
    ends: Pair | None


def word_of(name: object) -> str:
    return re.sub(r"[\W_]", "", str(name)[:100].lower())


def named_ends(names: Sequence[object], *, numbered: bool = False) -> Pair | None:
    """The columns called source and target or the like; with `numbered`, also `u` and `v`."""
    return next(iter(named_pairs(names, numbered)), None)


def first_named_ends(names: Sequence[str]) -> Pair | None:
    """As version 0.1 chose them: each end by itself, from the left."""
    found = [
        [at for at, name in enumerate(names) if end.fullmatch(word_of(name))]
        for end in _PATTERNS[_ENDS[-1]]
    ]
    return (found[0][0], found[1][0]) if all(found) else named_ends(names)


def likely_ends(names: Sequence[object]) -> Pair | None:
    """The first two columns whose names do not say that they hold something else."""
    rest = [at for at, name in enumerate(names) if not OTHER_WORDS.fullmatch(word_of(name))]
    return (rest[0], rest[1]) if len(rest) >= 2 else None


def rival_ends(
    names: Sequence[object], column: Callable[[int], Column], usual: Pair
) -> Rival | None:
    """Other columns that are named as a pair and hold like values, as in `day,user1,user2`."""
    names = [str(name) for name in names[:30]]
    if len(names) < 3 or max(usual) >= len(names):
        return None
    if rival := _beside_places(names, column, usual):
        return rival
    (tails, heads), (tail, head) = map(column, usual), (names[end] for end in usual)
    named, is_named = named_pairs(names, True), named_ends([tail, head]) is not None
    are_times = tails.kind == heads.kind == "times"
    is_settled = "source" in tail.lower() and "target" in head.lower()
    if not are_times and not is_named and (is_settled or are_twins(tail, head)):
        return None
    pairs = combinations(range(len(names)), 2)
    doubt, shared = None, tails.overlap(heads)
    for ends in named + [(i, j) for i, j in pairs if are_twins(names[i], names[j])]:
        one, other = map(column, ends)
        if set(ends) == set(usual) or not one.may_join(other):
            continue
        reason = _CALLED.format(names[ends[0]], names[ends[1]])
        is_closer = one.overlap(other) > shared
        is_shifted = set(ends) & set(usual) and (is_closer or RECORD.fullmatch(word_of(tail)))
        if are_times or (not is_named and (is_shifted or (ends in named and is_closer))):
            return Rival(reason, True, ends)
        is_rival = is_named and ends in named_pairs(names)
        if is_closer and not shared and (is_rival or not is_settled):
            # Users and items share no name either, so the usual columns must also differ in kind.
            is_mixed = is_shifted or (one.kind == "words" and not tails.may_join(heads))
            return Rival(reason, is_rival and bool(is_mixed), ends)
        # Beside source and target, `origin` and `from` say something else about an edge.
        is_beaten = is_settled and not re.search("dest|rec", names[ends[1]].lower())
        is_as_good = one.overlap(other) > 0 if shared else one.kind == "words"
        sides = [re.sub(_NOUN, "", word_of(names[at])) for at in (*ends, *usual)]
        is_same = sides[:2] == sides[2:]  # as `source_name` is beside `source_id`
        if is_rival and is_as_good and not (tails.may_join(heads) and (is_beaten or is_same)):
            doubt = doubt or Rival(reason, False, ends)
    return doubt


def _beside_places(names: list[str], column: Callable[[int], Column], usual: Pair) -> Rival | None:
    """The columns of the nodes, if a usual one holds coordinates or ports."""
    found = {at: _PLACE.fullmatch(word_of(name)) for at, name in enumerate(names)}
    places = {at: f for at, f in found.items() if f and all(map(is_number, column(at).values))}
    if sum(bool(each["axis"]) for each in places.values()) < 4:  # a lone x and y may be nodes
        places = {at: each for at, each in places.items() if not each["axis"]}
    if places.keys().isdisjoint(usual):
        return None
    for i, j in combinations([at for at in found if at not in places], 2):
        is_pair = _SIDES.fullmatch(f"{word_of(names[i])} {word_of(names[j])}")
        if (is_pair or are_twins(names[i], names[j])) and column(i).may_join(column(j)):
            return Rival(_CALLED.format(names[i], names[j]), True, (i, j))
    if all(places[at]["port"] for at in usual if at in places):  # harbors may have numbers
        return None
    return Rival("the columns hold coordinates, not nodes; give each end one column", True, None)


def named_pairs(names: Sequence[object], numbered: bool = False) -> list[Pair]:
    """The likeliest first. `source_id` goes with `target_id`, and plain names come before those."""
    words, pairs = [word_of(name) for name in names], []
    for ends, patterns in _PATTERNS.items():
        if numbered or ends not in _NUMBERED:
            tails, heads = (_matches(pattern, words) for pattern in patterns)
            ranked = sorted(
                (one != other, one != "", i, j) for i, one in tails for j, other in heads
            )
            pairs += [(i, j) for *_, i, j in ranked]
    return list(dict.fromkeys(pairs))


def _matches(pattern: re.Pattern[str], words: list[str]) -> list[tuple[int, str]]:
    """The places of the first few, each with the nouns around its end's name."""
    found = enumerate(map(pattern.fullmatch, words))
    return [(at, "".join(each.groups())) for at, each in found if each][:9]


def stem_of(one: str, other: str) -> str | None:
    """What two words like `gene1` and `gene2` share."""
    for first, second in _SUFFIXES:
        for stem in {one.removesuffix(first), one.removeprefix(first)} - {one, ""}:
            if other in (stem + second, second + stem) and (len(stem) > 2 or stem in "v id"):
                return stem
    return None


def are_twins(one: str, other: str) -> bool:
    """Whether two columns are named as the two ends of something are."""
    one, other = word_of(one), word_of(other)
    letters = one + other in ("uv", "ij", "ab", "xy", "n1n2") and len(one) == len(other)
    roles = (pair.split() for pair in _ROLES.split("|"))
    are_roles = any(all(map(str.startswith, (one, other), pair)) for pair in roles)
    are_roles = are_roles or bool(re.fullmatch(r"(\w{3,})[eo]r(\w*) \1ee\2", f"{one} {other}"))
    stems = stem_of(one, other), stem_of(one[:-2], other[:-2])
    return letters or are_roles or stems != (None, None)
