"""Problems with a block for each side of a bipartite graph, and problems that leave nodes free."""

import networkx as nx
import pytest

import lovasz
from lovasz import InputError, LovaszWarning

MATCHING = "X Y Y\nZ Z Z\n\nX YZ YZ\nY Y Y"
#: A node of degree 4 has an A, and one of degree 3 has a B.
UNEVEN = "A AB^3\n\nB AB^2"


def solved(problem, graph, **options):
    result = lovasz.lcl(problem, graph, mode="interpreted", **options)
    assert result.status == "solved", result.reason
    labels = result.half_edges
    assert all(labels[u, v] == labels[v, u] for u, v in graph.edges)
    return result, {u: "".join(sorted(labels[u, v] for v in graph[u])) for u in graph}


@pytest.mark.parametrize("seed", range(3))
def test_a_matching_on_k33(seed):
    graph = nx.complete_bipartite_graph(3, 3)
    result, seen = solved(MATCHING, graph, seed=seed)
    assert set(seen.values()) == {"XYY"}
    assert lovasz.verify(graph, result.to_dict())


@pytest.mark.parametrize("side", ["edges", "nodes"])
def test_each_component_is_turned_to_fit_the_blocks(side):
    graph = nx.disjoint_union(nx.complete_bipartite_graph(3, 4), nx.complete_bipartite_graph(4, 3))
    result, seen = solved(UNEVEN, graph, side=side)
    assert all(("A" if len(labels) == 4 else "B") in labels for labels in seen.values())
    assert "free_nodes" not in result.parameters


def test_verify_holds_each_side_to_its_block_and_each_edge_to_one_label():
    graph = nx.complete_bipartite_graph(3, 4)
    stored = solved(UNEVEN, graph)[0].to_dict()
    rows = stored["solution"]["half_edges"]
    for relabel, fault in (
        (lambda u, v: "A", "node 3 may not"),
        (lambda u, v: "B", "node 0 may not"),
        (lambda u, v: "AB"[u > v], "the edge from"),
    ):
        stored["solution"]["half_edges"] = [[u, v, relabel(u, v)] for u, v, _ in rows]
        verdict = lovasz.verify(graph, stored)
        assert not verdict and fault in verdict.reason.replace("'", "")


@pytest.mark.parametrize("second", ["B AB*", "B A* B*", "B AB\nB AB^2\nB AB AB^2 AB*"])
def test_a_star_in_the_second_block_allows_any_degree(second):
    problem, graph = f"A AB*\n\n{second}", nx.complete_bipartite_graph(3, 4)
    result, seen = solved(problem, graph)
    assert all(("A" if node < 3 else "B") in seen[node] for node in graph)
    assert "free_nodes" not in result.parameters and lovasz.verify(graph, result.to_dict())
    with pytest.raises(InputError, match="odd cycle.*has two labels"):
        lovasz.lcl(problem, nx.complete_graph(4))


def test_a_stored_result_that_took_the_star_for_degree_two_still_verifies():
    graph = nx.complete_graph(4)
    stored = lovasz.lcl("O IO*\n\nI O", graph, mode="interpreted").to_dict()
    stored["parameters"]["problem"] = "O IO*\n\nI O*"
    with pytest.warns(LovaszWarning, match="for degree 2"):
        assert lovasz.verify(graph, stored)


def test_inputs_choose_the_sides():
    graph, problem = nx.complete_bipartite_graph(3, 3), "A B B\n\nA A A\nB B B"
    assert {solved(problem, graph)[1][node] for node in range(3)} == {"ABB"}
    seen = solved(problem, graph, inputs=dict.fromkeys(range(3), "second"))[1]
    assert {seen[node] for node in range(3, 6)} == {"ABB"}
    with pytest.raises(InputError, match="do not split"):
        lovasz.lcl(problem, graph, inputs={0: "second"})


def test_an_odd_cycle_is_refused_and_a_swap_advised_only_if_it_would_help():
    for problem, swap in (MATCHING, False), ("I O\n\nO IO^2", True):
        with pytest.raises(InputError, match="bipartite.*odd cycle") as caught:
            lovasz.lcl(problem, nx.complete_graph(4))
        assert ("swap" in str(caught.value)) == swap


def test_free_nodes_are_counted_and_guarantee_nothing():
    problem, graph = "A A A\nB B B\n\nA B", nx.complete_graph(5)
    with pytest.warns(LovaszWarning, match="leaves 5 of 5 nodes free"):
        result = lovasz.lcl(problem, graph, mode="interpreted")
    assert not result.parameters["guaranteed"] and "guaranteed" not in " ".join(result.notes)
    assert "5 of 5 nodes free" in lovasz.verify(graph, result.to_dict()).reason
    with pytest.warns(LovaszWarning, match="leaves 3 of 4 nodes free"):
        lovasz.lcl(problem, nx.star_graph(3), mode="interpreted")


def test_a_hub_tells_its_side_in_one_bit():
    _, seen = solved("P Q*\n\nPQ*", nx.star_graph(70), side="nodes")
    assert seen[0] == "P" + "Q" * 69
