"""The paper's Theorem 1.1: range-bounded instances with p(ed)^8 < 1, in poly log log n rounds.

Pre-shattering leaves events that are less likely than θ. Inside the criterion their components have
at most N = O(log n) events with high probability, for a public N. One pass with exact conditional
expectations then solves them all at once, under their original IDs. Its witness DAGs have a size
K = O(log N), which is 1 for all n up to 2^64. The manual has the proof.

Outside the criterion no bound is known. Each component counts itself up to a guess, which it
doubles until it fits, and runs the deterministic algorithm with that guess for n.
"""

from functools import partial

import numpy as np

from lovasz.engine import Network
from lovasz.errors import InputError, Unsolved
from lovasz.instances.build import whole_number
from lovasz.lll.attempts import in_attempts
from lovasz.lll.derandomization.algorithm import MOST_TAPES
from lovasz.lll.deterministic import solve_components
from lovasz.lll.guarantees import component_bound, log2_threshold, shattered_dag_size
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.lll.shattering.preshattering import preshatter
from lovasz.lll.shattering.residual import Residual, residual
from lovasz.lll.witnesses.algorithm import exact_pass
from lovasz.primitives import distance_coloring
from lovasz.primitives.components import at_most, observed_components

#: Outside the criterion, a component that outgrows this many doublings has not shattered.
#: `max_rounds` lifts the limit.
DOUBLINGS = 4
#: Samplers that start over may expect to propose this many draws, and this many more for each link.
PROPOSALS, PROPOSALS_PER_LINK = 1 << 26, 64


def shattering(network: Network, events: EventNetwork, *, tapes: int | None = None) -> np.ndarray:
    """The values by argument, under which no event holds."""
    tapes = None if tapes is None else whole_number("tapes", tapes, 1, MOST_TAPES)
    criteria, n = events.criteria, network.n
    if not criteria.holds(8, 8) and network.settings.max_rounds is None:
        _refuse_many_restarts(network, events)
    values, rest = shatter(network, events)
    if criteria.holds(8, 8) and tapes is None:
        bound = component_bound(n, criteria.d)
        # Only a component of more than N events can fail. It starts over, with twice the bound.
        attempts = [partial(_one_pass, bound), partial(_with_guesses, 2 * bound, None)]
    else:
        attempts = [partial(_with_guesses, first_guess(n, criteria.d), tapes)]
    values[rest.args] = in_attempts(rest.network, rest.events, attempts)
    return values


def _refuse_many_restarts(network: Network, events: EventNetwork) -> None:
    """A neighbor objects with probability at most p/θ, and the sampler then proposes anew."""
    links, chance = events.shared.lengths, 2 ** (events.criteria.log2_p / 2)
    restarts = np.minimum(network.degrees * chance, events.values.lengths)
    proposals = network.observed_sum((restarts.astype(np.int64) * links).sum())
    if proposals > PROPOSALS + PROPOSALS_PER_LINK * network.observed_sum(links.sum()):
        raise InputError(
            f"shattering could take {proposals:,} messages here, since an event with many likely "
            "neighbors starts over for each one that objects. Use --algorithm auto, or pass "
            "--max-rounds to run it anyway"
        )


def shatter(network: Network, events: EventNetwork) -> tuple[np.ndarray, Residual]:
    """The values that pre-shattering sets, and the events that still have an unset variable."""
    with network.stage("distance-2-coloring"):
        coloring = distance_coloring(network, 2)
        network.show("the coloring at distance 2", lambda: {"color": coloring[0]})
    with network.stage("pre-shattering") as facts:
        values = preshatter(network, events, coloring)
        events = events.with_values(values)
        rest = residual(network, events, events.unfinished())
        labels, facts["components"], facts["largest_component"] = observed_components(rest.network)
        facts["unfinished_events"] = rest.network.observed_nodes
        rest.network.show("the shattered components", lambda: {"cluster": labels})
    return values, rest


def first_guess(n: int, d: int) -> int:
    return 1 << ((d + 1) * max(n - 1, 1).bit_length() - 1).bit_length()


def _one_pass(bound: int, network: Network, events: EventNetwork) -> tuple[np.ndarray, np.ndarray]:
    n, network.n = network.n, bound
    outcome = exact_pass(network, events, size=shattered_dag_size(bound, events.criteria))
    network.n = n
    return outcome


def _with_guesses(
    guess: int, tapes: int | None, network: Network, events: EventNetwork
) -> tuple[np.ndarray, np.ndarray]:
    values, log2_p = np.empty(len(events.values.data), np.int64), log2_threshold(events.criteria)
    for part in _by_guess(Residual(network, events, np.arange(len(values))), guess):
        if not part.network.observed_nodes:
            continue
        if events.criteria.holds(8, 8) and tapes is None:
            sure = partial(_one_pass, part.network.n)
            values[part.args] = in_attempts(part.network, part.events, [sure])
        else:
            values[part.args] = solve_components(part.network, part.events, log2_p, tapes)
    return values, np.zeros(network.own_nodes, bool)


def _by_guess(rest: Residual, guess: int) -> list[Residual]:
    """The components, grouped by the first guess that they fit, which is their network's n."""
    parts, n = [], rest.network.n
    may_give_up = not rest.events.criteria.holds(8, 8) and rest.network.settings.max_rounds is None
    with rest.network.stage("component-sizes"):
        for doublings in rest.network.retry():
            network = rest.network
            if doublings > DOUBLINGS and may_give_up:
                raise Unsolved(
                    f"the instance did not shatter: {network.observed_nodes:,} events are left in "
                    f"components of more than {guess // 2:,}, because p is too large for d"
                )
            fits = at_most(network, guess) if guess < n else np.ones(network.own_nodes, bool)
            parts.append(rest.within(fits))
            parts[-1].network.n = min(guess, n)
            if not network.goes_on(~fits):
                break
            rest, guess = rest.within(~fits), 2 * guess
    return parts
