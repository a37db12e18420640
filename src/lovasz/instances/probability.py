"""The exact probability of an event, and the largest one, p."""

import functools
import math
from collections import Counter
from fractions import Fraction

import numpy as np

from lovasz.errors import InputError
from lovasz.instances.coded.calls import Calls
from lovasz.instances.coded.likelihood import Likeliest, Shapes, of_families
from lovasz.instances.criteria import BASES
from lovasz.instances.rules import (
    CLAUSE,
    CODE,
    COUNT,
    MONOCHROMATIC,
    NEVER,
    TABLE,
    TAUTOLOGY,
    UNEVEN_COUNT,
    UNSET,
    counted_value,
    log2_sum,
    total_weight,
    weight,
)
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.native.slots import call_slot
from lovasz.runtime.ranks import Ranks
from lovasz.runtime.rows import Rows

#: The exact probability of a counting event takes more than linear time in its variables.
MAX_THRESHOLD_WIDTH = 4096


def likeliest_event(
    ranks: Ranks, family: str, rules: Rows, scopes: Rows, first_event: int
) -> tuple[Fraction, int]:
    """p, and the first event that has this probability. Collective."""
    widths = scopes.lengths
    with ranks.together():
        found = [
            (probability(rules[event].tolist(), int(widths[event])), -event)
            for event in _candidates(family, rules, widths)
        ]
    p, negated = max(found, default=(Fraction(-1), 0))
    p, negated = ranks.max((p, negated - first_event))
    return (Fraction(0), -1) if p < 0 else (p, -negated)


def shapes_of(ranks: Ranks, rules: Rows, widths: np.ndarray, first_event: int) -> Shapes:
    """Collective."""
    own = _distinct(Shapes(rules, widths, np.arange(first_event, first_event + len(rules))))
    rows, *columns = zip(*ranks.allgather(own), strict=True)
    whole = Shapes(Rows.joined(rows), np.concatenate(columns[0]), np.concatenate(columns[1]))
    return _distinct(whole) if ranks.size > 1 else own


def _distinct(shapes: Shapes) -> Shapes:
    (rows, widths, _), firsts = shapes, np.empty(len(shapes.rows), np.int64)
    seen = np.zeros(2 << len(rows).bit_length(), np.int32)
    return shapes.take(firsts[: _list_distinct(rows.starts, rows.data, widths, seen, firsts)])


def likeliest_shape(shapes: Shapes, calls: Calls | None, may_warn: bool) -> Likeliest:
    """Among events of any kinds. Its basis is the weakest of any family."""
    rows, found = shapes.rows, [Likeliest(Fraction(0), -1)]
    kinds, sizes = rows.data[rows.starts[:-1]], rows.data[rows.starts[:-1] + 1]
    tables = shapes.take(np.flatnonzero(kinds == TABLE))
    even = np.flatnonzero((kinds == COUNT) & (sizes > 0))
    chosen = [np.flatnonzero(kinds == TABLE)[_candidates("tables", *tables[:2])], even]
    if calls is not None:
        found += of_families(calls, shapes.take(np.flatnonzero(kinds == CODE)), may_warn)
        uneven = np.flatnonzero((kinds == COUNT) & (sizes < 0))
        calls.is_compiled(UNEVEN_COUNT, float((shapes.widths[uneven] ** 2).sum()))
        pairs = zip(rows.take(uneven).tolist(), shapes.widths[uneven].tolist(), strict=True)
        logs = np.array([call_slot(UNEVEN_COUNT, row, [UNSET] * width) for row, width in pairs])
        chosen.append(uneven[logs >= logs.max(initial=NEVER) - 1e-6])
    for at in np.concatenate(chosen).tolist():
        p = probability(rows[at].tolist(), int(shapes.widths[at]))
        found.append(Likeliest(p, int(shapes.events[at])))
    best = max(found, key=lambda each: (each.p, each.event >= 0, -each.event))
    intervals = [
        each.interval or (float(each.p) * (each.event >= 0), float(each.p)) for each in found
    ]
    low, high = map(max, zip(*intervals, strict=True))
    basis = max((each.basis for each in found), key=BASES.index)
    return Likeliest(best.p, best.event, basis, (low, high) if basis == BASES[-1] else None)


def probability(rule: list[int], width: int) -> Fraction:
    """The probability of an event none of whose `width` variables is set."""
    kind = rule[0]
    if kind in (CLAUSE, TAUTOLOGY):
        return Fraction(kind == CLAUSE, 2**width)
    if kind == MONOCHROMATIC:
        return Fraction(1, rule[1] ** max(width - 1, 0))
    if kind == TABLE:
        args = range(width)
        rows = (2 + (2 + number) * width for number in range(rule[1]))
        bad = sum(math.prod(weight(rule, arg, rule[row + arg]) for arg in args) for row in rows)
        return Fraction(bad, math.prod(total_weight(rule, arg) for arg in args))
    if kind == COUNT and len(rule) > 3:
        args = range(width if rule[1] < 0 else 0)
        own = Counter(
            (weight(rule, a, counted_value(rule, a)), total_weight(rule, a)) for a in args
        )
        return _outside(rule[3], rule[2], *own.most_common() or [((1, rule[1]), width)])
    if width > MAX_THRESHOLD_WIDTH:
        raise InputError(
            f"an event counts among {width:,} variables; the limit is {MAX_THRESHOLD_WIDTH:,}"
        )
    colors, limit = rule[1:3]
    if kind == COUNT:
        return _outside(0, limit, ((1, colors), width - 1))
    return 1 - Fraction(_frugal_words(width, colors, limit), colors**width)


@functools.lru_cache(4096)
def _outside(least: int, most: int, *groups: tuple[tuple[int, int], int]) -> Fraction:
    """A count is outside its bounds. A group is a hit's weight, the total weight, and a number of
    such variables. `ways[k]` is the weight of k hits, up to the bound."""
    (hit, total), number = groups[0]
    if hit == total:
        ways = np.array([0] * number + [1], object)
    else:
        terms = [(total - hit) ** number]
        for k in range(min(number, most)):
            terms.append(terms[-1] * (hit * (number - k)) // ((total - hit) * (k + 1)))
        ways = np.array(terms, object)
    for (hit, total), number in groups[1:]:
        for _ in range(number):
            ways = (np.append(ways * (total - hit), 0) + np.append(0, ways * hit))[: most + 2]
    everything = math.prod(total**number for (_, total), number in groups)
    return 1 - Fraction(sum(ways[least : most + 1]), everything)


def _frugal_words(length: int, colors: int, most: int) -> int:
    """How many words of this length use no color more than `most` times."""
    if most >= length:
        return colors**length
    # The counts' exponential generating function is a power of 1 + x + ... + x^most / most!,
    # and differentiating a power gives a recurrence for its coefficients.
    words = [1]
    for n in range(1, length + 1):
        total, ways = 0, 1
        for j in range(1, min(n, most) + 1):
            ways = ways * (n - j + 1) // j
            total += ((colors + 1) * j - n) * ways * words[n - j]
        words.append(total // n)
    return words[length]


def _candidates(family: str, rules: Rows, widths: np.ndarray) -> list[int]:
    """A few own events, among them the first with the largest probability."""
    if len(rules) == 0:
        return []
    if family == "cnf":
        never = rules.data[rules.starts[:-1]] == TAUTOLOGY
        return [int(np.argmin(np.where(never, np.iinfo(np.int64).max, widths)))]
    if family == "hypergraph":
        return [0, int(np.argmin(np.maximum(widths, 1)))]
    if family == "thresholds":
        # One rule serves all events, and more variables only make it likelier.
        return [0, int(np.argmax(widths))]
    logs, shapes = np.empty(len(rules)), np.empty(len(rules), np.int64)
    _estimate_tables(rules.starts, rules.data, widths, logs, shapes)
    near = np.flatnonzero(logs >= logs.max() - 1e-6)
    return near[np.unique(shapes[near], return_index=True)[1]].tolist()


@kernel
def _estimate_tables(
    starts: Array, words: Array, widths: Array, logs: Array, shapes: Array
) -> None:
    """Each table's log2 probability in floats, and a hash of all that the exact value uses."""
    for event in range(len(widths)):
        rule, width = words[starts[event] : starts[event + 1]], widths[event]
        total, shape = NEVER, width
        for number in range(rule[1]):
            term = 0.0
            for arg in range(width):
                share = weight(rule, arg, rule[2 + (2 + number) * width + arg])
                term += math.log2(share / total_weight(rule, arg)) if share else NEVER
                shape = _stir(_stir(shape, share), total_weight(rule, arg))
            total = log2_sum(total, term)
        logs[event], shapes[event] = total, shape


@kernel
def _list_distinct(starts: Array, words: Array, widths: Array, seen: Array, firsts: Array) -> int:
    """`seen` is a hash table of events, counted from 1. Which values a count of uniform variables
    names has no bearing on its probability."""
    count, mask = 0, len(seen) - 1
    for event in range(len(widths)):
        begin, length, state = starts[event], starts[event + 1] - starts[event], widths[event]
        is_even = words[begin] == COUNT and words[begin + 1] > 0
        length = 4 if is_even else length
        for at in range(begin, begin + length):
            state = _stir(state, words[at] & (1 << 62) - 1)
        place = _stir(state, 0) >> 16 & mask
        while seen[place]:
            other, at = seen[place] - 1, 0
            if widths[other] == widths[event] and (
                is_even or starts[other + 1] - starts[other] == length
            ):
                while at < length and words[starts[other] + at] == words[begin + at]:
                    at += 1
            if at == length:
                break
            place = place + 1 & mask
        if not seen[place]:
            seen[place], firsts[count] = event + 1, event
            count += 1
    return count


def _stir(state: int, word: int) -> int:
    state ^= word
    return ((state & 0x7FFFFFFF) * 0x9E3779B1 ^ (state >> 31) * 0x85EBCA6B) + 1 & (1 << 62) - 1
