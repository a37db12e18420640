"""One pass of derandomization (Lemma 4.5): fix the randomness color by color, then really run.

With R = T + r, decompose the network so that clusters of one color are more than 4R apart. In its
color's turn, a leader learns all nodes within 2R of its cluster, chooses the cluster's randomness
(`expectation.py`), and sends the choice out.

Claim 4.6: the expected number of failing nodes, given the choices so far, never rises. At the end
nothing is left to chance, so it is the number of nodes that fail in the real run.
"""

from fractions import Fraction
from itertools import accumulate

import numpy as np

from lovasz.decomposition import Clusters, decompose
from lovasz.decomposition.color_by_color import colors_in_turn, observed_counts
from lovasz.engine import Network, State
from lovasz.errors import ProgramError, Unsolved
from lovasz.lll.derandomization.expectation import Decision, Enumeration, Learned
from lovasz.lll.derandomization.inputs import Inputs
from lovasz.lll.derandomization.surroundings import Surroundings, private_computation
from lovasz.lll.derandomization.task import UNDECIDED, Task

#: The leaders of one color may simulate this many rounds of a node or port in all, and this many
#: more for each node and port of the network.
WORK, WORK_PER_PORT = 1 << 29, 1 << 13


def fix_and_run(network: Network, task: Task, inputs: Inputs) -> State:
    """The state after the real run and its check."""
    # No two nodes of a component are n apart, so a larger distance would only take longer.
    decomposition = decompose(network, distance=max(min(4 * task.radius, network.n), 1))
    with network.stage("derandomization", separate=True) as facts:
        facts.update(observed_counts(network, decomposition))
        facts.update({"random_values" if task.literal else "tapes": task.choices})
        facts.update(program_rounds=task.rounds, size_bound=network.n)
        fixing = Fixing(network, task, inputs, decomposition.color)
        for _, turn in colors_in_turn(network, decomposition):
            fixing.survey(turn)
        decisions = [fixing.decide(*turn) for turn in colors_in_turn(network, decomposition)]
        start = sum(network.observed_all(sum((each.fresh for each in decisions), Fraction(0))))
        gains = [sum(network.observed_all(each.gain)) for each in decisions]
        expected = list(accumulate([start, *(-gain for gain in gains)]))
        facts["expectations"] = [float(value) for value in expected]

    tapes = task.tapes(fixing.choice, fixing.color, fixing.index)
    state = task.execute(network, inputs.fields(), tapes)
    failures = network.observed_sum(getattr(state, task.failed).sum())
    if failures != expected[-1]:
        raise ProgramError(
            f"the leaders foresaw {expected[-1]} failures of {task.program.name}, but there are "
            f"{failures}. Its check must end within check_rounds = {task.check_rounds}, and "
            "neither may read anything but the node"
        )
    return state


class Fixing:
    """What the nodes know about their randomness, in columns."""

    def __init__(self, network: Network, task: Task, inputs: Inputs, color: np.ndarray) -> None:
        self.network, self.task, self.inputs = network, task, inputs
        self.color = color.astype(np.int64)
        self.choice = np.full(len(color), UNDECIDED)
        #: The node's short ID in its own cluster's surroundings.
        self.index = np.zeros(len(color), np.int64)
        self.untouched = np.ones(len(color), bool)
        self.surroundings: list[Surroundings] = []

    def survey(self, clusters: Clusters) -> None:
        around = Surroundings(clusters, min(2 * self.task.radius, self.network.n))
        self.index[clusters.member] = around.short_id[clusters.member]
        self.surroundings.append(around)

    def decide(self, color: int, clusters: Clusters) -> Decision:
        network, task, around = self.network, self.task, self.surroundings[color]
        learned = self.learn(around)
        enumeration = Enumeration(task, learned)
        self._limit_work(enumeration)
        with private_computation(network):
            decision = enumeration.decide(network)

        if task.literal:
            told = np.zeros_like(self.choice)
            told[around.nodes] = around.tell(learned.topology, decision.choice).column()
        else:
            at_leaders, own = np.zeros_like(self.choice), learned.topology.distance == 0
            at_leaders[around.leaders[learned.topology.leaders[own]]] = decision.choice[own]
            told = clusters.broadcast(at_leaders, (task.choices - 1).bit_length() or 1)
        self.choice[clusters.member] = told[clusters.member]
        self.untouched[around.nodes] &= around.distance[around.nodes] > task.radius
        network.show(
            f"the clusters of color {color} have chosen their randomness",
            lambda: {"color": self.color, "active": clusters.member},
        )
        return decision

    def learn(self, around: Surroundings) -> Learned:
        columns = [self.color, self.choice, self.index, self.untouched]
        if self.task.reads_ids:
            columns.append(self.network.ids)
        words = self.inputs.words()
        topology, reader = around.learn([*columns, *words], self.task.longest_row or 0)
        color, choice, index, untouched = (reader.column() for _ in range(4))
        ids = reader.column() if self.task.reads_ids else np.zeros_like(color)
        inputs = self.inputs.from_words([reader.rows() for _ in words])
        return Learned(topology, inputs, color, choice, index, untouched, ids)

    def _limit_work(self, enumeration: Enumeration) -> None:
        network, task = self.network, self.task
        limit = WORK + WORK_PER_PORT * network.observed_size
        if network.observed_sum(enumeration.work(limit + 1).sum()) > limit:
            digits = network.observed_max(enumeration.digits.max(initial=0))
            raise TooMuchWork(
                f"leaders would have to try up to {task.choices}^{digits} combinations of "
                f"randomness, on {task.radius} rounds each, which is past their work limit of "
                f"{limit:,} simulated node and port rounds"
            )


class TooMuchWork(Unsolved):
    pass
