"""Conditional probabilities of the counting events, in closed form and without cancellation."""

import math

from lovasz.instances.rules import (
    NEVER,
    UNEVEN_COUNT,
    UNSET,
    Row,
    counted_value,
    log2_sum,
    total_weight,
    weight,
)
from lovasz.lll.guarantees import FRUGAL_EXACT_UP_TO
from lovasz.runtime.native.memory import noinline
from lovasz.runtime.native.slots import call_slot

#: A probability for each number of draws.
Chances = tuple[float, ...]
_ZEROS: Chances = (0.0,) * (FRUGAL_EXACT_UP_TO + 1)
#: Below this, floats underflow, and the union bound is exact up to rounding.
_LOG2_TINY = -960.0


def count_of(values: Row, value: int, first: int) -> int:
    """How often `value` occurs from argument `first` on."""
    count = 0
    for arg in range(first, len(values)):
        count += 1 if values[arg] == value else 0
    return count


def _is_centered(rule: Row) -> bool:
    return len(rule) == 3


def _hits(rule: Row, values: Row) -> int:
    if _is_centered(rule):
        return count_of(values, values[0], 1)
    hits = 0
    for arg in range(len(values)):
        hits += 1 if values[arg] == counted_value(rule, arg) else 0
    return hits


def is_out_of_bounds(rule: Row, values: Row) -> bool:
    hits = _hits(rule, values)
    return hits > rule[2] or (not _is_centered(rule) and hits < rule[3])


@noinline
def log2_count(rule: Row, values: Row) -> float:
    """The count is binomial, unless the unset variables have different chances to be counted."""
    unset, least, hit, total = count_of(values, UNSET, 0), 0, 1, rule[1]
    if _is_centered(rule) and values[0] == UNSET:
        union, _ = _log2_union(total, rule[2], values, 1, unset - 1)
        return min(union - math.log2(float(total)), 0.0)
    if not _is_centered(rule):
        least, total = rule[3], max(total, 0)
        for arg in range(len(values) if total == 0 else 0):
            if values[arg] == UNSET:
                own, whole = weight(rule, arg, counted_value(rule, arg)), total_weight(rule, arg)
                if total and (own != hit or whole != total):
                    return call_slot(UNEVEN_COUNT, rule, values)
                hit, total = own, whole
    hits = _hits(rule, values)
    too_many = _log2_tail(unset, rule[2] + 1 - hits, hit, total)
    too_few = _log2_tail(unset, unset + hits - least + 1, total - hit, total)
    return min(log2_sum(too_many, too_few), 0.0)


@noinline
def log2_frugal(colors: int, most: int, values: Row) -> float:
    """Some value occurs more than `most` times."""
    unset = count_of(values, UNSET, 0)
    union, fresh = _log2_union(colors, most, values, 0, unset)
    if union < _LOG2_TINY or unset > FRUGAL_EXACT_UP_TO:
        return min(union, 0.0)

    # `overflow[n]`: the chance that n draws from the `covered` values overfill one of them.
    # The fresh values are alike, so they are covered by doubling.
    overflow = _ZEROS
    covered, group, group_size = 0, _one_value(most, unset), 1
    while fresh > 0:
        if fresh & 1:
            overflow = _union(overflow, covered, group, group_size, unset)
            covered += group_size
        fresh >>= 1
        if fresh > 0:
            group = _union(group, group_size, group, group_size, unset)
            group_size *= 2
    for arg in range(len(values)):
        if _is_last_of_its_value(values, arg):
            room = most - count_of(values, values[arg], 0)
            overflow = _union(overflow, covered, _one_value(room, unset), 1, unset)
            covered += 1
    return min(math.log2(overflow[unset]), 0.0)


@noinline
def _log2_union(colors: int, most: int, values: Row, first: int, unset: int) -> tuple[float, int]:
    """The sum over the values of the chance to occur too often; and how many are not seen yet."""
    union, fresh = NEVER, colors
    for arg in range(first, len(values)):
        if _is_last_of_its_value(values, arg):
            fresh -= 1
            missing = most + 1 - count_of(values, values[arg], first)
            union = log2_sum(union, _log2_tail(unset, missing, 1, colors))
    if fresh > 0:
        union = log2_sum(union, math.log2(float(fresh)) + _log2_tail(unset, most + 1, 1, colors))
    return union, fresh


@noinline
def _is_last_of_its_value(values: Row, arg: int) -> bool:
    return values[arg] != UNSET and count_of(values, values[arg], arg) == 1


@noinline
def _log2_tail(draws: int, least: int, hit: int, total: int) -> float:
    """At least `least` of `draws` trials succeed, each with probability `hit` / `total`."""
    if least <= 0:
        return 0.0
    if least > draws or hit == 0:
        return NEVER
    # The terms and their sum are in units of 2 to the `scale`, which keeps them within floats.
    scale, odds, term, terms = draws * math.log2(hit / total), (total - hit) / hit, 1.0, 0.0
    for hits in range(draws, least - 1, -1):
        if term > 2.0**512:
            scale, term, terms = scale + 512, term * 2.0**-512, terms * 2.0**-512
        terms += term
        term *= odds * hits / (draws - hits + 1)
    return min(scale + math.log2(terms), 0.0)


# Kernels allocate nothing, so these tables are tuples of one length, filled from the front.
@noinline
def _one_value(room: int, draws: int) -> Chances:
    table = _ZEROS
    for n in range(draws, -1, -1):
        table = (1.0 if n > room else 0.0,) + table[:-1]
    return table


@noinline
def _union(left: Chances, left_size: int, right: Chances, right_size: int, draws: int) -> Chances:
    to_left = left_size / (left_size + right_size)
    to_right = right_size / (left_size + right_size)
    table = _ZEROS
    for n in range(draws, -1, -1):
        chance, ways = 0.0, 1.0
        for j in range(n + 1):
            either = left[j] + (1.0 - left[j]) * right[n - j]
            chance += ways * to_left ** float(j) * to_right ** float(n - j) * either
            ways *= (n - j) / (j + 1)
        table = (chance,) + table[:-1]
    return table
