"""Corollary A.1 on trees that are built to be bad for queues, and the carvings' timetables."""

import copy
import functools
from types import SimpleNamespace

import numpy as np
import pytest
from carvings import GRAPHS, network_of

from lovasz import Graph, InputError, Lists, Network, ProgramError, generators
from lovasz.decomposition import carve, decompose
from lovasz.decomposition.trees import lanes
from lovasz.decomposition.trees.clusters import Clusters
from lovasz.decomposition.trees.forest import NONE, Bounds, Branch, Tree


def clusters_of(trees, members, kappa, **options):
    """A tree is an array of [child, parent] rows, with a child of its leader first. Every node
    lists its trees in a random order."""
    children, parents = np.concatenate(trees).T
    tree = np.repeat(np.arange(len(trees)), [len(each) for each in trees])
    leaders = np.array([each[0, 1] for each in trees])
    n = int(max(children.max(), parents.max())) + 1
    edges = np.unique(np.sort(np.column_stack([children, parents])), axis=0)
    graph = Graph.from_edges(n, *edges.T)
    network = Network(graph, **{"mode": "compiled", **options})

    def ports(tails, heads):
        arcs = graph.tails().astype(np.int64) * n + graph.neighbors
        return np.searchsorted(arcs, tails * n + heads) - graph.offsets[tails]

    def listed(item, nodes, places, columns):
        order = np.lexsort([places, nodes])
        columns = {name: column[order] for name, column in columns.items()}
        return Lists(item, np.bincount(nodes, minlength=n), columns)

    def places_at(nodes, key):
        order, places = np.lexsort([key, nodes]), np.empty(len(nodes), int)
        places[order] = np.arange(len(nodes)) - np.searchsorted(nodes[order], nodes[order])
        return places

    holders, owners = np.append(children, leaders), np.append(tree, np.arange(len(trees)))
    index = places_at(holders, np.random.default_rng(0).random(len(holders)))
    by_key = np.argsort(keys := owners * n + holders)
    sorted_keys = keys[by_key]

    def row(owner, nodes):
        return by_key[np.searchsorted(sorted_keys, owner * n + nodes)]

    over = row(tree, parents)
    branch, first = places_at(parents, over), np.full(len(holders), NONE)
    np.maximum.at(first, over, branch)
    none = np.full(len(trees), NONE)
    rows = {
        "cluster": network.ids[leaders[owners]],
        "parent": np.append(ports(children, parents), none),
        "above": np.append(branch, none),
        "upper": np.append(index[over], none),
        "first": first,
    }
    branches = {
        "row": index[over],
        "port": ports(parents, children),
        "address": index[: len(children)],
        "next": np.where(places_at(over, branch) > 0, branch - 1, NONE),
    }
    own, root, cluster = np.full(n, NONE), np.full(n, NONE), network.ids.copy()
    root[leaders] = index[len(children) :]
    for number, nodes in enumerate(members):
        own[nodes], cluster[nodes] = index[row(number, nodes)], network.ids[leaders[number]]
    state = SimpleNamespace(own=own, root=root, cluster=cluster)
    state.trees = listed(Tree, holders, index, rows)
    state.branches = listed(Branch, parents, branch, branches)
    depth = np.zeros(len(holders), int)
    while (depth[: len(children)] != depth[over] + 1).any():
        depth[: len(children)] = depth[over] + 1
    assert state.trees.sizes.max() == kappa
    return Clusters(network, state, Bounds(int(depth.max()), kappa)), leaders


def crowding(kappa, bandwidth, crowds=32, levels=24):
    """Paths that meet in crowds of κ on one edge, part, and meet again in other crowds. A crowd
    consists of those whose whole values would come at the same time. So with queues, a broadcast
    waits for about κ/2 values at each level. This also returns when it would end."""
    count = crowds * kappa
    size, time = bandwidth + 12, np.zeros(count, int)
    steps, alone = [np.arange(count)], -(-size // bandwidth)
    for level in range(levels):
        first = count + level * (count + 2 * crowds)
        order, crowd = np.argsort(time, kind="stable"), np.empty(count, int)
        crowd[order] = np.arange(count) // kappa
        steps += [first + crowd, first + crowds + crowd, first + 2 * crowds + np.arange(count)]
        through = np.zeros(crowds, int)
        for path in order:
            through[crowd[path]] = (
                max(through[crowd[path]], (time[path] + alone) * bandwidth) + size
            )
            time[path] = -(-through[crowd[path]] // bandwidth) + alone
    return np.column_stack(steps), time.max()


def crowds_going_down(kappa, bandwidth):
    return along(crowding(kappa, bandwidth)[0], slice(3, None, 3))


def crowds_going_up(kappa, bandwidth):
    return along(crowding(kappa, bandwidth)[0][:, ::-1], slice(3, None, 3))


def along(paths, members):
    return [np.column_stack([path[1:], path[:-1]]) for path in paths], list(paths[:, members])


def merging(kappa, bandwidth):
    """All trees are one binary tree, whose nodes get the bits of their children out of step."""
    below = np.arange(2, 4 * kappa)
    shared = np.column_stack([below, below // 2]) + kappa - 1
    trees = [np.vstack([[kappa, leader], shared]) for leader in range(kappa)]
    return trees, [shared[leader::kappa, 0] for leader in range(kappa)]


def wide_and_narrow(kappa, bandwidth, turns=40):
    """Paths that share one edge, and then go their own ways for three, again and again."""
    starts = kappa + np.arange(turns)[:, None] * (2 * kappa + 2)
    paths = [np.append(own, starts + [0, 1, 2 + own, 2 + kappa + own]) for own in range(kappa)]
    return along(np.array(paths), slice(4, None, 4))


@functools.cache
def built(shape, kappa, bandwidth, mode="compiled"):
    trees, members = shape(kappa, bandwidth)
    return *clusters_of(trees, members, kappa, bandwidth=bandwidth, mode=mode), members


def timed(clusters, operation, *arguments, **options):
    """Its result, and its rounds and slot in units of the corollary's bound."""
    network, before = clusters.network, copy.copy(clusters.network.cost)
    result, after = operation(*arguments, **options), network.cost
    kappa = clusters.congestion
    unit = max(1, kappa / (network.bandwidth or kappa)) * (clusters.radius + kappa)
    rounds, slot = after.rounds - before.rounds, after.scheduled_rounds - before.scheduled_rounds
    assert 0 < rounds <= slot
    return result, rounds / unit, slot / unit


on_bad_trees = pytest.mark.parametrize(
    "shape, kappa, bandwidth",
    [
        (merging, 32, 32),
        (crowds_going_down, 32, 32),
        (crowds_going_up, 32, 32),
        (wide_and_narrow, 8, 32),
        (wide_and_narrow, 32, 32),
        (wide_and_narrow, 48, 16),
        (wide_and_narrow, 40, 200),
    ],
)


@on_bad_trees
def test_a_pass_takes_the_sum_of_radius_and_congestion(shape, kappa, bandwidth):
    clusters, leaders, members = built(shape, kappa, bandwidth)
    bits = min(bandwidth, 62)
    values = np.random.default_rng(1).integers(0, 1 << bits, len(clusters.member))
    operations = clusters.broadcast, clusters.minimum, clusters.sum
    (heard, least, total), rounds, slots = zip(
        *(timed(clusters, operation, values, bits) for operation in operations), strict=True
    )
    for leader, nodes in zip(leaders, members, strict=True):
        assert (heard[nodes] == values[leader]).all()
        assert least[leader] == values[nodes].min()
        assert total[leader] == sum(values[nodes].tolist()) % (1 << bits)
    assert max(rounds) <= 3.5 and max(slots) <= 11


@on_bad_trees
def test_a_convergecast_of_two_values_takes_a_few_passes(shape, kappa, bandwidth):
    clusters, leaders, members = built(shape, kappa, bandwidth)
    special = np.zeros(len(clusters.member), bool)
    for number, nodes in enumerate(members):
        special[nodes[len(nodes) - number % 3 :]] = True
    held = Lists(int, special.astype(int), np.flatnonzero(special))
    gathered, rounds, slot = timed(clusters, clusters.convergecast, held, 16, holders=2)
    for leader, nodes in zip(leaders, members, strict=True):
        assert sorted(gathered.rows([leader])) == sorted(nodes[special[nodes]])
    assert rounds <= 14 and slot <= 50


def test_queues_would_miss_that_bound():
    paths, rounds = crowding(32, 32)
    assert rounds > 5 * (paths.shape[1] - 1 + 32)


def test_too_many_values_for_a_few_passes_are_refused():
    clusters, _, _ = built(merging, 5, 16)
    sizes = clusters.member * 2
    held = Lists(int, sizes, np.arange(sizes.sum()) % 200)
    for options in {"holders": 3, "most": 2}, {"holders": 4, "most": 1}:
        with pytest.raises(InputError, match="raise holders or most"):
            clusters.convergecast(held, 8, **options)
    with pytest.raises(InputError, match="raise bits"):
        clusters.convergecast(held, 3, most=2, holders=4)
    few, all_at_once = (clusters.convergecast(held, 8, most=2, holders=h) for h in (4, None))
    for leader in np.flatnonzero(clusters.leads):
        assert sorted(few.rows([leader])) == sorted(all_at_once.rows([leader]))


@pytest.mark.parametrize("mode", ["interpreted", "compiled"])
def test_lanes_carry_signs_and_numbers_and_refuse_what_does_not_fit(mode):
    clusters, leaders, members = built(merging, 5, 16, mode)
    values = np.random.default_rng(2).integers(-(1 << 63), 1 << 63, len(clusters.member))
    heard, (numbers, sizes) = (
        clusters.broadcast(clusters.minimum(values, 64), 64),
        clusters.number(),
    )
    for leader, nodes in zip(leaders, members, strict=True):
        assert (heard[nodes] == values[nodes].min()).all()
        assert sorted(numbers[nodes]) == list(range(sizes[leader])) == list(range(len(nodes)))
    assert not clusters.sum(1, 0).any()
    with pytest.raises(ProgramError, match="does not fit"):
        clusters.minimum(256, 8)


def test_lanes_work_with_paid_barriers():
    trees, members = wide_and_narrow(9, 16, turns=3)
    values = np.arange(69) * 37**9
    clusters, _ = clusters_of(trees, members, 9, bandwidth=16, barriers="paid")
    heard = clusters.broadcast(clusters.sum(values, 62), 62)
    assert all((heard[nodes] == values[nodes].sum()).all() for nodes in members)
    assert clusters.network.cost.barriers == 0


def test_a_value_crosses_an_edge_of_two_trees_in_one_message():
    clusters, _, _ = built(wide_and_narrow, 2, 32)
    before = clusters.network.cost.messages
    clusters.sum(1, 20)
    assert clusters.network.cost.messages - before == 2 * clusters.radius


@pytest.mark.parametrize(
    "graph, options",
    [(generators.grid(6, 7), {"distance": 2}), (generators.strip(12, 2), {"algorithm": "levels"})],
)
def test_a_carving_works_with_every_value_in_lanes_of_one_bit(monkeypatch, graph, options):
    """Few nodes of a real carving are in enough trees to need a lane."""

    def carved():
        network = Network(graph, id_seed=1, mode="interpreted")
        clusters = carve(network, patience=3, **options)
        return clusters, network.cost.messages

    usual, messages = carved()
    monkeypatch.setattr(lanes, "FEW", 0)
    monkeypatch.setattr(lanes, "_payload", lambda bandwidth: 2)
    clusters, more = carved()
    assert more > 1.5 * messages
    assert np.array_equal(clusters.member, usual.member)
    assert np.array_equal(clusters.cluster[usual.member], usual.cluster[usual.member])


@pytest.mark.parametrize("algorithm", ["balanced", "linial-saks", "elkin-neiman", "levels"])
def test_no_node_is_in_more_trees_than_the_lanes_allow_for(algorithm):
    options = {"distance": 1 if algorithm == "levels" else 3, "algorithm": algorithm}
    for name in GRAPHS:
        clusters = carve(network_of(name), **options)
        for each in clusters, clusters.grown(2)[0]:
            assert 0 < each._forest["trees"].sizes.max() <= each._bounds.rows


def timetable(log_n, **options):
    """That of a network with 2^log_n nodes and edges of 2 log n bits, run on one of its pieces."""
    network = Network(generators.path(6), id_bits=log_n, bandwidth=2 * log_n)
    network.n = 1 << log_n
    decompose(network, **options)
    return network.cost.scheduled_rounds


@pytest.mark.parametrize(
    "options, power, constant",
    [({}, 7, 2400), ({"distance": 4}, 7, 2400 * 4**2), ({"algorithm": "levels"}, 5, 2.2e8)],
)
def test_the_timetables_have_the_order_of_the_paper(options, power, constant):
    """Theorems 3.4 and 3.6: k² log⁷ n rounds, and log⁵ n with levels."""
    ratios = [timetable(log_n, **options) / log_n**power for log_n in (10, 20, 30)]
    assert ratios[0] > ratios[1] > ratios[2] and ratios[2] <= constant
