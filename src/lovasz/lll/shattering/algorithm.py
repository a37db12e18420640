"""The paper's Theorem 1.1: range-bounded instances with p(ed)^8 < 1, in poly log log n rounds.

Pre-shattering leaves components of O(log n) events with high probability, each an instance whose
events are less likely than √p. The deterministic algorithm solves them all at once, under their
original IDs, in a time that depends on the bound N on their size.

No node knows N. The first guess is (d + 1) log n, rounded up to a power of two. Components count
themselves up to the guess, which doubles while any is larger. The last guess is N for all of them.
"""

import numpy as np

from lovasz.engine import Network
from lovasz.errors import Unsolved
from lovasz.instances.build import whole_number
from lovasz.lll.derandomization.algorithm import MOST_TAPES
from lovasz.lll.derandomization.components import at_most, observed_components
from lovasz.lll.deterministic import derandomized_cps
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.lll.shattering.preshattering import preshatter
from lovasz.lll.shattering.residual import Residual, residual, unfinished
from lovasz.primitives import distance_coloring

#: A component that outgrows this many doublings has not shattered. `max_rounds` lifts the limit.
DOUBLINGS = 4


def shattering(network: Network, events: EventNetwork, *, tapes: int | None = None) -> np.ndarray:
    """The values by slot, under which no event holds."""
    tapes = None if tapes is None else whole_number("tapes", tapes, 1, MOST_TAPES)
    values, rest = shatter(network, events)
    if bound := _size_bound(rest.network, first_guess(network.n, events.criteria.d)):
        rest.network.n, log2_p = bound, events.criteria.log2_p / 2
        values[rest.slots] = derandomized_cps(rest.network, rest.events, log2_p, tapes)
    return values


def shatter(network: Network, events: EventNetwork) -> tuple[np.ndarray, Residual]:
    """The values that pre-shattering sets, and the events that still have an unset variable."""
    with network.stage("distance-2-coloring"):
        colors = distance_coloring(network, 2).colors
    with network.stage("pre-shattering") as facts:
        values = preshatter(network, events, colors)
        events = events.with_values(values)
        rest = residual(network, events, unfinished(events))
        labels, facts["components"], facts["largest_component"] = observed_components(rest.network)
        facts["unfinished_events"] = rest.network.wiring.nodes
        rest.network.show("the shattered components", lambda: {"cluster": labels})
    return values, rest


def first_guess(n: int, d: int) -> int:
    return 1 << ((d + 1) * max(n - 1, 1).bit_length() - 1).bit_length()


def _size_bound(network: Network, guess: int) -> int:
    """The first guess that every component fits, or 0 if there is no component.

    A component that fits sits out the later counts. It knows the guess from how many there were.
    """
    with network.stage("component-sizes"):
        for doublings in network.retry():
            if not network.any(network.wiring.own):
                return 0
            if doublings > DOUBLINGS and network.settings.max_rounds is None:
                raise Unsolved(
                    f"the instance did not shatter: {network.wiring.nodes:,} events are left in "
                    f"components of more than {guess // 2:,}, because p is too large for d. "
                    "Try --algorithm cps or moser-tardos"
                )
            if guess >= network.n:
                break
            too_large = ~at_most(network, guess)
            if not network.any(too_large):
                break
            network, guess = network.induced(too_large), 2 * guess
    return min(guess, network.n)
