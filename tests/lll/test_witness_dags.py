"""Exact conditional expectations: the list of DAGs, the leaders' choices, and the real run."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from cases.shattering import small_clusters
from small_instances import KINDS, small_instance

import lovasz
from lovasz import Network
from lovasz.instances.generators import clause_ring
from lovasz.instances.rules import UNSET
from lovasz.lll.derandomization.surroundings import Topology
from lovasz.lll.events import log2_probability
from lovasz.lll.guarantees import listed_dags
from lovasz.lll.networks.dependency import event_network
from lovasz.lll.witnesses import choice
from lovasz.lll.witnesses.algorithm import exact_pass, fix_by_color
from lovasz.lll.witnesses.dags import witness_dags
from lovasz.lll.witnesses.sweeps import sweep
from lovasz.runtime.rows import Rows


def reading(scopes, events):
    """A DAG as a set of nodes, each an event with the row that it reads of each variable."""
    used, nodes = Counter(), set()
    for event in events:
        nodes.add((event, tuple(used[v] for v in scopes[event])))
        used.update(scopes[event])
    return frozenset(nodes)


def near(scopes):
    return [[f for f, other in enumerate(scopes) if set(s) & set(other)] for s in scopes]


def listed(scopes, size, limit=10**6):
    ports = Rows.of_lists([[f for f in row if f != e] for e, row in enumerate(near(scopes))])
    whole = Topology(Rows.of_lists([range(len(scopes))]), np.zeros(len(scopes)), ports, ports)
    dags = witness_dags(whole, size, limit)
    return dags and [reading(scopes, events) for events in dags.tolist()]


def by_definition(scopes, size):
    """From all sequences of events, earliest first."""
    around, found = near(scopes), set()
    for length in range(size, max(2 * size - 2, size) + 1):
        for events in itertools.product(range(len(scopes)), repeat=length):
            layers = {}
            for i in reversed(range(length)):
                later = [layers[j] for j in layers if events[j] in around[events[i]]]
                layers[i] = max(later, default=-1) + 1
            sinks = {events[i] for i in layers if layers[i] == 0}
            if len(sinks) == 1 and length == size:
                found.add((events[-1], reading(scopes, events)))
            elif len(sinks) > 1 and max(layers.values()) < size - 1:
                anchors = [a for a, row in enumerate(around) if sinks <= set(row)]
                found.update((anchor, reading(scopes, events)) for anchor in anchors)
    return Counter(dag for _, dag in found)


def scopes_on(graph):
    edges = list(graph.edges)
    return [[i for i, edge in enumerate(edges) if v in edge] for v in graph]


@pytest.mark.parametrize(
    ("graph", "size"),
    [(nx.bull_graph(), 1), (nx.petersen_graph(), 2), (nx.house_graph(), 3), (nx.star_graph(3), 4)],
)
def test_the_list_is_the_one_defined_and_within_its_bound(graph, size):
    scopes, d = scopes_on(graph), max(degree for _, degree in graph.degree)
    dags = listed(scopes, size)
    assert Counter(dags) == by_definition(scopes, size)
    for nodes, count in Counter(map(len, dags)).items():
        assert count <= len(scopes) * listed_dags(d, size)[nodes]


def test_the_bound_for_two_nodes_is_tight_and_a_longer_list_is_refused():
    scopes = scopes_on(nx.petersen_graph())
    assert len(listed(scopes, 2, limit=140)) == 10 * listed_dags(3, 2)[2] == 70
    assert listed(scopes, 2, limit=139) is None


@pytest.mark.parametrize("size", [2, 3, 4])
def test_a_table_that_bears_out_no_listed_dag_solves_the_instance(size):
    ring, rng = clause_ring(6, 2), np.random.default_rng(size)
    events, scopes = event_network(ring), ring.scopes.tolist()
    falsifying = (events.rules.data[1::2, None] >> np.arange(2) & 1).tolist()
    dags, outcomes = listed(scopes, size), Counter()
    for _ in range(150):
        cells = rng.integers(0, 2, (ring.variables, size))
        table = Rows(ring.scopes.starts * size, cells[ring.scopes.data].ravel())
        values, violated = sweep(Network(events.graph, mode="interpreted"), events, table, size)
        assert (values.reshape(-1, 2) == falsifying).all(axis=1).tolist() == violated.tolist()
        assert len(set(zip(ring.scopes.data, values, strict=True))) == ring.variables
        nodes = {node for dag in dags for node in dag}
        holding = {(e, r) for e, r in nodes if cells[scopes[e], r].tolist() == falsifying[e]}
        moved = (values != table.data[::size]).any()
        outcomes[any(dag <= holding for dag in dags), violated.any(), moved] += 1
    assert not outcomes[False, True, True] and not outcomes[False, True, False]
    assert outcomes[False, False, True] > 10 and outcomes[True, True, True]


def expectations(instance, probability, size):
    """The largest Φ of a component, at the start and after each color, in exact fractions."""
    events, scopes = event_network(instance), instance.scopes.tolist()
    network, dags = Network(events.graph, mode="compiled"), listed(scopes, size)
    table = Rows(instance.scopes.starts * size, np.full(len(instance.scopes.data) * size, UNSET))
    parts = nx.connected_components(nx.Graph(dict(enumerate(near(scopes)))))
    dags_by_part = [[dag for dag in dags if min(dag)[0] in part] for part in parts]

    def expectation():
        cells = np.full((instance.variables, size), UNSET)
        cells[instance.scopes.data] = table.data.reshape(-1, size)
        assert (cells[instance.scopes.data].ravel() == table.data).all(), "events disagree"
        chance = {}
        for event, rows in {node for dag in dags for node in dag}:
            read = zip(scopes[event], cells[scopes[event], rows].tolist(), strict=True)
            chance[event, rows] = probability(event, {v: x for v, x in read if x != UNSET})
        return [sum(math.prod(map(chance.get, dag)) for dag in own) for own in dags_by_part]

    with small_clusters():
        found = [
            expectation(),
            *(expectation() for _ in fix_by_color(network, events, table, size)),
        ]
    assert (table.data != UNSET).all()
    for own in zip(*found, strict=True):
        assert list(own) == sorted(own, reverse=True)
    largest, facts = list(map(max, found)), network.ledger.stages[-1].facts
    assert facts["expectations"] == pytest.approx(largest)
    return largest, facts


@pytest.mark.parametrize(("size", "width"), [(1, 2), (1, 6), (2, 2), (3, 2)])
def test_the_expectation_recomputed_after_each_color_never_rises(size, width):
    ring = clause_ring(120, width, rings=2 if width == 2 else 1, seed=size)
    scopes, signs = ring.scopes.tolist(), ring.rules.data[1::2].tolist()

    def probability(event, fixed):
        own = [(fixed.get(v), signs[event] >> arg & 1) for arg, v in enumerate(scopes[event])]
        return math.prod(Fraction(1, 2) if x is None else x == sign for x, sign in own)

    found, facts = expectations(ring, probability, size)
    assert 2 <= facts["colors"] < facts["clusters"]
    assert found[0] > found[1] > found[-1]


@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_it_never_rises_for_any_kind_of_event_and_no_value_lacks_weight(kind, size):
    for seed in range(6):
        instance, plain = small_instance(kind, seed, variables=14, events=8, widths=(2, 3))

        def probability(event, fixed, plain=plain):
            assert all(plain.weights[v][x] > 0 for v, x in fixed.items())
            return plain.probability(event, fixed)

        found, _ = expectations(instance, probability, size)
        assert found[-1] == int(found[-1])


def test_a_leader_weighs_each_node_of_a_dag_by_its_own_rows(monkeypatch):
    log2_dag, weighed = choice._log2_dag, set()

    def checked(known, dag):
        (starts, rules, args, *_), variables, table, size, dag_starts, dags, *_ = known
        scopes = [variables[a:b].tolist() for a, b in itertools.pairwise(args)]
        exact = 0
        for event, rows in reading(scopes, dags[dag_starts[dag] : dag_starts[dag + 1]]):
            values = [table[v * size + r] for v, r in zip(scopes[event], rows, strict=True)]
            exact += log2_probability(rules[starts[event] : starts[event + 1]], values)
        assert log2_dag(known, dag) == exact
        weighed.add(exact)
        return exact

    monkeypatch.setattr(choice, "_log2_dag", checked)
    events = event_network(clause_ring(6, 4))
    assert not exact_pass(Network(events.graph), events, size=3)[1].any() and len(weighed) > 3


def test_a_leader_finds_the_one_good_value_among_many():
    good = random.Random(0).randrange(100, 200)
    others = [(x,) for x in range(200) if x != good]
    events = event_network(lovasz.instance({"x": range(200)}, [(["x"], others)]))
    values, failed = exact_pass(Network(events.graph), events, size=1)
    assert values.tolist() == [good] and not failed.any()
