"""How likely a family's events are: counted exactly, stated by the user, or estimated."""

import math
from bisect import bisect_left
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np

from lovasz.errors import warn
from lovasz.instances.coded.calls import Calls
from lovasz.instances.coded.family import MOST_COMBINATIONS, Family
from lovasz.instances.coded.slips import PROBES, refuse_randomness, warn_of_slips
from lovasz.instances.criteria import ESTIMATED, EXACT, STATED
from lovasz.instances.rules import (
    HOLDS,
    LOG2_PROBABILITY,
    UNSET,
    total_weight,
    value_count,
    weight,
    weights_at,
)
from lovasz.runtime.native.slots import call_slot
from lovasz.runtime.rows import Rows

#: The most combinations of values that are tried for p, in all families together.
ALL_COMBINATIONS = 1 << 24
#: The most for a rule that does not compile, and the most values that its estimate draws.
INTERPRETED_COMBINATIONS, INTERPRETED_DRAWS = 1 << 17, 1 << 18
#: The values that an estimate draws, those that a test of `p=` draws, and for how many events.
DRAWS, TEST_DRAWS, SAMPLED_EVENTS = 1 << 21, 1 << 17, 16
CONFIDENCE, FALSE_ALARM = 0.95, 1e-6
#: A sum of floats is close enough to round to a multiple of 1 over a total weight below this.
_ROUNDED = 1 << 30


class Likeliest(NamedTuple):
    p: Fraction
    #: The first event with that probability, or -1 if none is known.
    event: int
    basis: str = EXACT
    #: For an estimate: where the sampled events' largest probability lies, with `CONFIDENCE`.
    interval: tuple[float, float] | None = None


class Shapes(NamedTuple):
    """Events that differ in their rows or widths, each the first of its kind."""

    rows: Rows
    widths: np.ndarray
    events: np.ndarray

    def take(self, chosen: np.ndarray) -> "Shapes":
        return Shapes(self.rows.take(chosen), self.widths[chosen], self.events[chosen])


def combinations(rows: Rows, widths: np.ndarray) -> np.ndarray:
    """Of each coded event's values, as floats."""
    sizes = rows.data[rows.starts[:-1] + 1]
    logs, mixed = widths * np.log2(np.maximum(sizes, 1)), np.flatnonzero(sizes < 0)
    args = Rows.of_lengths(widths[mixed], mixed)
    own = args.row_of_entries()
    places = (rows.starts[mixed] - sizes[mixed])[own] + 2 * (np.arange(len(own)) - args.starts[own])
    logs[mixed] = np.bincount(own, np.log2(rows.data[places]), len(mixed))
    return np.rint(2.0 ** np.minimum(logs, 100))


def of_families(calls: Calls, shapes: Shapes, may_warn: bool) -> list[Likeliest]:
    """The same on every rank, and in every mode."""
    numbers, found, budget = shapes.rows.data[shapes.rows.starts[:-1] + 2], [], ALL_COMBINATIONS
    order = np.argsort(numbers, kind="stable")
    for number, family in enumerate(calls.families):
        own = shapes.take(order[slice(*numbers.searchsorted([number, number + 1], sorter=order))])
        if not len(own.events):
            continue
        tries, share = combinations(own.rows, own.widths), len(calls.families)
        _probe(family, own, max(PROBES // share, 4), may_warn)
        is_small = tries.max() <= MOST_COMBINATIONS and tries.sum() <= budget
        is_slow = tries.sum() > INTERPRETED_COMBINATIONS and not calls.can_compile(number)
        if family.probability is not None:
            chances = _chances(calls, number, own, float(own.widths.sum()))
            claim: Fraction | None = Fraction(float(chances.max()))
            own = own.take(np.argsort(-chances, kind="stable")[:SAMPLED_EVENTS])
        elif is_small and not is_slow:
            budget -= int(tries.sum())
            found.append(_counted(number, own, _chances(calls, number, own, tries @ own.widths)))
            if may_warn and family.p is not None and found[-1].p > family.p * (1 + 1e-9):
                warn(f"{family.name} has p = {float(found[-1].p):.3g}, above the p that you state")
            continue
        else:
            claim = family.p
        if claim is not None:
            (low, _), _ = _sampled(number, own, TEST_DRAWS // share, FALSE_ALARM)
            if low <= claim:
                found.append(Likeliest(claim, -1, STATED))
                continue
            if may_warn:
                warn(
                    f"a sample shows that {family.name} has p above {low:.3g}, and not the "
                    f"{float(claim):.3g} that you state; p is estimated, and nothing is guaranteed"
                )
        draws = INTERPRETED_DRAWS if is_slow else DRAWS
        interval, estimate = _sampled(number, own, draws // share, 1 - CONFIDENCE)
        found.append(Likeliest(estimate, -1, ESTIMATED, interval))
    return found


def _probe(family: Family, own: Shapes, trials: int, may_warn: bool) -> None:
    """Call the rule twice on a few values, in Python."""
    own, random, rule = _spread(own), np.random.default_rng(0), family.on_rows()
    trials = max(min(trials // len(own.events), PROBES * 64 // max(int(own.widths.sum()), 1)), 1)
    pairs = zip(own.rows.tolist(), own.widths.tolist(), strict=True)
    given = [(row, (*v,)) for row, width in pairs for v in _drawn(row, width, trials, random)]
    try:
        results, again = [rule(*each) for each in given], [bool(rule(*each)) for each in given]
    except Exception:  # The run reports it, with the event.
        return
    refuse_randomness(family.name, results, again)
    if may_warn:
        warn_of_slips(family.name, results)


def _spread(own: Shapes) -> Shapes:
    return own.take(np.unique(np.linspace(0, len(own.events) - 1, SAMPLED_EVENTS).astype(int)))


def _drawn(row: list[int], width: int, trials: int, random: np.random.Generator) -> list[list[int]]:
    drawn = random.integers([total_weight(row, arg) for arg in range(width)], size=(trials, width))
    for arg in range(width):
        if at := weights_at(row, arg):
            sums = row[at : at + value_count(row, arg)]
            drawn[:, arg] = np.searchsorted(sums, drawn[:, arg], "right")
    return drawn.tolist()


def _chances(calls: Calls, number: int, own: Shapes, work: float) -> np.ndarray:
    calls.is_compiled(slot := LOG2_PROBABILITY + 2 * number, work / 4)
    pairs = zip(own.rows.tolist(), own.widths.tolist(), strict=True)
    return np.exp2([call_slot(slot, row, [UNSET] * width) for row, width in pairs])


def _counted(number: int, own: Shapes, chances: np.ndarray) -> Likeliest:
    best = Likeliest(Fraction(-1), -1)
    for at in np.flatnonzero(chances >= chances.max() * (1 - 1e-9)).tolist():
        row, args = own.rows[at].tolist(), range(own.widths[at])
        total = math.prod(total_weight(row, arg) for arg in args)
        bad = round(chances[at] * min(total, _ROUNDED))
        if total > _ROUNDED:
            every = product(*(range(value_count(row, arg)) for arg in args))
            ways = ((math.prod(weight(row, *pair) for pair in enumerate(v)), v) for v in every)
            bad = sum(
                w for w, values in ways if w and call_slot(HOLDS + 2 * number, row, values) > 0
            )
        if Fraction(bad, total) > best.p:
            best = Likeliest(Fraction(bad, total), int(own.events[at]))
    return best


def _sampled(
    number: int, own: Shapes, draws: int, risk: float
) -> tuple[tuple[float, float], Fraction]:
    """An interval for the largest probability among a few events, and an estimate of it."""
    own, random, hits = _spread(own), np.random.default_rng(0), 0
    trials = min(max(draws // max(int(own.widths.sum()), 1), 32), 100_000)
    for row, width in zip(own.rows.tolist(), own.widths.tolist(), strict=True):
        drawn = _drawn(row, width, trials, random)
        row = tuple(row)  # type: ignore[assignment]
        hits = max(hits, sum(call_slot(HOLDS + 2 * number, row, v) > 0 for v in drawn))
    surprise = math.log(2 * len(own.events) / risk) / trials
    interval = _least(hits / trials, surprise), 1 - _least(1 - hits / trials, surprise)
    return interval, Fraction(hits + 1, trials + 2)


def _least(share: float, surprise: float) -> float:
    """By Chernoff's bound, the least probability under which this share is no greater surprise."""
    steps = 1 << 40

    def is_likely(step: int) -> bool:
        p = share * step / steps
        rest = (1 - share) * math.log((1 - share) / (1 - p)) if share < 1 else 0.0
        return share * math.log(steps / step) + rest <= surprise

    return share * (bisect_left(range(steps), True, 1, key=is_likely) - 1) / steps
