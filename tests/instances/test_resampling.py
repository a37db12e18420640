import math

import numpy as np
import pytest
from small_instances import KINDS, small_instance

import lovasz
from lovasz.engine import Network, Tapes
from lovasz.errors import LovaszWarning
from lovasz.instances import build
from lovasz.instances.adapters import as_instance
from lovasz.instances.generators import clause_ring, hypergraph, ksat
from lovasz.instances.rules import UNSET
from lovasz.lll.events import holds
from lovasz.lll.networks.dependency import assignment, event_network
from lovasz.lll.networks.incidence import incidence_fields, incidence_wiring
from lovasz.lll.networks.shared_values import check_values, event_fields
from lovasz.lll.resampling import (
    budget as patience,
    cps,
    moser_tardos,
    on_incidence as incidence_resampling,
)
from lovasz.runtime.rows import Rows

pytestmark = pytest.mark.filterwarnings("ignore:.*is guaranteed for")
WAYS = pytest.mark.parametrize(
    "way",
    [
        {"algorithm": algorithm, "network": network}
        for algorithm in ("moser-tardos", "cps")
        for network in ("dependency", "incidence")
    ],
    ids=lambda way: "-".join(way.values()),
)


def violated_under(instance, values):
    by_arg = instance.scopes.holding(values)
    return [holds(instance.rules[e].tolist(), by_arg[e].tolist()) for e in range(instance.events)]


def neighbors_of(graph):
    return [set(row) for row in Rows(graph.offsets, graph.neighbors).tolist()]


@WAYS
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_solved_by_its_plain_description(kind, way):
    for seed in range(4):
        built, plain = small_instance(kind, seed, variables=20, events=7, widths=(2, 3))
        if built.p < 1:
            result = lovasz.solve(built, seed=seed, **way)
            assert plain.violated(result.solution["assignment"]) == []


@WAYS
def test_a_narrow_bandwidth_costs_rounds_and_changes_no_value(way):
    for instance in (ksat(16, 3), ksat(2, 130, degree=1), hypergraph(2, 3, colors=2**62)):
        wide = lovasz.solve(instance, bandwidth="local", **way)
        bits = max((wide.network.nodes - 1).bit_length(), 1)
        narrow = lovasz.solve(instance, bandwidth=bits, **way)
        assert narrow.solution == wide.solution and narrow.status == "solved"
        assert narrow.cost.max_edge_bits <= bits
    assert narrow.cost.rounds >= 62 // bits > wide.cost.rounds


@WAYS
def test_long_shuffled_ids_work(way):
    assert lovasz.solve(ksat(60, 3), id_bits=64, id_seed=5, **way).status == "solved"


@WAYS
def test_values_follow_their_weights(way):
    variables = {v: {"rare": 1, "never": 0, "common": 4} for v in range(500)}
    instance = lovasz.instance(variables, [((v, v + 1), []) for v in range(498)])
    values = lovasz.solve(instance, **way).solution["assignment"]
    assert "never" not in values and 70 < values.count("rare") < 130


@WAYS
def test_a_variable_that_no_event_reads_takes_a_value_of_positive_weight(way):
    instance = lovasz.instance({"x": {"never": 0, "always": 1}}, [])
    assert lovasz.solve(instance, **way).assignment == {"x": "always"}


@WAYS
def test_two_variables_are_equal_over_a_huge_range(way):
    pairs = Rows.of_matrix(np.column_stack([np.arange(30), (np.arange(30) + 1) % 30]))
    values = lovasz.solve(build.monochromatic(pairs, 30, 2**62), **way).solution["assignment"]
    assert len(set(values)) == 30 and max(values) > 2**60


@WAYS
def test_an_unsatisfiable_formula_ends_as_unknown(way, monkeypatch):
    monkeypatch.setattr(patience, "MESSAGES", 500)
    with pytest.warns(LovaszWarning, match="guaranteed") as caught:
        result = lovasz.solve([[1], [-1]], **way)
    assert (result.status, result.solution, len(caught)) == ("unknown", None, 1)
    assert "--max-rounds" in result.reason
    longer = lovasz.solve([[1], [-1]], max_rounds=2 * result.cost.rounds, **way)
    assert longer.status == "unknown" and longer.cost.rounds > result.cost.rounds


def test_cps_needs_logarithmically_many_rounds_and_constant_bandwidth():
    for n in (100, 1000):
        formula = clause_ring(n, 4)
        assert formula.criteria.met["epd2"]
        result = lovasz.solve(formula, algorithm="cps")
        (resampling,) = [stage.cost for stage in result.stages if stage.name == "resampling"]
        assert resampling.rounds <= 2 * math.log(n, 16 / (4 * math.e)) + 1
        assert resampling.max_edge_bits == 3


def cps_run(events, iterations, **options):
    network = Network(events.graph, **options)
    fields, values = event_fields(events)
    precedes = events.graph.neighbors > events.graph.tails()
    tapes = Tapes(np.arange(events.graph.nodes))
    state = network.run(
        cps.resample_minima, tapes=tapes, precedes=precedes, iterations=iterations, **fields
    )
    return state, values


def test_cps_reads_the_orientation_and_no_id():
    events = event_network(ksat(80, 3))
    plain, shuffled = cps_run(events, 3)[1], cps_run(events, 3, id_seed=1, id_bits=40)[1]
    assert plain.tolist() == shuffled.tolist()


def test_a_cps_iteration_resamples_the_local_minima_only():
    formula = ksat(300, 2, occurrences=3)
    events = event_network(formula)
    (first, before), (second, after) = cps_run(events, 0), cps_run(events, 1)
    assert first.violated.tolist() == violated_under(formula, before)
    assert second.violated.tolist() == violated_under(formula, after)
    violated, neighbors = set(first.marked.tolist()), neighbors_of(events.graph)
    minima = [e for e in violated if all(other < e for other in neighbors[e] & violated)]
    allowed = set(formula.scopes.take(np.array(minima)).data.tolist())
    changed = set(formula.scopes.data[before != after].tolist())
    assert changed <= allowed and len(minima) < len(violated) and len(changed) > len(allowed) / 3


@pytest.mark.parametrize("algorithm", [cps.cps, moser_tardos.moser_tardos])
def test_fixed_values_stay_on_a_subnetwork(algorithm):
    formula = ksat(120, 6, degree=3)
    events, whole = event_network(formula), lovasz.solve(formula).solution["assignment"]
    variables = formula.scopes.data
    unset = np.random.default_rng(0).random(formula.variables) < 0.3
    values = np.where(unset[variables], UNSET, np.array(whole)[variables])
    inside = np.add.reduceat(values == UNSET, formula.scopes.starts[:-1]) > 0
    subnetwork = Network(events.graph).induced(inside)
    assert 0 < subnetwork.wiring.nodes < formula.events
    found = algorithm(subnetwork, events.with_values(values).on(subnetwork))
    values[np.repeat(inside, 6)] = found
    final = assignment(formula, events, values)
    assert (final[variables] == values).all() and (final == whole)[~unset].all()
    assert not any(violated_under(formula, values))


def test_the_check_sees_violations_and_disagreement():
    formula = as_instance([[1, 2], [2, 3], [4]])
    events = event_network(formula)
    for values, failed in [
        ([1, 0, 0, 1, 1], []),
        ([1, 0, 0, 0, 1], [1]),
        ([1, 0, 1, 1, 1], [0, 1]),
    ]:
        fields, _ = event_fields(events.with_values(np.array(values)))
        state = Network(events.graph).run(check_values, **fields)
        assert np.flatnonzero(state.violated).tolist() == failed


def assert_maximal_independent(chosen, violated, neighbors):
    assert chosen < violated
    for event in violated:
        assert (event in chosen) == (not neighbors[event] & chosen)


@pytest.mark.parametrize("seed", range(3))
def test_moser_tardos_chooses_a_maximal_independent_set(seed):
    formula = ksat(200, 2, occurrences=6, seed=seed)
    events = event_network(formula)
    network = Network(events.graph, seed=seed)
    state = network.run(moser_tardos.redraw, priorities=3200, **event_fields(events)[0])
    violated = set(state.marked.tolist())
    network.run(moser_tardos.choose, state, start=state.marked)
    chosen = set(np.flatnonzero(state.member).tolist())
    assert_maximal_independent(chosen, violated, neighbors_of(events.graph))


@pytest.mark.parametrize("seed", range(3))
def test_on_the_incidence_network_too(seed):
    formula = ksat(200, 2, occurrences=6, seed=seed)
    network = Network(incidence_wiring(formula), seed=seed)
    state = network.run(incidence_resampling.redraw, **incidence_fields(formula))
    violated = state.marked.tolist()
    network.run(incidence_resampling.choose, state, start=state.marked)
    taken = {node - formula.events for node in state.marked.tolist() if node >= formula.events}
    scopes = {event: set(formula.scopes[event].tolist()) for event in violated}
    assert all(scope & taken for scope in scopes.values())

    def is_partitioned(rest):
        first = min(rest, default=None)
        fitting = (scope for scope in scopes.values() if first in scope and scope <= rest)
        return not rest or any(is_partitioned(rest - scope) for scope in fitting)

    assert is_partitioned(taken)
