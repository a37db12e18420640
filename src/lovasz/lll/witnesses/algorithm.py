"""One pass of Lemma 4.5 with exact conditional expectations.

The randomness is a table of K values for each variable, and Φ is the expected number of listed
witness DAGs that it bears out. With K = 1 that is the expected number of events that hold. Color by
color, a leader learns the events within 2K - 1 hops of its cluster, which hold every listed DAG
that reads one of its variables. It fixes those variables' cells, and sends them out. Clusters of
one color are more than 4K - 2 apart, so no DAG hears from two leaders.

Invariant: Φ never rises (Claim 4.6). It ends as a whole number, so as 0 if it began below 1.
"""

from collections.abc import Iterator

import numpy as np

from lovasz.decomposition import decompose
from lovasz.decomposition.color_by_color import colors_in_turn
from lovasz.engine import Network
from lovasz.errors import Unsolved
from lovasz.lll.derandomization.learned_events import LearnedEvents
from lovasz.lll.derandomization.surroundings import (
    Surroundings,
    private_computation,
)
from lovasz.lll.events import log2_probability
from lovasz.lll.guarantees import MOST_DAG_NODES
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.lll.witnesses.choice import choose
from lovasz.lll.witnesses.dags import witness_dags
from lovasz.lll.witnesses.sweeps import sweep
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.rows import Rows


def exact_pass(
    network: Network, events: EventNetwork, *, size: int, colors: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """An `Attempt` with K = `size`. A component of more than `network.n` events may fail."""
    table = Rows(events.values.starts * size, np.repeat(events.values.data.astype(np.int64), size))
    for _ in fix_by_color(network, events, table, size, colors):
        pass
    values, violated = sweep(network, events, table, size)
    return values, violated | events.with_values(values).unfinished()


def fix_by_color(
    network: Network, events: EventNetwork, table: Rows, size: int, colors: int | None = None
) -> Iterator[int]:
    """Fill in `table`, and yield the number of colors done after each."""
    decomposition = decompose(network, distance=4 * size - 2, colors=colors, partial=True)
    collections = decomposition.collections
    with network.stage("derandomization", separate=True) as facts:
        clusters = network.observed_sum(sum(each.leads.sum() for each in collections))
        facts.update(colors=len(collections), clusters=clusters)
        facts.update(dag_size=size, size_bound=network.n)
        if size == 1:
            facts["expectations"] = [_observed_expectation(network, events, table)]
        for color, turn in colors_in_turn(network, decomposition):
            around = Surroundings(turn, 2 * size - 1)
            learned = LearnedEvents.by(around, events, table, size)
            with private_computation(network):
                dags = witness_dags(learned.topology, size, MOST_DAG_NODES)
                chosen = table.data if dags is None else choose(learned, dags)
            listed = MOST_DAG_NODES + 1 if dags is None else len(dags.data)
            if size > 1 and network.observed_sum(listed) > MOST_DAG_NODES:
                raise Unsolved(
                    f"the witness DAGs of size {size} have more than {MOST_DAG_NODES:,} nodes, "
                    "which is the leaders' limit of work"
                )
            learned.tell(around, events, chosen, table)
            if size == 1 and collections:
                facts["expectations"].append(_observed_expectation(network, events, table))
            network.show(
                f"the clusters of color {color} have fixed their variables",
                lambda now=turn: {"color": decomposition.color, "active": now.member},  # type: ignore[misc]
            )
            yield color + 1


def _observed_expectation(network: Network, events: EventNetwork, values: Rows) -> float:
    """Φ for K = 1. It is summed in units of 2^-60, so that the order does not matter."""
    chances = np.empty(len(values))
    _probabilities(events.rules.starts, events.rules.data, values.starts, values.data, chances)
    low, high = np.modf(chances * 2.0**30)
    units = (int(high.astype(np.int64).sum()) << 30) + int(np.ceil(low * 2**30).astype(int).sum())
    return network.observed_sum(units) / 2**60


@kernel
def _probabilities(
    rule_starts: Array, rules: Array, starts: Array, values: Array, chances: Array
) -> None:
    for event in range(len(chances)):
        rule = rules[rule_starts[event] : rule_starts[event + 1]]
        chances[event] = 2.0 ** log2_probability(rule, values[starts[event] : starts[event + 1]])
