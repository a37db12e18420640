"""A deterministic LOCAL algorithm for p(ed)^λ < 1, in n^(2/λ) poly log n rounds.

The paper's Theorem 4.12, proved with Fischer and Ghaffari's method. Decompose
the square of the dependency graph into λ colors. In its color's turn, a leader learns its cluster
and the events next to it, sets the cluster's unset variables (`leader_search.py`), and sends the
values out. Clusters of one color are more than 2 apart, so no event hears from two leaders.

Invariant: after color i, counted from 1, every event's conditional probability is at most p(ed)^i.
At the end that is below 1 and all variables are set, so no event holds.

A leader's search has a limit of work. If that leaves an event that holds, its component starts over
with witness DAGs, on decompositions with as few colors.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from lovasz.decomposition import decompose
from lovasz.decomposition.color_by_color import colors_in_turn, observed_counts
from lovasz.engine import Network
from lovasz.errors import Unsolved
from lovasz.instances.build import whole_number
from lovasz.instances.criteria import LOG2_E, MOST_COLORS, Criteria
from lovasz.lll.attempts import in_attempts
from lovasz.lll.derandomization.learned_events import LearnedEvents
from lovasz.lll.derandomization.surroundings import Surroundings, private_computation
from lovasz.lll.deterministic import exact_passes
from lovasz.lll.events import ROUNDING
from lovasz.lll.few_colors.leader_search import search
from lovasz.lll.guarantees import largest_dag_size, proven_dag_size
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.lll.witnesses.sweeps import sweep
from lovasz.runtime.rows import Rows


def few_colors(
    network: Network, events: EventNetwork, *, decomposition_colors: int | None = None
) -> np.ndarray:
    """The values by argument, under which no event holds."""
    criteria, colors = events.criteria, colors_for(events.criteria, decomposition_colors)
    if colors > criteria.exponent > 0:
        network.warn(
            f"the criterion of few-colors holds for at most {criteria.exponent} colors here, where "
            f"{criteria}; trying {colors} anyway, and checking the answer"
        )
    proven = proven_dag_size(network.n, criteria.log2_p, criteria)
    passes = exact_passes(proven or largest_dag_size(network.n, criteria.d), colors)
    return in_attempts(network, events, [partial(_within_bounds, colors=colors), *passes])


def _within_bounds(
    network: Network, events: EventNetwork, colors: int
) -> tuple[np.ndarray, np.ndarray]:
    values = events.values.holding(np.array(events.values.data, np.int64))
    for _ in set_by_color(network, events, values, colors):
        pass
    return sweep(network, events, values, 1)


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
    criteria = events.criteria
    growth = LOG2_E + math.log2(max(criteria.d, 1))
    with network.stage("derandomization", separate=True) as facts:
        facts.update(observed_counts(network, decomposition))
        for color, turn in colors_in_turn(network, decomposition):
            log2_bound = min(criteria.log2_p + (color + 1) * growth, -ROUNDING)
            _set_variables(Surroundings(turn, 1), events, values, log2_bound)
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
    network, has_solution = around.network, events.criteria.holds(1, 1)
    learned = LearnedEvents.by(around, events, values)
    with private_computation(network):
        chosen, gave_up = search(learned, log2_bound, backtracks=has_solution)
    if not has_solution and network.observed_sum(gave_up):
        raise Unsolved("a leader's search reached its limit without finding suitable values")
    learned.tell(around, events, chosen, values)
