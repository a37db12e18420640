"""A deterministic LOCAL algorithm for p(ed)^λ < 1, in n^(2/λ) poly log n rounds.

The paper's Theorem 4.12, proved with Fischer and Ghaffari's method. Decompose
the square of the dependency graph into λ colors. In its color's turn, a leader learns its cluster
and the events next to it, sets the cluster's unset variables (`leader_search.py`), and sends the
values out. Clusters of one color are more than 2 apart, so no event hears from two leaders.

Invariant: after color i, counted from 1, every event's conditional probability is at most p(ed)^i.
At the end that is below 1 and all variables are set, so no event holds.
"""

import math
from collections.abc import Iterator

import numpy as np

from lovasz.decomposition import decompose
from lovasz.engine import Network
from lovasz.errors import Unsolved
from lovasz.instances.build import whole_number
from lovasz.instances.criteria import LOG2_E, MOST_COLORS, Criteria
from lovasz.lll.derandomization.surroundings import (
    Surroundings,
    colors_in_turn,
    private_computation,
)
from lovasz.lll.events import ROUNDING
from lovasz.lll.few_colors.leader_search import LearnedEvents, search
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.runtime.rows import Rows


def few_colors(
    network: Network, events: EventNetwork, *, decomposition_colors: int | None = None
) -> np.ndarray:
    """The values by slot, under which no event holds."""
    colors = colors_for(events.criteria, decomposition_colors)
    if colors > events.criteria.exponent > 0:
        network.warn(
            f"few-colors is guaranteed for at most {events.criteria.exponent} colors here, where "
            f"{events.criteria}; trying {colors} anyway, and checking the answer"
        )
    values = events.values.holding(np.array(events.values.data, np.int64))
    for _ in set_by_color(network, events, values, colors):
        pass
    return values.data


def colors_for(criteria: Criteria, given: int | None) -> int:
    """By default, the largest λ with p(ed)^λ < 1, and at least 1."""
    if given is None:
        return max(criteria.exponent, 1)
    return whole_number("decomposition-colors", given, 1, max(MOST_COLORS, criteria.exponent))


def set_by_color(
    network: Network, events: EventNetwork, values: Rows, colors: int
) -> Iterator[int]:
    """Fill in `values`, and yield the number of colors done after each."""
    decomposition = decompose(network, distance=2, colors=colors)
    collections, criteria = decomposition.collections, events.criteria
    growth = LOG2_E + math.log2(max(criteria.d, 1))
    with network.stage("derandomization", separate=True) as facts:
        clusters = network.observed_sum(sum(each.leads.sum() for each in collections))
        facts.update(colors=len(collections), clusters=clusters)
        for color in colors_in_turn(network, decomposition):
            log2_bound = min(criteria.log2_p + (color + 1) * growth, -ROUNDING)
            _set_variables(Surroundings(collections[color], 1), events, values, log2_bound)
            network.show(
                f"the clusters of color {color} have set their variables",
                lambda now=color: {  # type: ignore[misc]
                    "color": decomposition.color,
                    "active": decomposition.color == now,
                },
            )
            yield color + 1


def _set_variables(
    around: Surroundings, events: EventNetwork, values: Rows, log2_bound: float
) -> None:
    network = around.network
    own = [events.rules, values, events.shared, events.shared_ends]
    topology, reader = around.learn(own)
    learned = LearnedEvents(topology, *(reader.rows() for _ in own))
    with private_computation(network):
        chosen, gave_up = search(learned, log2_bound)
    if network.any(gave_up):
        goal, remedy = "leave no event certain", "There may be no solution; try"
        if log2_bound < -ROUNDING:
            goal = f"keep every event's probability within 2^{log2_bound:.1f}"
            remedy = "Try fewer --decomposition-colors, or"
        raise Unsolved(
            f"a leader's search reached its limit without finding values that {goal}. "
            f"{remedy} --algorithm moser-tardos"
        )
    values.data[values.entries_of(around.nodes)] = around.tell(topology, chosen, values).rows().data
