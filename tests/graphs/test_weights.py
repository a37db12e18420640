"""Weights stay with their edges, and cost a run that ignores them nothing."""

import warnings

import numpy as np
import pytest

from lovasz import Graph, InputError, LovaszWarning, Network
from lovasz.graphs.simple import Listing, announced
from lovasz.harness.verify import in_order


def by_edge(graph):
    return dict(zip(map(tuple, graph.edge_array().tolist()), graph.edge_weights(), strict=True))


@pytest.mark.parametrize("unit", [1, 1.0, 0.25])
def test_a_repeated_edge_keeps_its_least_weight_at_both_ends(unit):
    random = np.random.default_rng(1)
    tails, heads = random.integers(70, size=(2, 4000))
    weights = random.integers(-9, 99, 4000) * unit
    given = {}
    for tail, head, weight in zip(tails, heads, weights, strict=True):
        given.setdefault(frozenset((tail, head)), set()).add(weight)
    graph = Graph.from_edges(70, tails, heads, weights=weights)
    arcs = map(frozenset, zip(graph.tails(), graph.neighbors, strict=True))
    assert graph.weights.tolist() == [min(given[arc]) for arc in arcs]
    assert graph.weights.dtype == (np.int64 if unit == 1 else np.float64)
    differing = sum(len(edge) == 2 and len(found) > 1 for edge, found in given.items())
    with pytest.warns(LovaszWarning, match=f"least weight of {differing:,} edges"):
        graph.checked_weights()


def test_differing_weights_cause_no_warning_until_they_are_used():
    ends = np.array([0, 1]), np.array([1, 0])
    with pytest.warns(LovaszWarning, match="merged 1 repeated edge; kept the least"):
        announced(Graph.from_edges(2, *ends, weights=[5, 3]), *ends, Listing("g"))
    with warnings.catch_warnings(action="error"):
        graph = Graph.from_edges(2, *ends, weights=[5, 3])
        network = Network(announced(graph, *ends, Listing("g", two_way=True)))
    with pytest.warns(LovaszWarning, match="g: kept the least weight of 1 edge"):
        assert network.weights.tolist() == [3, 3]


@pytest.mark.parametrize("bad", [None, np.nan, "far", [1], 1j])
def test_a_weight_that_is_no_number_is_refused_only_when_used(bad):
    network = Network(Graph.from_edges(3, [0, 1], [1, 2], weights=[2, bad], labels="abc"))
    with pytest.raises(InputError, match="between 'b' and 'c' is missing or no number"):
        _ = network.weights


def test_whole_weights_are_exact_and_one_is_needed_for_each_edge():
    assert Graph.from_edges(2, [0], [1], weights=[2**62 + 1]).weights.tolist() == [2**62 + 1] * 2
    with pytest.raises(InputError, match="1 edges but 2 weights"):
        Graph.from_edges(2, [0], [1], weights=[1, 2])


def test_only_the_weights_fingerprint_covers_weights():
    choices = None, [1, 1], [1, 2], [2, 1], [1.5, 2], [-1.5, 2]
    graphs = [Graph.from_edges(3, [0, 1], [1, 2], weights=weights) for weights in choices]
    assert len({graph.fingerprint for graph in graphs}) == 1
    assert graphs[0].weights is None
    assert graphs[0].weights_fingerprint == graphs[1].weights_fingerprint
    assert len({graph.weights_fingerprint for graph in graphs}) == 5


def test_weights_follow_their_edges_into_subnetworks_and_other_orders():
    graph = Graph.from_edges(4, [0, 1, 2], [1, 2, 3], weights=[5, 6, 7], labels="abcd")
    kept = np.array([False, True, True, True])
    assert Network(graph, mode="interpreted").induced(kept).weights.tolist() == [6, 6, 7, 7]
    plain = Network(graph.without_weights(), mode="interpreted")
    assert plain.induced(kept).weights.tolist() == [1] * 4
    assert by_edge(in_order(graph, list("dcba"))) == {(0, 1): 7, (1, 2): 6, (2, 3): 5}
