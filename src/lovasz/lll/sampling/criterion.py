"""When partial rejection sampling is proven to need O(log n) iterations.

Guo, Jerrum and Liu ask for 6epd² ≤ 1 and 3erd ≤ 1, with d at least 2. Here r is the largest
probability that the variables which an event shares with one neighbor leave the event possible.
"""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from lovasz.instances import Instance
from lovasz.instances.criteria import ESTIMATED, LOG2_E, log2
from lovasz.instances.rules import CLAUSE, MONOCHROMATIC, TABLE, TAUTOLOGY, total_weight, weight
from lovasz.lll.networks.links import fits_budget
from lovasz.lll.sampling.overlaps import overlaps

CRITERION = "6epd^2 <= 1 and 3erd <= 1"


@dataclass(frozen=True)
class SamplingCriterion:
    holds: bool
    #: None where the first condition fails, or the events' neighbors are too many to list.
    r: float | None = None


def sampling_criterion(instance: Instance) -> SamplingCriterion:
    """Collective."""
    log2_d = math.log2(max(instance.d, 2))
    if math.log2(6) + LOG2_E + instance.criteria.log2_p + 2 * log2_d > 0:
        return SamplingCriterion(False)
    if not fits_budget(instance) or instance.criteria.p_basis == ESTIMATED:
        return SamplingCriterion(False)
    log2_r = instance.ranks.max(_log2_r(instance))
    return SamplingCriterion(math.log2(3) + LOG2_E + log2_r + log2_d <= 0, 2.0**log2_r)


def _log2_r(instance: Instance) -> float:
    """Of the own events."""
    rules, widths, most = instance.rules, instance.scopes.lengths, -math.inf
    all_kinds, of_table = rules.data[rules.starts[:-1]], functools.cache(_log2_possible)
    ceiling = -1 if np.isin(all_kinds, (CLAUSE, TAUTOLOGY)).all() else 0
    for events, shared in overlaps(instance):
        kinds, counts = all_kinds[events], shared.lengths
        if not np.isin(kinds, (CLAUSE, TAUTOLOGY, MONOCHROMATIC, TABLE)).all():
            return 0.0
        sets = kinds == MONOCHROMATIC
        colors = rules.data[rules.starts[events[sets]] + 1]
        found = [-counts[kinds == CLAUSE].astype(float), (1 - counts[sets]) * np.log2(colors)]
        most = float(np.concatenate(found).max(initial=most))
        for at in np.flatnonzero(kinds == TABLE).tolist():
            event, args = events[at], tuple(shared[at].tolist())
            most = max(most, of_table(rules[event].tobytes(), int(widths[event]), args))
        if most >= ceiling:
            break
    return most


def _log2_possible(table: bytes, width: int, args: tuple[int, ...]) -> float:
    """The probability that these arguments agree with a forbidden row that can be drawn."""
    rule = np.frombuffer(table, np.int64).tolist()
    rows = (rule[2 + (2 + row) * width : 2 + (3 + row) * width] for row in range(rule[1]))
    drawable = (row for row in rows if all(weight(rule, *pair) for pair in enumerate(row)))
    parts = {tuple((arg, row[arg]) for arg in args) for row in drawable}
    ways = sum(math.prod(weight(rule, *pair) for pair in part) for part in parts)
    return log2(Fraction(ways, math.prod(total_weight(rule, arg) for arg in args)))
