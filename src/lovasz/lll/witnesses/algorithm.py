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
from lovasz.decomposition.color_by_color import colors_in_turn, observed_counts
from lovasz.engine import Network
from lovasz.errors import Unsolved
from lovasz.lll.derandomization.learned_events import LearnedEvents
from lovasz.lll.derandomization.surroundings import Surroundings, private_computation
from lovasz.lll.guarantees import MOST_DAG_NODES
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.lll.witnesses.choice import choose
from lovasz.lll.witnesses.dags import witness_dags
from lovasz.lll.witnesses.sweeps import sweep
from lovasz.runtime.native import Array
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
    with network.stage("derandomization", separate=True) as facts:
        facts.update(observed_counts(network, decomposition))
        facts.update(dag_size=size, size_bound=network.n)
        choices: list[tuple[Array, ...]] = []
        for color, turn in colors_in_turn(network, decomposition):
            around = Surroundings(turn, 2 * size - 1)
            learned = LearnedEvents.by(around, events, table, size)
            with private_computation(network):
                dags = witness_dags(learned.topology, size, MOST_DAG_NODES)
            listed = MOST_DAG_NODES + 1 if dags is None else len(dags.data)
            if (size > 1 and network.observed_sum(listed) > MOST_DAG_NODES) or dags is None:
                raise Unsolved(
                    f"the witness DAGs of size {size} have more than {MOST_DAG_NODES:,} nodes, "
                    "which is the leaders' limit of work"
                )
            with private_computation(network):
                chosen, gain, borne_out = choose(learned, dags)
            learned.tell(around, events, chosen, table)
            choices.append((around.leaders, gain, borne_out))
            network.show(
                f"the clusters of color {color} have fixed their variables",
                lambda now=turn: {"color": decomposition.color, "active": now.member},  # type: ignore[misc]
            )
            yield color + 1
        facts["expectations"] = _observed_expectations(network, choices)[: facts["colors"] + 1]


def _observed_expectations(network: Network, choices: list[tuple[Array, ...]]) -> list[float]:
    """The largest Φ of a component, at the start and after each color, from its leaders' choices.

    At the end Φ counts the DAGs that are borne out, and before that it was larger by the gains.
    """
    ranks, labels = network.as_graph().ranks, network.observed_components()
    # Leaders come in the order of their positions, so any number of ranks gives the same sums.
    turns = [
        ranks.exchange(labels[leaders] % ranks.size, labels[leaders], gain, borne_out)
        for leaders, gain, borne_out in choices
    ]
    components = np.unique(np.concatenate([at for at, _, _ in turns]))
    expected = np.zeros(len(components))
    for at, _, borne_out in turns:
        np.add.at(expected, np.searchsorted(components, at), borne_out)
    largest = [ranks.max(float(expected.max(initial=0)))]
    for at, gain, _ in reversed(turns):
        np.add.at(expected, np.searchsorted(components, at), gain)
        largest.append(ranks.max(float(expected.max(initial=0))))
    return largest[::-1]
