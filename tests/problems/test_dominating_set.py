"""Dominating sets: the ratio, the certified lower bound, and what `verify` makes of them."""

import networkx as nx
import numpy as np
import pytest
from awkward_graphs import ODD_SHAPES
from estimators import costs_and_means
from scipy.optimize import linprog

import lovasz
from lovasz import generators
from lovasz.problems.dominating_set import derandomized

each_algorithm = pytest.mark.parametrize("algorithm", ["randomized", "deterministic"])


def by_hand(graph, members, **parameters):
    solution = {"labels": [*map(str, graph)], "members": members}
    head = {"format": "lovasz-result", "version": 1, "problem": "dominating-set"}
    return {**head, "status": "solved", "parameters": parameters, "solution": solution}


@each_algorithm
@pytest.mark.parametrize("name", ODD_SHAPES)
def test_the_set_is_within_its_ratio_of_a_true_lower_bound(name, algorithm):
    graph = ODD_SHAPES[name]
    options = {"algorithm": algorithm, "bandwidth": 6, "mode": "interpreted"}
    plain, connected = (lovasz.dominate(graph, connected=c, **options) for c in (False, True))
    assert nx.is_dominating_set(graph, plain.members) and plain.members <= connected.members
    assert len(connected.members) <= 3 * len(plain.members)
    pieces = nx.number_connected_components(graph.subgraph(connected.members))
    assert pieces == nx.number_connected_components(graph)
    least, optimum = plain.stages[-1].facts.lower_bound, 0
    if len(graph):
        closed = nx.to_numpy_array(graph, weight=None) + np.eye(len(graph))
        optimum = linprog(np.ones(len(graph)), -closed, -np.ones(len(graph))).fun
    harmonic = sum(1 / i for i in range(1, plain.network.max_degree + 2))
    assert len(plain.members) / (harmonic * 64 / 49) <= least < optimum + 1 - 1e-6
    assert lovasz.verify(graph, plain.to_dict()) and lovasz.verify(graph, connected.to_dict())


def test_the_center_of_a_star_is_a_connected_set_by_itself():
    assert lovasz.dominate([(leaf, 9) for leaf in range(9)], connected=True).members == {9}


def test_a_hub_that_the_later_members_make_needless_is_dropped():
    spider = [edge for leg in range(1, 5) for edge in ((0, leg), (leg, leg + 4), (leg, leg + 8))]
    assert lovasz.dominate(spider).members == {1, 2, 3, 4}


def test_a_sweep_compares_connected_with_not(tmp_path):
    for _ in range(2):
        settings = {"n": 12, "connected": ["no", True], "seeds": 1, "output": tmp_path / "s.csv"}
        plain, connected = lovasz.sweep("dominate", "cycle", **settings).rows
        assert int(plain["certificate.lower_bound"]) == 4 <= int(plain["members"]) < 10
        assert int(connected["members"]) >= 10


@pytest.mark.parametrize(
    ("function", "texts"),
    [
        (lovasz.dominate, ["he dominating set", "no dominating set is smaller", "parallel greedy"]),
        (lovasz.spanner, ["he spanner", "Edges kept", "Nodes by edges kept", "dropped"]),
    ],
)
def test_a_stored_result_is_drawn_beside_its_bounds(function, texts, tmp_path):
    graph = generators.gnp(20, 0.5)
    function(graph, output=tmp_path / "r.json")
    page = lovasz.report(tmp_path / "r.json", input=graph).html
    assert [text for text in texts if text not in page] == []


def test_each_election_dominates_its_share_of_the_heavy_nodes(monkeypatch):
    choose, seen = derandomized._choose_priorities, []

    def watched(network, state, heavy, derandomizer, top, crowd):
        bidders = choose(network, state, heavy, derandomizer, top, crowd)
        twin = {name: np.copy(getattr(state, name)) for name in ("span", "dominator", "priority")}
        twin |= {name: getattr(state, name) for name in ("threshold", "slack", "priorities")}
        after = network.run(derandomized.elect, start=bidders, draws=False, **twin)
        dominated = (heavy & (after.dominator != derandomized.NOBODY)).sum()
        prime = state.priorities // network.n
        cost, mean = (each[0] / state.slack for each in costs_and_means(state.terms, prime, True))
        assert dominated >= -cost
        seen.append(-mean / int(heavy.sum()) * 4 * prime / crowd)
        return bidders

    monkeypatch.setattr(derandomized, "_choose_priorities", watched)
    lovasz.dominate(generators.torus(9, 9), algorithm="deterministic", mode="interpreted")
    assert len(seen) > 2 and min(seen) >= 1


def test_a_set_written_by_hand_is_checked():
    path = nx.path_graph(6)
    assert lovasz.verify(path, by_hand(path, [1, 4]))
    assert "node '5' is no member" in lovasz.verify(path, by_hand(path, [1, 3])).reason
    assert "listed twice" in lovasz.verify(path, by_hand(path, [1, 4, 4])).reason
    assert lovasz.verify(path, by_hand(path, [1, 2, 3, 4], connected=True))
    assert "no members connect" in lovasz.verify(path, by_hand(path, [1, 4], connected=True)).reason


@pytest.mark.parametrize(
    ("part", "change", "reason"),
    [
        ("facts", {"lower_bound": 5}, "its certificate shows 4"),
        ("facts", {"lower_bound": "4"}, "its certificate shows 4"),
        ("facts", {"ratio": 0.9}, "times its lower bound"),
        ("solution", {"packing": [1] * 3 + [0] * 9}, "its certificate shows 1"),
        ("solution", {"packing": [0] * 12}, "its certificate shows 0"),
        ("solution", {"packing": [-1, 2] * 6}, "must be from 0"),
        ("solution", {"packing": [1 << 62] * 12}, "must be from 0"),
        ("solution", {"packing": [[1]] * 12}, "expected a whole number"),
        ("solution", {"packing": [1]}, "there must be 12"),
        ("solution", {"members": [*range(12)]}, "3 times its lower bound"),
    ],
)
def test_a_false_bound_is_caught(part, change, reason):
    cycle = generators.cycle(12)
    stored = lovasz.dominate(cycle).to_dict()
    {"facts": stored["stages"][-1]["facts"], "solution": stored["solution"]}[part].update(change)
    verdict = lovasz.verify(cycle, stored)
    assert not verdict and reason in verdict.reason


def test_without_its_certificate_the_bound_is_called_unproven():
    cycle = generators.cycle(12)
    stored = lovasz.dominate(cycle).to_dict()
    del stored["solution"]["packing"]
    verdict = lovasz.verify(cycle, stored)
    assert verdict and "no certificate" in verdict.reason
