import json
from collections import defaultdict

import networkx as nx
import pytest
from awkward_graphs import PUBLIC_GRAPHS, REGULAR, as_networkx, clique_ring, connected_atlas

import lovasz
from lovasz.cli import invoke
from lovasz.graphs.adapters import as_graph
from lovasz.problems.coloring.check import check_obstruction


def max_degree(graph):
    return max((degree for _, degree in graph.degree), default=0)


def is_obstruction(graph, delta):
    """For a connected graph."""
    regular = all(degree == delta for _, degree in graph.degree)
    return regular and (len(graph) == delta + 1 or (delta == 2 and len(graph) % 2 == 1))


def assert_right(graph, **options):
    result, delta = lovasz.color(graph, colors="delta", **options), max_degree(graph)
    parts = nx.connected_components(graph)
    obstructions = [part for part in parts if is_obstruction(graph.subgraph(part), delta)]
    if obstructions:
        assert result.status == "impossible"
        assert {list(graph)[node] for node in result.witness["nodes"]} in obstructions
    else:
        colors = result.colors
        assert all(0 <= colors[node] < delta for node in graph)
        assert all(colors[a] != colors[b] for a, b in graph.edges)
    return result


def test_every_connected_graph_of_up_to_seven_nodes():
    colorable, impossible = defaultdict(list), 0
    for graph in connected_atlas():
        delta = max_degree(graph)
        if nx.is_regular(graph):
            impossible += assert_right(graph).status == "impossible"
        if not is_obstruction(graph, delta):
            colorable[delta].append(graph)
    assert impossible == 7 + 2
    for graphs in colorable.values():
        assert assert_right(nx.disjoint_union_all(graphs)).status == "solved"


@pytest.mark.parametrize("name", REGULAR)
@pytest.mark.parametrize("options", [{}, {"id_seed": 3, "id_bits": 64}])
def test_regular_graphs(name, options):
    assert assert_right(REGULAR[name](), **options).status == "solved"


@pytest.mark.parametrize(
    ("parts", "status"),
    [
        ([nx.complete_graph(4), nx.star_graph(4)], "solved"),
        ([nx.cycle_graph(5), nx.empty_graph(2), nx.petersen_graph()], "solved"),
        ([nx.cycle_graph(6), nx.path_graph(5), nx.empty_graph(1)], "solved"),
        ([nx.empty_graph(0)], "solved"),
        ([nx.petersen_graph(), nx.complete_graph(4)], "impossible"),
        ([nx.cycle_graph(6), nx.path_graph(2), nx.cycle_graph(11)], "impossible"),
        ([nx.empty_graph(3), nx.path_graph(2)], "impossible"),
        ([nx.empty_graph(3)], "impossible"),
    ],
)
def test_delta_is_that_of_the_whole_graph(parts, status):
    assert assert_right(nx.disjoint_union_all(parts)).status == status


def test_slack_far_from_most_nodes():
    graph = clique_ring(120, 3)
    graph.remove_edge(2, 3)
    facts = {stage["name"]: stage["facts"] for stage in assert_right(graph).to_dict()["stages"]}
    assert facts["flexible-subgraphs"]["subgraphs"] > 1


@pytest.mark.parametrize("graph", [nx.petersen_graph(), nx.cycle_graph(8), nx.complete_graph(2)])
def test_the_narrowest_bandwidth(graph):
    bits = (len(graph) - 1).bit_length()
    assert assert_right(graph, bandwidth=bits).cost.max_edge_bits <= bits


def test_rounds_stay_far_below_the_diameter():
    short, long = (assert_right(nx.circular_ladder_graph(n)).cost for n in (1000, 8000))
    assert long.rounds < 3 * short.rounds
    assert long.scheduled_rounds < 3 * short.scheduled_rounds


@pytest.mark.parametrize("name", PUBLIC_GRAPHS)
@pytest.mark.filterwarnings("ignore::lovasz.errors.LovaszWarning")
def test_public_graphs(public_data, name):
    assert_right(as_networkx(lovasz.read(public_data / name)))


def witness(kind, nodes):
    return {"kind": kind, "nodes": nodes, "labels": list(map(str, nodes))}


@pytest.mark.parametrize(
    ("graph", "claim", "fault"),
    [
        (nx.diamond_graph(), witness("clique", [0, 1, 2, 3]), "not adjacent"),
        (nx.lollipop_graph(4, 1), witness("clique", [0, 1, 2, 3]), "does not rule out"),
        (nx.diamond_graph(), witness("clique", [0, 1, 2, 2]), "twice"),
        (nx.diamond_graph(), witness("odd cycle", [0, 1, 2]), "does not rule out"),
        (nx.cycle_graph(6), witness("odd cycle", [0, 1, 2, 3, 4, 5]), "does not rule out"),
        (nx.path_graph(5), witness("odd cycle", [0, 1, 2, 3, 4]), "not adjacent"),
        (nx.path_graph(3), witness("odd cycle", [1]), "not adjacent"),
        (nx.cycle_graph(3), witness("clique", [0, 1, 3]), "node numbers"),
        (nx.cycle_graph(3), witness("clique", [0, 1, 2]) | {"labels": list("021")}, "label"),
        (nx.cycle_graph(3), None, "kind"),
    ],
)
def test_the_checker_rejects_a_false_witness(graph, claim, fault):
    with pytest.raises(lovasz.CheckFailed, match=fault):
        check_obstruction(as_graph(graph), claim)


def test_an_obstruction_is_named_by_labels_and_verified(tmp_path):
    graph, stored = tmp_path / "ring.edgelist", tmp_path / "result.json"
    graph.write_text("p q\na b\nc d\nb c\nd e\ne a\n")
    assert invoke(["color", str(graph), "--colors", "delta", "-o", str(stored)]) == 1
    result = json.loads(stored.read_text())
    assert result["witness"]["kind"] == "odd cycle"
    assert sorted(result["witness"]["labels"]) == list("abcde")
    assert invoke(["verify", str(graph), str(stored)]) == 0
    for key in ("nodes", "labels"):
        del result["witness"][key][:2]
    stored.write_text(json.dumps(result))
    assert invoke(["verify", str(graph), str(stored)]) == 1
