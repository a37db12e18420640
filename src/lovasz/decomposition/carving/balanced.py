"""Distance-k carving (Maus and Uitto, Lemma 3.3): all but a 1/x share of a subset ends in clusters
that are more than k apart.

In each phase the clusters are colored red and blue, and the blue ones grow until they stall. Then
no red node is within k of a blue one (Lemma E.3), so each distance-k component keeps at most 3/4 of
its clusters (Lemma E.6). A cluster that is alone in its component stays so, and retires.

That holds with the colors either way round. Here the side that Lemma D.1 makes the larger is red:
growing clusters mostly swallow the red ones whole, so fewer blue ones mean fewer phases.
"""

import numpy as np

from lovasz.decomposition.carving.carver import Carver
from lovasz.decomposition.carving.census import RECOLOR, RETIRE
from lovasz.decomposition.trees.clusters import Clusters
from lovasz.decomposition.trees.growth import BLUE, RED, offers


def carve_balanced(carver: Carver) -> Clusters:
    network, state = carver.network, carver.state
    has_neighbor = carver.survey()
    for phase in network.repeat(carver.parameters.phases, uniform=True):
        leaders = carver.leaders
        colors = np.full(len(leaders), RED)
        colors[has_neighbor] = RED + BLUE - carver.color(leaders[has_neighbor])
        carver.announce(colors, np.where(has_neighbor, RECOLOR, RETIRE))
        carver.leaders = leaders = leaders[has_neighbor]
        state.tokens[leaders] = state.size[leaders]
        state.epoch += state.distance + 1
        # The blue node that is nearest to a red one has heard of another cluster.
        border = np.flatnonzero((state.key == BLUE) & (state.label > 0))
        carver.grow(offers, border, f"phase {phase + 1}")
        has_neighbor = carver.survey()
        if not network.goes_on(has_neighbor, at=carver.leaders):
            break
    return carver.finish(has_neighbor)
