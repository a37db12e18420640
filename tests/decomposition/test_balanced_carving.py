"""The lemmas of the red/blue coloring and of the distance-k carving, each as it is stated."""

import functools
from collections import Counter

import numpy as np
import pytest
from carvings import (
    GRAPHS,
    Watched,
    components,
    distances,
    loads,
    most_of,
    network_of,
    parents_in,
    radii,
)

from lovasz import Network, Observer, generators
from lovasz.decomposition import carve
from lovasz.decomposition.carving.balanced import carve_balanced
from lovasz.decomposition.carving.parameters import for_balanced
from lovasz.decomposition.carving.path_selection import Cross
from lovasz.decomposition.trees.forest import NONE
from lovasz.decomposition.trees.growth import BLUE, RED

everywhere = pytest.mark.parametrize("name, k", [(name, k) for name in GRAPHS for k in (1, 2, 5)])
X = 1.25


@functools.cache
def carved(name, k):
    network = network_of(name)
    carver = Watched(network, most_of(name), for_balanced(network.n, k, X))
    return carver, carve_balanced(carver)


@functools.cache
def components_by_phase(name, k):
    carver, _ = carved(name, k)
    moments = [phase.before for phase in carver.phases] + [carver.phases[-1].after]
    return [components(name, moment.cluster, moment.member, k) for moment in moments]


def test_the_inputs_give_many_clusters_dead_nodes_and_overlapping_trees():
    for k in (1, 2, 5):
        collections = [carved(name, k)[1] for name in GRAPHS]
        trees = [parents_in(c.network, c._forest["trees"]) for c in collections]
        assert sum(c.leads.sum() for c in collections) >= 20
        assert any((most_of(name) & ~carved(name, k)[1].member).any() for name in GRAPHS)
        assert max(max(loads(parents).values()) for parents in trees) >= 2
        assert any((c.leads & (c.cluster != c.network.ids)).any() for c in collections)


@everywhere
def test_between_half_and_three_quarters_of_a_component_are_blue(name, k):
    phases = carved(name, k)[0].phases
    for phase, parts in zip(phases, components_by_phase(name, k), strict=False):
        assert set(phase.colors) == {cluster for part in parts if len(part) > 1 for cluster in part}
        for part in (part for part in parts if len(part) > 1):
            blue = sum(phase.colors[cluster] == BLUE for cluster in part)
            assert len(part) / 2 <= blue <= 3 * len(part) / 4
            leaders = np.isin(carved(name, k)[0].network.ids, list(part))
            assert (phase.before.announced_key[leaders] == RED).sum() == blue, "they are exchanged"


@everywhere
def test_all_blue_clusters_stall_with_no_red_node_in_reach(name, k):
    carver, _ = carved(name, k)
    for phase in carver.phases:
        after = phase.after
        assert (after.accepted[phase.leaders] < carver.parameters.steps).all()
        assert (distances(name)[np.ix_(after.key == BLUE, after.key == RED)] > k).all()


@everywhere
def test_components_only_split_and_keep_at_most_three_quarters(name, k):
    history = components_by_phase(name, k)
    for earlier, later in zip(history, history[1:], strict=False):
        home = {cluster: part for part in earlier for cluster in part}
        for part in later:
            before = home[min(part)]
            assert part <= before
            assert len(part) <= max(1, 3 * len(before) / 4)
    assert {len(part) for part in history[-1]} == {1}


@everywhere
def test_few_nodes_die_and_the_trees_are_within_the_parameters(name, k):
    carver, clusters = carved(name, k)
    subset, chosen = most_of(name), carver.parameters
    for phase in carver.phases:
        alive = phase.before.member.sum()
        assert alive - phase.after.member.sum() < alive / chosen.patience
    assert not (clusters.member & ~subset).any()
    assert (subset & ~clusters.member).sum() < subset.sum() / X
    parents = parents_in(clusters.network, clusters._forest["trees"])
    carver.assert_radii(parents, k)
    assert max(loads(parents).values()) <= 2 * chosen.phases * min(k, chosen.steps)


@pytest.mark.parametrize("x", [1, 2, 7.5, 40, 1000])
@pytest.mark.parametrize("algorithm", ["balanced", "levels"])
def test_at_most_one_node_in_x_dies(algorithm, x):
    subset = most_of("strip")
    clusters = carve(network_of("strip"), subset, x=x, algorithm=algorithm)
    assert (subset & ~clusters.member).sum() < subset.sum() / x


class Steps(Observer):
    """Holds the trees after each graft against those before it."""

    def __init__(self, k):
        self.k, self.gains, self.in_phase = k, set(), Counter()

    def started(self, stage):
        if stage.program.name == "graft":
            self.before = parents_in(stage.network, stage.state.trees)
        elif stage.program.name == "decree":
            self.in_phase.clear()

    def finished(self, stage):
        if stage.program.name == "graft":
            after = parents_in(stage.network, stage.state.trees)
            assert self.before.items() <= after.items()
            old = radii(self.before)
            self.gains |= {radius - old[cluster] for cluster, radius in radii(after).items()}
            added = loads(after) - loads(self.before)
            self.in_phase += added
            assert max(added.values(), default=0) <= 2
            assert max(self.in_phase.values(), default=0) <= 2 * self.k


@pytest.mark.parametrize("name, k", [("strip", 1), ("geometric", 2), ("grid", 5), ("tree", 5)])
def test_a_step_adds_k_to_a_radius_and_two_trees_to_an_edge(name, k):
    steps = Steps(k)
    carve(network_of(name, observer=steps), most_of(name), distance=k, patience=6)
    assert max(steps.gains) == k


class Selected(Watched):
    """Follows each leader's links to their end."""

    def color(self, leaders):
        colors = super().color(leaders)
        state, ids, wiring = self.state, self.network.ids, self.network.wiring
        rows, branches = state.links.rows(), state.link_branches.rows()
        row_starts = np.cumsum(state.links.sizes) - state.links.sizes
        branch_starts = np.cumsum(state.link_branches.sizes) - state.link_branches.sizes
        for leader in leaders:
            node, index = leader, state.link_own[leader]
            while (row := rows[row_starts[node] + index])["parent"] != NONE:
                node = wiring.neighbors[wiring.offsets[node] + row["parent"]]
                index = branches[branch_starts[node] + row["above"]]["row"]
            own, other = ((state.cluster == ids[v]) & (state.own != NONE) for v in (leader, node))
            self.lengths.add(distances(self.name)[np.ix_(own, other)].min())
        return colors


@everywhere
def test_each_cluster_with_a_neighbor_selects_one(name, k):
    network = network_of(name)
    carver = Selected(network, most_of(name), for_balanced(network.n, k, X, patience=3))
    carver.name, carver.lengths = name, set()
    carve_balanced(carver)
    assert carver.lengths and carver.lengths <= set(range(1, k + 1))


class Crossings(Observer):
    """A selected BFS tree sends one `Cross` over each of its edges."""

    traces = True
    most = 0

    def started(self, stage):
        self.on_edge = Counter()

    def sent(self, event):
        if isinstance(event.message, Cross):
            self.on_edge[frozenset((event.sender, event.receiver))] += 1
            self.most = max(self.most, *self.on_edge.values())


@pytest.mark.parametrize("k", [1, 2, 5])
def test_at_most_four_selected_trees_share_an_edge(k):
    crossings = Crossings()
    for name, graph in GRAPHS.items():
        network = network_of(name, observer=crossings)
        subset = np.random.default_rng(k).random(graph.nodes) < 0.6 / k
        carver = Watched(network, subset, for_balanced(network.n, k, X))
        has_neighbor = carver.survey()
        carver.color(carver.leaders[has_neighbor])
    assert 2 <= crossings.most <= 4


def test_paths_through_one_hub_merge():
    crossings = Crossings()
    network = Network(generators.star(60), observer=crossings)
    clusters = carve(network, network.degrees == 1, distance=2)
    assert clusters.leads.sum() == 1
    assert crossings.most <= 4
