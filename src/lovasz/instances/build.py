"""Instances whose events are given in closed form.

Each builder is collective: a rank passes its own events, and `variables` is either the number of
all variables or the ranks' ranges of them.
"""

from numbers import Integral
from typing import Any

import numpy as np

from lovasz.errors import InputError
from lovasz.instances.instance import Instance
from lovasz.instances.rules import CLAUSE, MAX_VALUES, MONOCHROMATIC, TAUTOLOGY, WORD
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.ranks import SINGLE, Ranks
from lovasz.runtime.rows import Rows, starts_of
from lovasz.runtime.threads import over_rows

#: Events and variables are both nodes of the incidence network, whose numbers have 32 bits.
MAX_COUNT = 2**30 - 1
#: Every variable costs memory, so a tiny input cannot declare any number of them.
MAX_UNUSED = 2**25
Variables = int | np.ndarray


def clauses(literals: Rows, variables: Variables, ranks: Ranks = SINGLE) -> Instance:
    """One event for each clause: that it is false. Literals are ±1, ±2, ..., as in DIMACS."""
    bounds = variable_bounds(variables, ranks)
    with ranks.together():
        data, most = literals.data, int(bounds[-1])
        if len(data) and (data.min() < -most or data.max() > most or not data.all()):
            raise InputError(f"a literal is a number from 1 to {most} or its negative")
    return checked_clauses(literals.holding(data.astype(np.int32)), bounds, ranks)


def checked_clauses(literals: Rows, bounds: np.ndarray, ranks: Ranks) -> Instance:
    """As `clauses`, for int32 literals that are known to be in range. It overwrites them."""
    literals, tautologies = without_repeats(literals, ranks)
    starts = starts_of(1 + (literals.lengths + (WORD - 1)) // WORD)
    words = np.empty(starts[-1], np.int64)
    over_rows(
        ranks,
        literals.starts,
        lambda begin, end: _split_signs(literals.starts, literals.data, starts, words, begin, end),
    )
    words[starts[tautologies]] = TAUTOLOGY
    return _uniform("cnf", literals, Rows(starts, words), bounds, 2, ranks)


def monochromatic(
    scopes: Rows, variables: Variables, colors: int = 2, ranks: Ranks = SINGLE
) -> Instance:
    """One event for each set: that all its variables take the same of `colors` values."""
    bounds = variable_bounds(variables, ranks)
    colors = whole_number("the number of colors", colors, 1, MAX_VALUES)
    scopes, _ = without_repeats(_in_range(scopes, bounds, ranks), ranks)
    rule = _same_rule(scopes, MONOCHROMATIC, colors)
    return _uniform("hypergraph", scopes, rule, bounds, colors, ranks)


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        shown = repr(value)[:40]
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {shown}")
    return int(value)


def check_declared(variables: int, args: int, file: str | None = None) -> None:
    if variables > args + MAX_UNUSED:
        raise InputError(
            f"of {variables:,} variables at most {args:,} are used, and the limit is "
            f"{MAX_UNUSED:,} unused ones; number the variables without gaps",
            file=file,
        )


def variable_bounds(variables: Variables, ranks: Ranks) -> np.ndarray:
    if isinstance(variables, np.ndarray):
        return variables
    return ranks.share(whole_number("the number of variables", variables, 0, MAX_COUNT))


def distinct_scopes(scopes: Rows, bounds: np.ndarray, ranks: Ranks) -> Rows:
    """The scopes as int32, once they are known to name existing variables, each at most once."""
    scopes = _in_range(scopes, bounds, ranks)
    kept = without_repeats(scopes, ranks)[0]
    if ranks.any(kept is not scopes):
        first = int(ranks.bounds(len(scopes))[ranks.rank])
        with ranks.together():
            for row in np.flatnonzero(kept.lengths < scopes.lengths)[:1]:
                numbers, times = np.unique(scopes[row], return_counts=True)
                raise InputError(
                    f"an event names one of its variables twice: scopes[{first + row}] repeats "
                    f"{numbers[times.argmax()]}"
                )
    return scopes


def without_repeats(rows: Rows, ranks: Ranks) -> tuple[Rows, np.ndarray]:
    """Keep each row's first entry of each magnitude; also the rows that had both of its signs."""
    suspect = np.zeros(len(rows), np.bool_)
    buckets = 1 << 16 if len(rows.data) >= 1 << 16 else 1 << 12

    def mark(begin: int, end: int) -> None:
        _mark_suspects(rows.starts, rows.data, np.full(buckets, -1, np.int32), suspect, begin, end)

    over_rows(ranks, rows.starts, mark)
    numbers = np.flatnonzero(suspect)
    suspects = rows.take(numbers)
    row = suspects.row_of_entries()
    keys = row.astype(np.int64) << 32 | np.abs(suspects.data)
    order = np.argsort(keys, kind="stable")
    same = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
    if len(same) == 0:
        return rows, same
    earlier, repeats = order[same], order[same + 1]
    where = numbers[row[repeats]]
    kept = np.delete(rows.data, rows.starts[where] + repeats - suspects.starts[row[repeats]])
    lengths = rows.lengths - np.bincount(where, minlength=len(rows))
    return Rows.of_lengths(lengths, kept), where[suspects.data[earlier] != suspects.data[repeats]]


def _in_range(scopes: Rows, bounds: np.ndarray, ranks: Ranks) -> Rows:
    data = scopes.data
    if ranks.any(len(data) and (data.min() < 0 or data.max() >= bounds[-1])):
        first = int(ranks.bounds(len(scopes))[ranks.rank])
        with ranks.together():
            for at in np.flatnonzero((data < 0) | (data >= bounds[-1]))[:1]:
                raise InputError(
                    f"a variable is a number from 0 to {bounds[-1] - 1}, but "
                    f"scopes[{first + scopes.row_of_entries()[at]}] has {data[at]}"
                )
    return Rows(np.asarray(scopes.starts, np.int64), np.ascontiguousarray(data, np.int32))


def _same_rule(scopes: Rows, *words: int) -> Rows:
    return Rows.of_matrix(np.tile(np.array(words, np.int64), (len(scopes), 1)))


def _uniform(
    family: str, scopes: Rows, rule: Rows, bounds: np.ndarray, size: int, ranks: Ranks
) -> Instance:
    sizes = np.broadcast_to(np.int64(size), int(np.diff(bounds)[ranks.rank]))
    return Instance(ranks, family, ranks.bounds(len(scopes)), bounds, scopes, rule, sizes)


@kernel
def _mark_suspects(
    starts: Array, data: Array, seen: Array, out: Array, begin: int, end: int
) -> None:
    """Mark the rows in which two entries fall into one bucket. No other row has a repeat."""
    mask = len(seen) - 1
    for row in range(begin, end):
        for at in range(starts[row], starts[row + 1]):
            magnitude = abs(data[at])
            bucket = (magnitude + (magnitude >> 16) * 40503) & mask
            if seen[bucket] == row:
                out[row] = True
            seen[bucket] = row


@kernel
def _split_signs(
    starts: Array, literals: Array, rule_starts: Array, words: Array, begin: int, end: int
) -> None:
    for clause in range(begin, end):
        at, stop = starts[clause], starts[clause + 1]
        words[rule_starts[clause]] = CLAUSE
        for word in range(rule_starts[clause] + 1, rule_starts[clause + 1]):
            signs = 0
            for bit in range(min(stop - at, WORD)):
                literal = literals[at + bit]
                signs |= (1 if literal < 0 else 0) << bit
                literals[at + bit] = abs(literal) - 1
            words[word] = signs
            at += WORD
