"""The invariants of the carving with levels."""

import functools

import numpy as np
import pytest
from carvings import GRAPHS, Watched, components, loads, most_of, network_of, parents_in

from lovasz import Observer
from lovasz.decomposition.carving.levels import carve_with_levels
from lovasz.decomposition.carving.parameters import for_levels

#: With the paper's price (None) all clusters stall in every phase; with a small one, some do not.
PRICES = (None, 1, 2, 3)
everywhere = pytest.mark.parametrize("name, price", [(n, p) for n in GRAPHS for p in PRICES])


class Proposals(Observer):
    """Counts each node's proposals, and holds each step's against the rule."""

    def __init__(self, graph):
        self.graph, self.made = graph, np.zeros(graph.nodes, int)

    def finished(self, stage):
        if stage.program.name == "ranked-offers":
            state, graph = stage.state, self.graph
            least = state.key.copy()
            alive = state.key[graph.neighbors] >= 0
            np.minimum.at(least, graph.tails()[alive], state.key[graph.neighbors[alive]])
            proposing = np.isin(np.arange(graph.nodes), state.marked)
            assert (proposing == (least < state.key)).all()
            assert (state.offered_key == least)[proposing].all()
            self.made += proposing


@functools.cache
def carved(name, price):
    network = network_of(name, observer=Proposals(GRAPHS[name]))
    chosen = for_levels(network.n, 2, price)
    if price == 2:  # so short a head start that counted steps follow it
        chosen = chosen._replace(head_start=4)
    carver = Watched(network, most_of(name), chosen)
    return carver, carve_with_levels(carver)


def test_the_inputs_have_clusters_on_different_levels_and_kills():
    runs = [carved(name, 1) for name in GRAPHS]
    keys = (phase.before.announced_key[phase.leaders] for run, _ in runs for phase in run.phases)
    assert max(len(set(phase // 2)) for phase in keys) >= 2
    assert all((run.subset & ~clusters.member).any() for run, clusters in runs)
    assert all(clusters.leads.sum() >= 5 for _, clusters in runs)


@everywhere
def test_a_cluster_doubles_its_tokens_or_goes_up_and_keeps_half(name, price):
    carver, _ = carved(name, price)
    for phase, following in zip(carver.phases, carver.phases[1:], strict=False):
        before, after = phase.before.tokens, phase.after.tokens
        assert (after[phase.leaders] >= 1).all()
        leaders = following.leaders
        rise = (following.before.announced_key // 2 - phase.before.announced_key // 2)[leaders]
        assert set(rise) <= {0, 1}
        assert (after[leaders] >= np.where(rise, 0.5, 2) * before[leaders]).all()


@everywhere
def test_of_two_adjacent_clusters_one_list_of_colors_starts_the_other(name, price):
    carver, _ = carved(name, price)
    ids, edges = carver.network.ids, GRAPHS[name].edge_array()
    # A color is written down when its level is over.
    lists = dict.fromkeys(ids.tolist(), "")
    for phase in carver.phases:
        after = phase.after
        for leader in phase.leaders[after.accepted[phase.leaders] < carver.parameters.steps]:
            lists[ids[leader]] += str(after.announced_key[leader] % 2)
        for one, other in after.cluster[edges[after.member[edges].all(axis=1)]].tolist():
            assert lists[one].startswith(lists[other]) or lists[other].startswith(lists[one])


@everywhere
def test_few_tokens_are_made_and_they_pay_for_the_dead(name, price):
    carver, clusters = carved(name, price)
    chosen, size = carver.parameters, carver.subset.sum()
    made = carver.network.observer.made
    assert made.max() <= 3 * len(carver.phases) + 1
    assert size + made.sum() <= 4 * chosen.phases * size
    dead = size - clusters.member.sum()
    assert dead * chosen.price < size + made.sum()
    assert price or dead < size / 2


@everywhere
def test_all_clusters_finish_apart_and_within_the_parameters(name, price):
    carver, clusters = carved(name, price)
    chosen = carver.parameters
    assert len(carver.phases) < chosen.phases
    assert (clusters.member == carver.phases[-1].after.member).all()
    assert {len(part) for part in components(name, clusters.cluster, clusters.member, 1)} == {1}
    parents = parents_in(carver.network, clusters._forest["trees"])
    carver.assert_radii(parents, 1)
    assert max(loads(parents).values()) <= chosen.phases
