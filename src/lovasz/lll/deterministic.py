"""The deterministic LLL algorithm (Lemma 4.7): derandomization, applied to CPS.

For range-bounded instances with epd² < 1. CPS reads an acyclic orientation and no ID, so leaders
learn one bit a port in place of the long IDs. Its check takes one round.
"""

import math
from dataclasses import replace

import numpy as np

from lovasz.engine import Network, Tapes
from lovasz.errors import Unsolved
from lovasz.instances.criteria import LOG2_E
from lovasz.lll.derandomization import derandomize
from lovasz.lll.derandomization.algorithm import FEW
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.lll.networks.shared_values import check_values, event_fields
from lovasz.lll.resampling.cps import CpsNode, resample_minima
from lovasz.primitives.neighbors import orient_by_ids

#: The most iterations of CPS in the first pass; later passes double them.
MOST_AT_FIRST = 8
#: The trial run takes this many iterations, then as many again to halve the events that hold.
TRIAL_ITERATIONS = 32
_ADVICE = "There may be no solution; --algorithm moser-tardos searches for longer"


def deterministic(
    network: Network, events: EventNetwork, *, tapes: int | None = None
) -> np.ndarray:
    """The values by slot, under which no event holds."""
    return derandomized_cps(network, events, events.criteria.log2_p, tapes)


def derandomized_cps(
    network: Network, events: EventNetwork, log2_p: float, tapes: int | None
) -> np.ndarray:
    """`log2_p` bounds the events' probabilities, given the values that are already set."""
    d = max(events.criteria.d, 1)
    iterations = first_iterations(network.n, log2_p, d)
    algorithm = derandomize(
        resample_minima, check_values, rounds=2 * iterations + 1, failed="violated", tapes=tapes
    )
    precedes = orient_by_ids(network)
    far_outside = iterations == MOST_AT_FIRST and log2_p + LOG2_E + 2 * math.log2(d) >= 0
    if far_outside and network.settings.max_rounds is None:
        _stop_if_cps_is_stuck(network, events, precedes)
    state = replace(algorithm, _advice=_ADVICE)(
        network, precedes=precedes, iterations=lambda rounds: rounds // 2, **event_fields(events)[0]
    )
    return state.values.rows()


def _stop_if_cps_is_stuck(network: Network, events: EventNetwork, precedes: np.ndarray) -> None:
    """A trial run on fixed tapes, far cheaper than a pass. Its values are thrown away."""
    state = network.state(CpsNode, precedes=precedes, **event_fields(events)[0])
    with network.stage("trial-run"):
        network.run(resample_minima, state, iterations=TRIAL_ITERATIONS, tapes=Tapes(network.ids))
        early = network.sum(state.violated)
        if early <= FEW:
            return
        network.run(resample_minima, state, start=state.marked, tapes=Tapes(~network.ids))
        late = network.sum(state.violated)
    if late > max(FEW, early / 2):
        raise Unsolved(
            f"CPS makes too little progress here to be derandomized: in a trial run, {early:,} "
            f"events held after {TRIAL_ITERATIONS} iterations and {late:,} after twice as many. "
            + _ADVICE
        )


def first_iterations(size: int, log2_p: float, d: int) -> int:
    """A guess at the iterations after which fewer than one of `size` events is expected to hold.

    A resampling breaks about p(d + 1) events. The proven count, log N to the base 1/(epd²), is far
    larger, and the decomposition's distance grows with it.
    """
    surplus, shrinking = math.log2(max(size, 1)) + log2_p, -log2_p - math.log2(d + 1)
    if surplus <= max(shrinking, 0):
        return 1
    return min(math.ceil(surplus / shrinking), MOST_AT_FIRST) if shrinking > 0 else MOST_AT_FIRST
