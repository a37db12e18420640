"""Each cluster's hash costs at most what independent values cost on average."""

from types import SimpleNamespace

import numpy as np
import pytest
from cases.applications import small_clusters, with_weights
from estimators import costs_and_means

import lovasz
from lovasz import InputError, Lists, Network, generators
from lovasz.decomposition import Derandomizer, Term, carve
from lovasz.decomposition.trees.seed_search import _weigh_offsets


@pytest.fixture
def fixed(monkeypatch):
    """Holds every `fix` to its promise, and lists how many clusters had a cost."""
    counts, fix = [], Derandomizer.fix

    def watched(self, terms, prime, *, at_zero=False, **options):
        fix(self, terms, prime, at_zero=at_zero, **options)
        costs, means = costs_and_means(terms, prime, at_zero, self._around.cluster)
        assert [cluster for cluster in costs if costs[cluster] > means[cluster]] == []
        rows, holders = terms.rows(), np.repeat(self._around.cluster, terms.sizes)
        hashes = np.column_stack([holders, rows["key"], rows["value"]])[rows["key"] >= 0]
        assert len(np.unique(hashes, axis=0)) == len(np.unique(hashes[:, :2], axis=0))
        counts.append(len(costs))

    monkeypatch.setattr(Derandomizer, "fix", watched)
    return counts


def random_terms(derandomizer, clusters, prime, random):
    around, rows, sizes = derandomizer._around, [], []
    for node, is_near in enumerate(around.member):
        own = clusters.member & (clusters.cluster == around.cluster[node])
        keys, before = derandomizer.keys[own], len(rows)
        for bundle in range(random.integers(3) if is_near and random.random() < 0.3 else 0):
            for key in random.permutation(keys)[: random.integers(1, 30)]:
                rows.append((key, bundle, random.integers(9), random.integers(-9, 9), 0))
            rows += [(-1, bundle, 2, 0, random.integers(prime))] * random.integers(2)
        sizes.append(len(rows) - before)
    names = "key", "bundle", "share", "weight", "value"
    return Lists(Term, sizes, dict(zip(names, np.reshape(rows, (-1, 5)).T, strict=True)))


@pytest.mark.parametrize("at_zero", [False, True])
@pytest.mark.parametrize("prime", [2, 7, 53])
@pytest.mark.parametrize("patience", [2, None])
def test_any_terms_end_no_worse_than_their_mean(fixed, patience, prime, at_zero):
    network = Network(generators.strip(12, 3), bandwidth=6, mode="interpreted")
    clusters = carve(network, distance=2, patience=patience)
    derandomizer, random = Derandomizer(clusters), np.random.default_rng(prime)
    for _ in range(2):
        terms = random_terms(derandomizer, clusters, prime, random)
        derandomizer.fix(terms, prime, at_zero=at_zero, bits=20)
    assert (max(fixed) > 1) == (patience is not None)


@pytest.mark.parametrize("at_zero", [False, True])
def test_crowded_bundles_get_the_hash_that_their_pairs_would(monkeypatch, at_zero):
    network = Network(generators.path(40), mode="interpreted")
    clusters = carve(network, distance=2)
    derandomizer, values = Derandomizer(clusters), []
    for crowded in (0, 100):
        monkeypatch.setattr("lovasz.decomposition.trees.seed_search._CROWDED", crowded)
        terms = random_terms(derandomizer, clusters, 3, np.random.default_rng(5))
        derandomizer.fix(terms, 3, at_zero=at_zero)
        values.append(terms.rows()["value"].tolist())
    assert values[0] == values[1] != []


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (lovasz.dominate, {"algorithm": "deterministic"}),
        (lovasz.spanner, {"algorithm": "deterministic", "stretch": 5}),
        (lovasz.color, {"algorithm": "derandomized", "distance": 2}),
        (lovasz.color, {"algorithm": "derandomized", "distance": 2, "epsilon": 0.01}),
    ],
)
def test_the_applications_meet_their_means_on_several_colors_and_ignore_the_seed(
    fixed, function, options
):
    graph = with_weights(generators.strip(22, 2), lambda random, m: random.integers(0, 9, m))
    with small_clusters():
        one, other = (function(graph, seed=seed, mode="interpreted", **options) for seed in (1, 2))
    assert one.solution == other.solution and one.cost.messages == other.cost.messages
    facts = one.stages[0].facts
    assert 1 < facts.colors < facts.clusters and max(fixed) > 1


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ({"key": [0, 1, 3]}, {}, "needs a member's key"),
        ({"value": [0, 1, 5]}, {}, "below the prime"),
        ({"key": [0, 1, 2], "share": [0, -1, 0]}, {}, "share of at least 0"),
        ({"key": [0, 0, 0], "weight": [100] * 3}, {"bits": 8}, "must fit 8 bits"),
        ({"key": [0, 0, 0], "weight": [(1 << 63) - 1] * 3}, {}, "must fit 62 bits"),
        ({}, {"prime": 6}, "no prime"),
        ({}, {"bits": 63}, "from 1 to 62"),
    ],
)
def test_what_cannot_be_summed_is_refused(rows, options, message):
    derandomizer = Derandomizer(carve(Network([(0, 1), (1, 2)], mode="interpreted"), distance=2))
    with pytest.raises(InputError, match=message):
        derandomizer.fix(Lists(Term, [1, 1, 1], rows), **{"prime": 5, **options})


def test_a_term_beyond_the_radius_is_refused():
    network = Network(generators.path(4), mode="interpreted")
    derandomizer = Derandomizer(carve(network, network.ids == 0, distance=2))
    with pytest.raises(InputError, match="within the radius"):
        derandomizer.fix(Lists(Term, [0, 0, 1, 0], {"key": [0]}), 5)


@pytest.mark.parametrize("at_zero", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_the_halves_of_the_offsets_cost_what_their_pairs_with_constants_do(seed, at_zero):
    draw, prime = np.random.default_rng(seed), 11
    values = draw.integers(0, prime, (9, 2)).tolist()
    constants = [Term(share=share, value=value) for value, share in values]
    keyed = [Term(key=key, share=key % 3, value=key) for key in (0, 4, 10)]
    node = SimpleNamespace(terms=constants + keyed, constants=[], shares=[], n=prime, width=30)
    node.prime, node.at_zero = prime, at_zero
    search = SimpleNamespace(low=seed % 4, high=prime - seed % 3, lower=0, upper=0)
    _weigh_offsets(node, search, 0, 12, False)
    costs = [
        sum(
            term.share + constant.share
            for term in keyed
            for constant in constants
            if (term.value + offset) % prime == constant.value and not (at_zero and constant.value)
        )
        for offset in range(search.low, search.high)
    ]
    half = len(costs) // 2
    assert (search.lower, search.upper) == (sum(costs[:half]), sum(costs[half:]))
