"""The parameters of both carvings, as the paper sets them (appendices E and C), rounded up."""

import math
from typing import NamedTuple

from lovasz.decomposition.trees.forest import Bounds

#: From this patience on, phases have a head start. With less, trees stay too shallow to gain by it.
LONG_PATIENCE = 256


class Parameters(NamedTuple):
    distance: int
    phases: int
    steps: int
    #: A cluster accepts q proposals if q * patience reaches its size, or with levels its tokens.
    patience: int
    #: The tokens that a kill costs, and the last level. Both are 0 in the balanced carving.
    price: int
    levels: int
    bounds: Bounds
    #: Whether one proposal is enough for any cluster, so that none has to count.
    always_accepts: bool
    #: The steps ahead of a phase's own in which clusters accept without counting.
    head_start: int


def root(n: int, degree: int) -> int:
    """The least x >= 2 with x ** degree >= n."""
    degree = min(int(degree), n.bit_length())
    x = max(2, math.floor(n ** (1 / degree)))
    return x if x**degree >= n else x + 1


def shrinkings(n: int) -> int:
    """How often a component can lose a quarter of its clusters, plus one."""
    return math.ceil(math.log(max(n, 1), 4 / 3)) + 1


def head_start(patience: int, always_accepts: bool = False) -> int:
    """After `patience` steps, a cluster that gains equally in each one is ready to stall."""
    return patience if patience >= LONG_PATIENCE and not always_accepts else 0


def for_balanced(n: int, distance: int, x: float, patience: int | None = None) -> Parameters:
    phases = shrinkings(n)
    patience = patience or math.ceil(x * phases)
    steps = math.ceil((patience + 1) * math.log(max(n, 2)))
    ahead = head_start(patience, always_accepts := patience >= n)
    bounds = Bounds(distance * phases * (ahead + steps), 2 * phases * min(distance, ahead + steps))
    return Parameters(distance, phases, steps, patience, 0, 0, bounds, always_accepts, ahead)


def for_levels(n: int, x: float, price: int | None = None) -> Parameters:
    levels = shrinkings(n)
    phases = 2 * levels + 2 * math.ceil(math.log2(max(n, 2)))
    price = price or math.ceil(4 * phases * x)
    steps = patience = 2 * price
    ahead = head_start(patience, always_accepts := patience >= 4 * phases * n)
    # Each end of an edge proposes at most 3 * phases + 1 times (Observation C.1).
    bounds = Bounds(phases * (ahead + steps), 2 * (3 * phases + 1))
    return Parameters(1, phases, steps, patience, price, levels, bounds, always_accepts, ahead)
