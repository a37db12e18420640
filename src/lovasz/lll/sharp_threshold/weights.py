"""The rule for overlapping groups: how the events of one variable divide its edges.

Each of two events with weights w and w' may have its probability raised by the factor 2w/(w + w')
on account of their edge. Brandt, Grunau and Rozhoň prove that some value of the variable has
weights that allow each event its load. That this iteration finds them is not proven.
"""

import math

from lovasz.instances.rules import Row
from lovasz.runtime.native.memory import noinline

_MOST_ITERATIONS, _AGREEMENT = 500, 1e-9
_LEAST_WEIGHT = 1e-100


def edge_factor(own: float, far: float) -> float:
    return 2.0 * own / (own + far) if own + far > 0.0 else 1.0


@noinline
def balance(loads: Row, weights: Row, room: Row) -> float:
    """Set `weights`, and return log2 of the least ratio of an event's allowance to its load.

    `room` is scratch space of the same length. An event without load gets no weight.
    """
    loaded, least = sum(load > 0.0 for load in loads), math.inf
    for i, load in enumerate(loads):
        weights[i] = float(load > 0.0)
    for _ in range(_MOST_ITERATIONS):
        least, most = math.inf, -math.inf
        for i in range(len(loads)):
            if loads[i] > 0.0:
                room[i] = -math.log2(loads[i])
                for j in range(len(loads)):
                    room[i] += math.log2(edge_factor(weights[i], weights[j])) if j != i else 0.0
                least, most = min(least, room[i]), max(most, room[i])
        if loaded < 2 or most - least < _AGREEMENT:
            break
        for i in range(len(loads)):
            if loads[i] > 0.0:
                shrunk = weights[i] * 2.0 ** ((least - room[i]) / (loaded - 1))
                weights[i] = max(shrunk, _LEAST_WEIGHT)
    return least
