"""Tree aggregation and token learning, on trees that overlap and pass through other clusters."""

import functools
import runpy
from pathlib import Path

import numpy as np
import pytest
from carvings import GRAPHS, distances, loads, network_of, parents_in, radii

from lovasz import InputError, Lists, Network, generators
from lovasz.decomposition import Token, carve
from lovasz.decomposition.trees.token_learning import TokenHolder, token_learning

#: At a bandwidth of 10 bits, which is the width of an ID.
CASES = [("grid", 2, 10), ("geometric", 3, 32), ("grid", 1, 200), ("tree", 2, 10)]
on_collections = pytest.mark.parametrize("case", CASES, ids=str)


@functools.cache
def collection(case):
    name, k, bandwidth = case
    clusters = carve(network_of(name, bandwidth=bandwidth), distance=k, patience=4)
    network = clusters.network
    parents = parents_in(network, clusters._forest["trees"])
    members = {
        leader: np.flatnonzero(clusters.member & (clusters.cluster == network.ids[leader]))
        for leader in np.flatnonzero(clusters.leads)
    }
    return clusters, members, max(radii(parents).values()), max(loads(parents).values())


def timed(clusters, operation, *arguments):
    before = clusters.network.cost.rounds
    return operation(*arguments), clusters.network.cost.rounds - before


def random_tokens(clusters, bits, most):
    random = np.random.default_rng(3)
    sizes = random.integers(0, most + 1, len(clusters.member))
    return Lists(int, sizes, random.integers(0, 1 << bits, sizes.sum()))


def test_the_trees_overlap_and_leaders_have_left():
    for case in CASES:
        _, members, _, congestion = collection(case)
        assert len(members) >= 5 and congestion >= 2
        assert any(leader not in nodes for leader, nodes in members.items())


@on_collections
def test_broadcast_minimum_and_sum(case):
    clusters, members, radius, congestion = collection(case)
    bandwidth = case[2]
    bits = min(bandwidth, 62)
    values = np.random.default_rng(1).integers(0, 1 << bits, len(clusters.member))
    (heard, least, total), rounds = zip(
        *(
            timed(clusters, f, values, bits)
            for f in (clusters.broadcast, clusters.minimum, clusters.sum)
        ),
        strict=True,
    )
    for leader, nodes in members.items():
        assert (heard[nodes] == values[leader]).all()
        assert least[leader] == values[nodes].min()
        assert total[leader] == sum(values[nodes].tolist()) % (1 << bits)
    assert not heard[~clusters.member].any() and not least[~clusters.leads].any()
    # A value and a position in a list take at most three rounds.
    assert max(rounds) <= 3 * max(1, congestion / bandwidth) * (radius + congestion)


def test_values_of_64_bits_are_signed():
    clusters = carve(Network(generators.path(9), id_bits=64), x=9)
    ids = clusters.network.ids
    assert ids[0] < 0
    assert (clusters.broadcast(clusters.minimum(ids, 64), 64) == ids[0]).all()


@on_collections
def test_members_are_numbered_from_zero(case):
    clusters, members, _, _ = collection(case)
    number, size = clusters.number()
    for leader, nodes in members.items():
        assert sorted(number[nodes]) == list(range(size[leader]))
    assert (number[~clusters.member] == -1).all()


@on_collections
@pytest.mark.parametrize("bits, most", [(20, 1), (20, 12), (60, 3)])
def test_token_learning_in_both_directions(case, bits, most):
    clusters, members, radius, congestion = collection(case)
    held = random_tokens(clusters, bits, most)
    learned, up = timed(clusters, functools.partial(clusters.learn, most=most), held, bits)
    number, _ = clusters.number()
    for leader, nodes in members.items():
        expected = [
            (number[v], t) for v in nodes[np.argsort(number[nodes])] for t in held.rows([v])
        ]
        assert learned.rows([leader]).tolist() == expected
    back, down = timed(clusters, functools.partial(clusters.disseminate, most=most), learned, bits)
    assert (back.sizes == held.sizes * clusters.member).all()
    assert (back.rows() == held.rows(clusters.member)).all()
    largest = max(map(len, members.values()))
    assert max(up, down) <= 4 * congestion * (radius + largest * most * bits / case[2])


@pytest.mark.parametrize("case", CASES[:2], ids=str)
def test_no_tree_waits_for_all_the_tokens_of_another(case):
    clusters, members, radius, congestion = collection(case)
    network, bandwidth = clusters.network, case[2]
    turn = 2 * congestion * (20 + (clusters._forest["addresses"] - 1).bit_length())
    largest = max(map(len, members.values()))
    bound = (radius * (bandwidth + turn) + largest * turn) // bandwidth + 1
    for heavy, nodes in members.items():
        sizes = clusters.member.astype(int)
        sizes[nodes] = bound
        held = Lists(int, sizes, np.zeros(sizes.sum(), int))
        state = clusters._state(TokenHolder, width=20, members=1, held=held)
        arrived = network.run(token_learning, state, start=sizes > 0, cutoff=bound).gathered.sizes
        assert all(arrived[leader] == len(members[leader]) for leader in members.keys() - {heavy})


def test_the_token_slot_is_the_sum_of_a_radius_term_and_a_load_term():
    clusters = collection(CASES[2])[0]
    network, held = clusters.network, random_tokens(clusters, 20, 1)
    before = network.cost.scheduled_rounds
    clusters.convergecast(held, 20, most=50)
    lemma = clusters.congestion * (clusters.radius + network.n * 50 * 20 / network.bandwidth)
    assert network.cost.scheduled_rounds - before <= 4 * lemma


@on_collections
def test_convergecast_of_a_few_special_nodes(case):
    clusters, members, radius, congestion = collection(case)
    number, _ = clusters.number()
    special = (number == 1) | (number == 4)
    held = Lists(int, special.astype(int), np.flatnonzero(special))
    gathered, rounds = timed(clusters, clusters.convergecast, held, 10)
    for leader, nodes in members.items():
        assert sorted(gathered.rows([leader])) == nodes[special[nodes]].tolist()
    assert rounds <= 3 * (radius + congestion)


@on_collections
@pytest.mark.parametrize("radius", [0, 1, 4])
def test_grown_clusters_are_the_nearest(case, radius):
    clusters, members, _, _ = collection(case)
    grown, depth = clusters.grown(radius)
    nearest = distances(case[0])[:, clusters.member].min(axis=1)
    assert (depth == np.where(nearest <= radius, nearest, -1)).all()
    assert (grown.member == (depth >= 0)).all()
    sizes = grown.sum(1, 12)
    for leader, nodes in members.items():
        inside = grown.member & (grown.cluster == clusters.network.ids[leader])
        assert (distances(case[0])[np.ix_(inside, nodes)].min(axis=1) == depth[inside]).all()
        assert sizes[leader] == inside.sum()
    assert clusters.sum(1, 12).sum() == clusters.member.sum()


def test_a_cluster_beyond_the_guess_is_passed_over():
    network = Network([(0, 1), (1, 2), (2, 3), (3, 4), (5, 6)])
    network.n = 3
    clusters = carve(network, x=10)
    number, size = clusters.number()
    assert (number[:5] == -1).all() and size[clusters.leads].tolist() == [4, 2]
    learned = clusters.learn(Lists(int, [1] * 7, np.arange(7)), 3)
    assert sorted(learned.rows()["value"]) == [5, 6]


def test_bad_arguments_are_named():
    clusters = carve(Network([(0, 1)]))
    stray = Lists(Token, clusters.leads.astype(int), {"member": 2, "value": 0})
    with pytest.raises(InputError, match="number that its cluster does not have"):
        clusters.disseminate(stray, 1)
    with pytest.raises(InputError, match="bits is 63"):
        clusters.sum(1, 63)
    with pytest.raises(InputError, match="negative"):
        clusters.grown(-1)
    with pytest.raises(InputError, match="truth value"):
        carve(clusters.network, np.array([0, 1]))


@pytest.mark.parametrize("name", ["geometric", "disconnected", "regular"])
def test_the_example_colors_and_finds_an_independent_set(name):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "color_by_color.py"))
    graph = GRAPHS[name]
    tails, heads = graph.tails(), graph.neighbors
    colors = example["coloring"](network_of(name), patience=3)
    assert (
        colors[tails] != colors[heads]
    ).all() and 0 <= colors.min() < colors.max() <= graph.max_degree
    chosen = example["independent_set"](network_of(name, bandwidth=10))
    has_chosen_neighbor = np.bincount(tails, chosen[heads], graph.nodes) > 0
    assert (chosen != has_chosen_neighbor).all()
