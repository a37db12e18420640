"""The observations on pre-shattering, each by its own statement."""

import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from small_instances import KINDS, small_instance

import lovasz
from lovasz import Network
from lovasz.engine.wiring import Wiring
from lovasz.graphs import generators
from lovasz.instances.criteria import Criteria
from lovasz.instances.generators import clause_ring, ksat
from lovasz.instances.rules import UNSET
from lovasz.lll.guarantees import component_bound
from lovasz.lll.networks.dependency import event_network
from lovasz.lll.shattering import preshattering
from lovasz.lll.shattering.algorithm import shatter
from lovasz.primitives.coloring.palette import Coloring
from lovasz.primitives.components import at_most, components_of


def shattered(instance, **options):
    """Each variable's value or UNSET, and the stage's facts."""
    events = event_network(instance)
    network = Network(events.graph, **options)
    by_arg, _ = shatter(network, events)
    values = np.zeros(instance.variables, np.int64)
    values[instance.scopes.data] = by_arg
    assert (values[instance.scopes.data] == by_arg).all(), "two events disagree on a variable"
    (facts,) = (stage.facts for stage in network.ledger.stages if stage.name == "pre-shattering")
    return values, facts


@pytest.mark.parametrize("kind", KINDS)
def test_every_event_stays_below_the_root_of_p(kind):
    some_set = some_frozen = 0
    for seed in range(25):
        instance, plain = small_instance(kind, seed, variables=12, events=7, widths=(3, 4))
        if instance.p == 1:
            continue
        values, _ = shattered(instance, seed=seed, bandwidth=3 if seed % 2 else None)
        fixed = {v: int(x) for v, x in enumerate(values) if x != UNSET}
        for event in range(instance.events):
            probability = plain.probability(event, fixed)
            assert probability**2 < instance.p or probability == 0
        some_set += (values[instance.scopes.data] != UNSET).any()
        some_frozen += (values == UNSET).any()
    assert some_set > 5 and some_frozen > 2


@pytest.mark.parametrize(("width", "occurrences"), [(8, 2), (12, 2), (16, 3)])
def test_few_events_are_left_and_their_components_are_small(width, occurrences):
    n = 20_000
    instance = ksat(n, width, occurrences=occurrences, degree=4, seed=width)
    values, facts = shattered(instance, mode="compiled")
    scopes = instance.scopes.data.reshape(n, width)
    events, args = np.nonzero(values[scopes] == UNSET)
    # The bound is on the expectation, and nearly tight here: allow three standard deviations.
    frozen = n * math.sqrt(instance.p)
    assert 0 < len(set(events)) <= (instance.d + 1) * (frozen + 3 * math.sqrt(frozen))

    graph = nx.Graph(zip(events.tolist(), (n + scopes[events, args]).tolist(), strict=True))
    sizes = [sum(node < n for node in part) for part in nx.connected_components(graph)]
    assert (facts["components"], facts["largest_component"]) == (len(sizes), max(sizes))
    # The shattering lemma's bound is O(d⁴ log_d n); this is well inside it.
    assert max(sizes) <= instance.d**2 * math.log(n, instance.d)


def test_inside_the_criterion_events_stay_below_the_root_of_p_in_components_within_the_bound():
    n, width = 60_000, 20
    ring = clause_ring(n, width)
    values, facts = shattered(ring, mode="compiled")
    scopes = ring.scopes.data.reshape(n, width)
    rules = event_network(ring).rules.data.reshape(n, 2)
    falsifying, is_unset = rules[:, 1:] >> np.arange(width) & 1, values[scopes] == UNSET
    can_hold = (is_unset | (values[scopes] == falsifying)).all(axis=1)
    # The likeliest clause is one draw short of √p = 2^-10.
    assert ring.criteria.holds(8, 8) and is_unset[can_hold].sum(axis=1).min() == width // 2 + 1

    events, args = np.nonzero(is_unset)
    graph = nx.Graph(zip(events.tolist(), (n + scopes[events, args]).tolist(), strict=True))
    sizes = [sum(node < n for node in part) for part in nx.connected_components(graph)]
    assert (facts["components"], facts["largest_component"]) == (len(sizes), max(sizes))
    assert len(sizes) > 5 and max(sizes) <= component_bound(n, ring.d)
    # An event is dangerous with probability at most √p, and leaves only events within two hops.
    assert sum(sizes) <= 5 * n * math.sqrt(ring.p)


class Inside(Criteria):
    """Small events that are treated as those inside the criterion are."""

    def holds(self, e_power, d_power):
        return True


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_an_event_becomes_dangerous_with_probability_at_most_p_over_theta(order, monkeypatch):
    """A = {x = y = 0} and B = {x = 1, z = 0}, with four values each, so that p/θ = 1/4."""
    pairs, risk, dangerous = 2500, preshattering._risk, set()
    scopes = [[3 * pair, 3 * pair + 1 + b] for pair in range(pairs) for b in (0, 1)]
    bad = [(scope, [(event % 2, 0)]) for event, scope in enumerate(scopes)]
    events = event_network(lovasz.instance(dict.fromkeys(range(3 * pairs), range(4)), bad))

    def watched(node):
        if risk(node) > node.threshold:
            dangerous.add(node.id)
        return risk(node)

    def shares(events):
        dangerous.clear()
        network = Network(events.graph, mode="interpreted")
        preshattering.preshatter(network, events, Coloring(np.tile(order, pairs), 2))
        return np.bincount(np.array(list(dangerous)) % 2) / pairs

    monkeypatch.setattr(preshattering, "_risk", watched)
    inside = replace(events, criteria=Inside(**vars(events.criteria)))
    noise = 3 * math.sqrt(3 / 16 / pairs)
    assert (abs(shares(inside) - 1 / 4) < noise).all()
    # Where only the objector freezes, the other event gets a second chance, and reaches 5/16.
    assert shares(events).max() > 1 / 4 + noise


@pytest.mark.parametrize("bandwidth", [1, 2, 3, 4])
def test_a_refusal_fits_any_bandwidth(bandwidth):
    bad = [(["x", "y"], [(0, 0)]), (["x", "z"], [(1, 0)])]
    events = event_network(lovasz.instance(dict.fromkeys("xyz", range(2)), bad))
    network = Network(events.graph, bandwidth=bandwidth, mode="interpreted")
    values, _ = shatter(network, replace(events, criteria=Inside(**vars(events.criteria))))
    assert (values == UNSET).all() and network.cost.max_edge_bits <= bandwidth


def test_inside_the_criterion_all_events_of_a_refused_variable_freeze():
    ring = clause_ring(60_000, 20)
    events = event_network(ring)
    network = Network(events.graph, mode="compiled")
    classes = np.arange(ring.events) % 3
    values = preshattering.preshatter(network, events, Coloring(classes, 3)).reshape(-1, 20)
    assert network.cost.scheduled_rounds <= 3 * 4 * 5, "a turn has 4 steps, each of 5 rounds"
    # A first sampler can refuse its own tenth draw, a variable of the clause before it. That clause
    # freezes too, so the 10 variables on its far side are never drawn.
    refused = np.flatnonzero((values == UNSET).any(axis=1) & (classes == 0))
    own = [e for e in refused if (values[e] == UNSET).sum() == 11 and values[e, 0] != UNSET]
    assert len(own) > 5
    for event in own:
        assert (values[event - 1] == UNSET).sum() >= 11


def test_a_lone_clause_freezes_exactly_when_half_its_literals_are_false():
    n = 40_000
    values, facts = shattered(ksat(n, 8, occurrences=1), mode="compiled")
    assert abs(facts["components"] - n / 16) < 4 * math.sqrt(n / 16)
    # The draw that reached the threshold is taken back, and the three before it stay.
    assert (values == UNSET).sum() == 5 * facts["components"]


@pytest.mark.parametrize("guess", [1, 2, 5, 12])
def test_components_know_whether_they_fit_the_guess(guess):
    graph = nx.disjoint_union_all(
        [family(size) for size in range(1, 15) for family in (nx.path_graph, nx.complete_graph)]
    )
    size = {v: len(part) for part in nx.connected_components(graph) for v in part}
    for options in ({}, {"id_seed": 1, "id_bits": 64, "bandwidth": 64}):
        fits = at_most(Network(graph, **options), guess)
        assert fits.tolist() == [size[v] <= guess for v in graph]


def test_a_failure_reaches_its_own_component_only():
    path = generators.path(7)
    network = Network(Wiring.of(path)).induced(np.arange(7) != 3)
    assert components_of(network, np.array([5])).tolist() == [False] * 3 + [True] * 3
