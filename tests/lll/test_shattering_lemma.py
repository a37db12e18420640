"""How far pre-shattering's randomness reaches, and property P1, on rings of clauses."""

import math

import networkx as nx
import numpy as np
import pytest

from lovasz import Network
from lovasz.engine import Tapes
from lovasz.instances.generators import clause_ring
from lovasz.lll.networks.dependency import event_network
from lovasz.lll.shattering.preshattering import preshatter
from lovasz.primitives.coloring.palette import Coloring

#: Event i of a ring has the class i mod 4, which is a coloring at distance 2.
CLASSES = 4


class Taped(Network):
    """Each node draws from its own tape, and from a fresh one in each turn."""

    def run(self, *arguments, **options):
        tapes = Tapes(self.tape * 16 + self.ledger.runs)
        return super().run(*arguments, tapes=tapes, **options)


def ring(n, width):
    events = event_network(clause_ring(n, width))
    around = np.sort(events.graph.neighbors.reshape(n, 2), axis=1)
    assert (around == np.sort((np.arange(n)[:, None] + [-1, 1]) % n, axis=1)).all()
    return events


def left_unfinished(events, tape):
    network = Taped(events.graph, mode="compiled")
    network.tape = tape
    values = preshatter(network, events, Coloring(np.arange(network.n) % CLASSES, CLASSES))
    return events.with_values(values).unfinished()


def test_randomness_reaches_two_hops_a_class_and_so_farther_than_the_paper_says():
    """Observation 4.8. An event's variables are drawn within one hop, and a sampler depends on the
    earlier samplers within two. So with C classes, only the randomness within 2C - 1 matters."""
    n, spacing = 34_000, 17
    events, tape = ring(n, 4), np.arange(n)
    from_watched = np.minimum(tape % spacing, -tape % spacing)
    before = left_unfinished(events, tape)[::spacing]
    assert 0.1 < before.mean() < 0.9

    def changed_by_randomness_beyond(radius):
        other = np.where(from_watched > radius, tape + n, tape)
        return (left_unfinished(events, other)[::spacing] != before).sum()

    assert changed_by_randomness_beyond(2 * CLASSES - 1) == 0
    assert changed_by_randomness_beyond(2) > 0


def largest_in_z(n, width):
    """The largest component of Z[B]: the unfinished events, joined if 5 to 10 hops apart."""
    left = set(np.flatnonzero(left_unfinished(ring(n, width), np.arange(n))).tolist())
    graph = nx.Graph((v, (v + hops) % n) for v in left for hops in range(5, 11)).subgraph(left)
    return max(map(len, nx.connected_components(graph)))


@pytest.mark.parametrize(("width", "least"), [(28, 1), (16, 2)])
def test_unfinished_events_that_are_far_apart_form_no_long_chain(width, least):
    """P1 of Lemma B.1, with the paper's c2 = 2. Width 28 meets its condition on c1, with
    c3 = 2. Width 16 does not, and leaves enough events for Z[B] to have edges."""
    n = 60_000
    assert least <= largest_in_z(n, width) < math.log2(n)


def test_likely_events_do_form_long_chains():
    assert largest_in_z(3000, 6) > math.log2(3000)
