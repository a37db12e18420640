"""The deterministic LLL algorithm (Lemma 4.7), for range-bounded instances with epd² < 1.

Where the witness DAGs that are sure to succeed fit the limit of work, it uses those. Elsewhere it
begins with CPS, derandomized over tapes. CPS reads an acyclic orientation and no ID, so leaders
learn one bit a port in place of the long IDs. Its check takes one round.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from lovasz.engine import Network, Tapes
from lovasz.errors import Unsolved
from lovasz.instances.criteria import LOG2_E
from lovasz.lll.attempts import Attempt, in_attempts
from lovasz.lll.derandomization import derandomize
from lovasz.lll.derandomization.algorithm import FEW, Derandomized, after_pass
from lovasz.lll.guarantees import largest_dag_size, proven_dag_size
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.lll.networks.shared_values import check_values, event_fields
from lovasz.lll.resampling.cps import CpsNode, resample_minima
from lovasz.lll.witnesses.algorithm import exact_pass
from lovasz.primitives.neighbors import orient_by_ids

#: The most iterations of CPS in the first pass; later passes double them.
MOST_AT_FIRST = 8
#: The trial run takes this many iterations, then as many again to halve the events that hold.
TRIAL_ITERATIONS = 32
#: Witness DAGs up to this size are few, so no smaller size is tried first.
AT_ONCE = 2


def deterministic(
    network: Network, events: EventNetwork, *, tapes: int | None = None
) -> np.ndarray:
    """The values by argument, under which no event holds."""
    return solve_components(network, events, events.criteria.log2_p, tapes)


def solve_components(
    network: Network, events: EventNetwork, log2_p: float, tapes: int | None
) -> np.ndarray:
    """`log2_p` bounds the events' probabilities, given the values that are already set."""
    criteria, d = events.criteria, max(events.criteria.d, 1)
    is_inside = log2_p + LOG2_E + 2 * math.log2(d) < 0
    proven = proven_dag_size(network.n, log2_p, criteria) if is_inside else None
    if proven and proven <= AT_ONCE and tapes is None:
        return in_attempts(network, events, [partial(exact_pass, size=proven)])
    network.ledger.as_used = True
    if proven and tapes is None:
        return in_attempts(network, events, exact_passes(proven))

    iterations = first_iterations(network.n, log2_p, d)
    task = derandomize(
        resample_minima, check_values, rounds=2 * iterations + 1, failed="violated", tapes=tapes
    )._task
    task = replace(task, longest_row=events.longest_row)
    if not is_inside:
        if iterations == MOST_AT_FIRST and network.settings.max_rounds is None:
            _stop_if_cps_is_stuck(network, events)
        return _on_tapes(Derandomized(task, ""), network, events)[0]
    attempts: list[Attempt] = [
        partial(_on_tapes, Derandomized(task, "", _passes=2)),
        *exact_passes(proven or largest_dag_size(network.n, criteria.d)),
        partial(_on_tapes, Derandomized(after_pass(after_pass(task, 0), 1), "")),
    ]
    return in_attempts(network, events, attempts)


def exact_passes(last: int, colors: int | None = None) -> list[Attempt]:
    """Ever larger witness DAGs. The bound on Φ is loose, so a small size mostly succeeds."""
    return [partial(exact_pass, size=size, colors=colors) for size in range(1, last + 1)]


def _on_tapes(
    cps: Derandomized, network: Network, events: EventNetwork
) -> tuple[np.ndarray, np.ndarray]:
    fields = event_fields(events)[0] | {"precedes": orient_by_ids(network)}
    state = cps(network, iterations=lambda rounds: rounds // 2, **fields)
    return state.values.rows(), state.violated


def _stop_if_cps_is_stuck(network: Network, events: EventNetwork) -> None:
    """A trial run on fixed tapes, far cheaper than a pass. Its values are thrown away."""
    with network.stage("trial-run"):
        state = network.state(CpsNode, precedes=orient_by_ids(network), **event_fields(events)[0])
        network.run(resample_minima, state, iterations=TRIAL_ITERATIONS, tapes=Tapes(network.ids))
        early = network.observed_sum(state.violated.sum())
        network.run(resample_minima, state, start=state.marked, tapes=Tapes(~network.ids))
        late = network.observed_sum(state.violated.sum())
    if early > FEW and late > max(FEW, early / 2):
        raise Unsolved(
            f"CPS makes too little progress here to be derandomized: in a trial run, {early:,} "
            f"events held after {TRIAL_ITERATIONS} iterations and {late:,} after twice as many"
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
