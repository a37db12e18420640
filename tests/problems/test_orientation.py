import json
import re

import networkx as nx
import numpy as np
import pytest
from awkward_graphs import PUBLIC_GRAPHS, REGULAR, as_networkx, connected_atlas

import lovasz
from lovasz.cli import invoke
from lovasz.graphs.adapters import as_graph
from lovasz.primitives import bfs, ruling_set
from lovasz.problems.orientation import BY_COINS
from lovasz.problems.orientation.cells import INNER, LEAVING, cells_of_radius
from lovasz.problems.orientation.check import check_orientation, check_tree_component
from lovasz.problems.orientation.coins import edges_needed, plan_cells


def tree_components(graph):
    parts = nx.connected_components(graph)
    return [part for part in parts if sum(dict(graph.degree(part)).values()) < 2 * len(part)]


def assert_right(graph, **options):
    result, trees = lovasz.orient(graph, **options), tree_components(graph)
    if trees:
        assert result.status == "impossible"
        assert any(list(graph)[result.witness["nodes"][0]] in tree for tree in trees)
    else:
        arcs = result.arcs
        assert len(arcs) == graph.number_of_edges()
        assert set(map(frozenset, arcs)) == set(map(frozenset, graph.edges))
        assert {tail for tail, _ in arcs} == set(graph)
    return result


def facts(result, name):
    return next(stage["facts"] for stage in result.to_dict()["stages"] if stage["name"] == name)


def test_every_connected_graph_of_up_to_seven_nodes():
    atlas = connected_atlas()
    trees = [graph for graph in atlas if nx.is_tree(graph)]
    assert [assert_right(tree).status for tree in trees] == ["impossible"] * 25
    others = [graph for graph in atlas if not nx.is_tree(graph)]
    assert assert_right(nx.disjoint_union_all(others)).status == "solved"
    dense = nx.disjoint_union_all(g for g in atlas if min(d for _, d in g.degree) >= 3)
    for algorithm in ("drain", "moser-tardos"):
        assert assert_right(dense, algorithm=algorithm).status == "solved"


@pytest.mark.parametrize("name", REGULAR)
@pytest.mark.parametrize("algorithm", ["drain", "moser-tardos", "cps"])
def test_regular_graphs(name, algorithm):
    result = assert_right(REGULAR[name](), algorithm=algorithm, id_bits=64, id_seed=1)
    assert (result.status, result.algorithm) == ("solved", algorithm)


@pytest.mark.parametrize(
    "graph",
    [
        nx.empty_graph(0),
        nx.lollipop_graph(3, 200),
        nx.disjoint_union(nx.cycle_graph(101), nx.grid_2d_graph(9, 9)),
        nx.disjoint_union(nx.petersen_graph(), nx.empty_graph(1)),
        nx.disjoint_union(nx.cycle_graph(4), nx.balanced_tree(3, 4)),
    ],
)
def test_low_degrees(graph):
    assert assert_right(graph, id_seed=2).algorithm == "drain"


@pytest.mark.parametrize("name", PUBLIC_GRAPHS)
@pytest.mark.filterwarnings("ignore::lovasz.errors.LovaszWarning")
def test_public_graphs(public_data, name):
    graph = as_networkx(lovasz.read(public_data / name))
    if assert_right(graph).status == "impossible":
        graph.remove_nodes_from(set().union(*tree_components(graph)))
        assert assert_right(graph).status == "solved"


@pytest.mark.parametrize("algorithm", BY_COINS)
@pytest.mark.parametrize("degree", [3, 4, 60])
@pytest.mark.filterwarnings("error::lovasz.errors.LovaszWarning")
def test_every_lll_algorithm_runs_within_its_criterion(algorithm, degree):
    graph = nx.complete_graph(61) if degree == 60 else nx.random_regular_graph(degree, 400, seed=1)
    result = assert_right(graph, algorithm=algorithm)
    assert (result.status, result.algorithm) == ("solved", algorithm)
    assert (result.parameters["cell_radius"] == 0) == (degree >= edges_needed(algorithm))
    if result.parameters["cell_radius"]:
        # The cells that shattering asks for all hold a cycle here; the next test gives it events.
        assert (facts(result, "naming")["events"] > 0) == (algorithm != "shattering")


@pytest.mark.filterwarnings("error::lovasz.errors.LovaszWarning")
def test_shattering_within_its_criterion_on_cells_that_need_coins():
    graph = as_networkx(lovasz.generators.random_regular(3000, 9, seed=1))
    result = assert_right(graph, algorithm="shattering")
    assert result.parameters == {"cell_radius": 1, "named_edges": 59}
    naming = facts(result, "naming")
    assert naming["events"] > 10 and naming["shared_edges"] > 10
    assert sum(s.cost.messages for s in result.stages if s.name == "pre-shattering") > 0


@pytest.mark.parametrize("seed", range(4))
def test_cells_contend_for_shared_edges(seed):
    graph = nx.random_regular_graph(3, 1000, seed=seed)
    result = assert_right(graph, algorithm="cps", cell_radius=2, seed=seed, id_seed=seed)
    assert facts(result, "naming")["events"] > 0
    result = assert_right(graph, algorithm="moser-tardos", seed=seed, id_seed=seed)
    assert facts(result, "naming")["shared_edges"] > 10


def test_without_cells_a_weak_instance_is_tried_with_a_warning():
    with pytest.warns(lovasz.LovaszWarning, match="guaranteed"):
        result = assert_right(
            nx.random_regular_graph(4, 50, seed=0), algorithm="cps", cell_radius=0
        )
    assert result.parameters == {"cell_radius": 0, "named_edges": 4}


@pytest.mark.parametrize(("degree", "radius"), [(12, 0), (3, 1)])
def test_shattering_leaves_components_of_nodes_and_of_cells(degree, radius):
    graph = as_networkx(lovasz.generators.random_regular(600, degree, seed=1))
    with pytest.warns(lovasz.LovaszWarning, match="guaranteed"):
        result = assert_right(graph, algorithm="shattering", cell_radius=radius)
    assert facts(result, "pre-shattering")["components"] > 0


def test_the_least_parameters():
    plans = [plan_cells(name, 3, None) for name in ("moser-tardos", "cps", "shattering")]
    assert plans == [(1, 4), (2, 8), (5, 59)]


@pytest.mark.parametrize(("degree", "radius"), [(3, 1), (3, 2), (4, 1)])
def test_a_cell_with_no_inner_edge_has_many_leaving_edges(degree, radius):
    network = lovasz.Network(lovasz.generators.random_regular(2000, degree, seed=3))
    role = cells_of_radius(network, radius).role
    center = np.repeat(bfs(network, ruling_set(network, 2 * radius).centers).root, degree)
    trees = np.setdiff1d(center, center[role == INNER])
    assert np.bincount(center[role == LEAVING])[trees].min() >= degree * (degree - 1) ** radius


def test_rounds_do_not_follow_the_diameter_at_degree_three():
    short, long = (assert_right(nx.circular_ladder_graph(n)).cost for n in (500, 8000))
    assert long.rounds < 3 * short.rounds
    assert long.scheduled_rounds < 3 * short.scheduled_rounds


@pytest.mark.parametrize("ids", [{}, {"id_bits": 64, "id_seed": 1}])
def test_low_degrees_take_few_rounds_and_messages(ids):
    assert assert_right(nx.grid_2d_graph(30, 30), **ids).cost.rounds <= 4 * 58 + 3
    assert assert_right(nx.cycle_graph(1024), **ids).cost.messages < 2 * 1024 * 15


@pytest.mark.parametrize("algorithm", ["drain", "moser-tardos"])
@pytest.mark.parametrize("degree", [3, 4])
def test_the_narrowest_bandwidth(algorithm, degree):
    graph = nx.random_regular_graph(degree, 128, seed=0)
    assert assert_right(graph, algorithm=algorithm, bandwidth=7).cost.max_edge_bits <= 7


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "cps"}, "needs minimum degree 3, and here it is 2"),
        ({"algorithm": "luby"}, "no algorithm"),
        ({"cell_radius": 1}, "option of the LLL algorithms"),
        ({"algorithm": "cps", "cell_radius": -1}, "whole number"),
    ],
)
def test_what_does_not_apply_is_refused(options, message):
    with pytest.raises(lovasz.InputError, match=message):
        lovasz.orient(nx.cycle_graph(5), **options)


@pytest.mark.parametrize(
    ("last", "fault"),
    [
        ([(2, 3)], "node '3' is a sink"),
        ([], "has no arc"),
        ([(3, 2), (2, 3)], "several arcs"),
        ([(3, 2), (3, 0)], "no edge"),
        ([(3, 2), (3, 3)], "no edge"),
        ([(3, 4)], "outside"),
    ],
)
def test_the_checker_rejects_a_wrong_orientation(last, fault):
    graph, triangle = as_graph(nx.lollipop_graph(3, 1)), [(0, 1), (1, 2), (2, 0)]
    check_orientation(graph, np.array([*triangle, (3, 2)]))
    with pytest.raises(lovasz.CheckFailed, match=fault):
        check_orientation(graph, np.array(triangle + last))


def test_the_checker_rejects_a_tree_that_hangs_from_a_cycle():
    graph = as_graph(nx.disjoint_union(nx.lollipop_graph(3, 6), nx.path_graph(3)))
    check_tree_component(graph, {"kind": "tree", "nodes": [10], "labels": ["10"]})
    with pytest.raises(lovasz.CheckFailed, match="no tree"):
        check_tree_component(graph, {"kind": "tree", "nodes": [8], "labels": ["8"]})


def test_the_command_and_verify(tmp_path):
    graph, stored = tmp_path / "roads.edgelist", tmp_path / "result.json"
    graph.write_text("a b\nb c\nc a\nc d\n")
    assert invoke(["orient", str(graph), "-o", str(stored)]) == 0
    assert invoke(["verify", str(graph), str(stored)]) == 0
    result = json.loads(stored.read_text())
    result["solution"]["arcs"][-1].reverse()
    stored.write_text(json.dumps(result))
    assert invoke(["verify", str(graph), str(stored)]) == 1

    graph.write_text("a b\nb c\nc a\nelm oak\n")
    assert invoke(["orient", str(graph), "-o", str(stored)]) == 1
    assert re.search("node '(elm|oak)' is a tree", json.loads(stored.read_text())["reason"])
    assert invoke(["verify", str(graph), str(stored)]) == 0


def test_a_cell_without_shared_edges_costs_the_same_compiled():
    graph = lovasz.generate("random-regular", 60, degree=5)
    results = [lovasz.orient(graph, algorithm="cps", mode=m) for m in ("interpreted", "compiled")]
    assert results[0].stages[2].facts == {"events": 1, "shared_edges": 0}
    assert len({(result.cost.rounds, result.cost.barriers) for result in results}) == 1
