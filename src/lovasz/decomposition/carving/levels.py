"""Carving with levels (Maus and Uitto, Lemma 3.5, after Ghaffari, Grunau and Rozhoň): the same at
distance 1, with a radius that is smaller by a factor of log n.

Clusters do not wait for each other. Each has a level, a color and tokens, and a node proposes to
the neighboring cluster with the least (level, color) below its own. In a phase a cluster doubles
its tokens, or stalls, keeps half of them and goes up a level (Lemma C.3). Invariant: write down
each cluster's colors level by level; of two adjacent clusters, one's list starts the other's.

A cluster that stalls has no neighbor above it. So clusters that enter a level side by side come
from the same level, and one that enters it alone never gets a proposal again: it retires at once.
"""

import numpy as np

from lovasz.decomposition.carving.carver import Carver
from lovasz.decomposition.carving.census import KEEP, RECOLOR, RETIRE, Recipient
from lovasz.decomposition.trees.clusters import Clusters
from lovasz.engine import Id, Message, below, program


class RankedOffer(Message):
    cluster: Id
    key: int = below("keys")


@program(RankedOffer, lockstep=1, slot=1)
def ranked_offers(node: Recipient) -> None:
    """It marks the nodes that propose."""
    if node.round == 0:
        node.broadcast(RankedOffer(node.cluster, node.key))
    least = node.key
    for offer in node.inbox:
        if offer.key < least:
            least = node.offered_key = offer.key
            node.offered, node.via = offer.cluster, offer.port
            node.mark()


def carve_with_levels(carver: Carver) -> Clusters:
    network, state, parameters = carver.network, carver.state, carver.parameters
    last = 2 * parameters.levels
    state.tokens[carver.leaders], state.action[carver.leaders] = 1, RECOLOR
    has_neighbor = carver.survey()
    for phase in network.repeat(parameters.phases, uniform=True):
        leaders = carver.leaders
        keys = state.announced_key[leaders]
        keys[has_neighbor] += carver.color(leaders[has_neighbor])
        alone = (state.action[leaders] == RECOLOR) & ~has_neighbor
        carver.announce(np.where(alone, last, keys), np.where(alone, RETIRE, KEEP))
        carver.leaders = leaders[~alone]
        growing = np.flatnonzero((state.key >= 0) & (state.key < last))
        carver.grow(ranked_offers, growing, f"phase {phase + 1}")

        keys = state.announced_key[carver.leaders]
        stalled = state.accepted[carver.leaders] < parameters.steps
        # The last level is for retired clusters. The others get there only if n was too small.
        raised = np.minimum(keys // 2 * 2 + 2, last - 2)
        carver.announce(np.where(stalled, raised, keys), np.where(stalled, RECOLOR, KEEP))
        has_neighbor = carver.survey()
        unfinished = has_neighbor | (state.action[carver.leaders] == KEEP)
        if not network.goes_on(unfinished, at=carver.leaders):
            break
    # Retired clusters may have lost members since.
    carver.prune()
    return carver.finish(unfinished)
