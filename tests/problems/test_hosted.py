"""LLL instances on a communication graph."""

import networkx as nx
import numpy as np
import pytest

import lovasz
from lovasz import InputError, Network, generators
from lovasz.instances.adapters import as_instance
from lovasz.lll.hosted import embed
from lovasz.lll.networks.dependency import event_network
from lovasz.primitives import ball_routes
from lovasz.primitives.local_steps import joint_key
from lovasz.problems.lll.solve_on import _hand_out

pytestmark = pytest.mark.filterwarnings("ignore::lovasz.LovaszWarning")


def scattered_clauses(seed, radius):
    """A graph, clauses that read within the radius, and the hosts of both."""
    random, graph = np.random.default_rng(seed), nx.gnp_random_graph(14, 0.2, seed=seed)
    variable_hosts, event_hosts = np.arange(70) % 14, np.sort(random.integers(14, size=16))
    clauses = []
    for host in event_hosts.tolist():
        near = np.flatnonzero(np.isin(variable_hosts, list(nx.ego_graph(graph, host, radius))))
        clauses.append(((random.choice(near, 4, False) + 1) * random.choice([-1, 1], 4)).tolist())
    return graph, clauses, event_hosts, variable_hosts


@pytest.mark.parametrize("radius", [0, 1, 3])
def test_balls_hold_the_distances_and_their_routes_lead_there(radius):
    graph = nx.gnp_random_graph(30, 0.1, seed=radius)
    network = Network(graph, id_seed=3, id_bits=64)
    found = ball_routes.explore_balls(network, radius, "")
    ends, _ = found.routes.ends(found.nodes, found.labels)
    assert (network.ids[ends] == found.ids).all()
    expected = nx.all_pairs_shortest_path_length(graph, radius)
    assert set(zip(found.nodes, ends, found.distances, strict=True)) == {
        (node, other, distance) for node, row in expected for other, distance in row.items()
    }


def test_the_schedule_of_exploring_follows_the_public_parameters_alone():
    networks = Network(nx.cycle_graph(48)), Network(nx.disjoint_union_all([nx.cycle_graph(4)] * 12))
    for network in networks:
        ball_routes.explore_balls(network, 6, "")
    assert networks[0].cost.scheduled_rounds == networks[1].cost.scheduled_rounds


@pytest.mark.parametrize(("seed", "radius"), [(0, 0), (1, 1), (2, 1), (3, 2)])
def test_messages_find_the_dependency_graph(seed, radius):
    graph, clauses, event_hosts, variable_hosts = scattered_clauses(seed, radius)
    instance, network = as_instance(clauses), Network(graph, id_seed=seed)
    hosted, _ = _hand_out(
        network, instance, event_hosts, variable_hosts[: instance.variables], radius, "cps"
    )
    overlay = embed(network, hosted, "cps")
    events, wiring, central = overlay.events, overlay.virtual.wiring, event_network(instance)
    assert (events.criteria, events.most_shared) == (central.criteria, central.most_shared)

    def shared(event, port):
        ends = [0, *events.shared_ends[event]]
        return instance.scopes[event][events.shared[event][ends[port] : ends[port + 1]]].tolist()

    assert np.array_equal(wiring.offsets, central.graph.offsets)
    for edge, (event, other) in enumerate(zip(wiring.tails(), wiring.neighbors, strict=True)):
        variables = shared(event, edge - wiring.offsets[event])
        assert variables == shared(other, wiring.mirror[edge])
        assert sorted(variables) == sorted({*instance.scopes[event]} & {*instance.scopes[other]})
    owners = instance.scopes.data[events.owned.data == 1]
    assert sorted(owners) == sorted(set(instance.scopes.data))
    assert len(set(overlay.virtual.ids)) == len(clauses)


@pytest.mark.parametrize("algorithm", ["auto", "cps", "shattering", "deterministic", "few-colors"])
def test_every_algorithm_runs_at_the_narrowest_bandwidth(algorithm):
    graph = nx.cycle_graph(8)
    clauses = [[1 + (3 * event + k) % 24 for k in range(5)] for event in range(8)]
    hosts = {"event_hosts": range(8), "variable_hosts": np.arange(24) // 3}
    result = lovasz.solve_on(graph, clauses, **hosts, algorithm=algorithm, bandwidth=3, seed=2)
    assert all(any(result.assignment[literal] for literal in clause) for clause in clauses)
    assert result.network["nodes"] == 8 and result.cost.max_edge_bits == 3
    assert lovasz.verify(clauses, result).valid


def test_distance_costs_real_rounds():
    clauses = [[1, 2, 3], [-1, -2, 4]]

    def cost(gap):
        hosts = {"event_hosts": [0, gap], "variable_hosts": [0, 0, 0, gap]}
        result = lovasz.solve_on(nx.path_graph(40), clauses, **hosts, radius=gap, algorithm="cps")
        return next(s["cost"] for s in result.stages if s["name"] == "orientation")

    assert [(cost(gap)["rounds"], cost(gap)["messages"]) for gap in (1, 9)] == [(1, 2), (9, 18)]


def test_bad_hosts_are_refused():
    path, clause = nx.path_graph(5), [[1, 2]]
    with pytest.raises(InputError, match="larger radius"):
        lovasz.solve_on(path, clause, event_hosts=[0], variable_hosts=[0, 2], algorithm="cps")
    with pytest.raises(InputError, match="no node 9"):
        lovasz.solve_on(path, clause, event_hosts=[9], variable_hosts=[0, 1])
    with pytest.raises(InputError, match="1 nodes, for 2 variables"):
        lovasz.solve_on(path, clause, event_hosts=[0], variable_hosts=[0])


def test_a_hub_is_refused_before_the_work_and_auto_takes_it(monkeypatch):
    monkeypatch.setattr(ball_routes, "MESSAGES", 1000)
    star = generators.star(200)
    with pytest.raises(InputError, match="--algorithm auto"):
        lovasz.color(star, defect=150, colors=2, algorithm="cps")
    assert lovasz.color(star, defect=150, colors=2).status == "solved"


def test_joint_keys_keep_the_order_of_wide_columns():
    random = np.random.default_rng(0)
    columns = [random.choice(random.integers(-(2**63), 2**63, 4), 200) for _ in range(3)]
    assert (np.argsort(joint_key(*columns), kind="stable") == np.lexsort(columns[::-1])).all()
