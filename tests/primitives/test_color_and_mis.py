"""`color` and `mis` as users call them, and their checkers on answers that are nearly right."""

import json

import networkx as nx
import numpy as np
import pytest

import lovasz
from lovasz import generators
from lovasz.cli import invoke
from lovasz.errors import CheckFailed, InputError
from lovasz.graphs.adapters import as_graph
from lovasz.problems.coloring import check as coloring
from lovasz.problems.coloring.check import check_palette, check_proper
from lovasz.problems.mis.check import check_mis
from lovasz.problems.program.check import check_distances, check_flood

SHAPES = {
    "star": lambda: generators.star(100_000),
    "no nodes": lambda: nx.empty_graph(0),
    "one node": lambda: nx.empty_graph(1),
    "no edges": lambda: nx.empty_graph(1000),
    "many components": lambda: np.arange(100_000).reshape(-1, 2),
}


def solve_in_every_way(graph, **options):
    for name in ("auto", "linial", "randomized", "greedy"):
        yield lovasz.color(graph, algorithm=name, **options)
    for name in ("luby", "deterministic"):
        yield lovasz.mis(graph, algorithm=name, **options)


@pytest.mark.parametrize("options", [{}, {"id_bits": 64, "id_seed": 1}])
@pytest.mark.parametrize("shape", SHAPES)
def test_extreme_graphs_take_few_messages_an_edge(shape, options):
    graph = as_graph(SHAPES[shape]())
    searches = [lovasz.run(name, graph, **options) for name in ("flood", "bfs")]
    for result in (*solve_in_every_way(graph, **options), *searches):
        assert result.status == "solved"
        assert result.cost.messages <= 20 * graph.edges


@pytest.mark.filterwarnings("ignore::lovasz.errors.LovaszWarning")
def test_every_public_graph_gets_a_coloring_and_an_independent_set(public_data):
    (manifest,) = public_data.glob("[mM]*.json")
    files = [row["file"] for row in json.loads(manifest.read_text()) if row["kind"] == "graph"]
    assert files
    for file in files:
        graph = lovasz.read(public_data / file)
        assert {result.status for result in solve_in_every_way(graph)} == {"solved"}
        assert lovasz.color(graph, distance=2, algorithm="linial").status == "solved"


def test_auto_goes_by_the_degree_and_the_size():
    graphs = generators.cycle(100), generators.cycle(70_000), generators.star(100)
    assert [lovasz.color(graph).algorithm for graph in graphs] == ["linial", "randomized", "greedy"]


def test_rounds_on_a_cycle_hardly_depend_on_its_size_or_its_ids():
    def rounds(n, **options):
        return lovasz.color(generators.cycle(n), algorithm="linial", **options).cost.rounds

    assert rounds(1000, id_bits=64) <= rounds(1000, id_bits=16) + 2
    assert rounds(10**6) <= rounds(1000) <= 10
    assert rounds(10**6, id_bits=64, id_seed=1) <= rounds(1000, id_bits=64, id_seed=1)


def test_deterministic_algorithms_ignore_the_seed():
    graph = generators.gnp(80, 0.06, seed=1)
    for call in (
        lambda seed: lovasz.color(graph, algorithm="linial", seed=seed),
        lambda seed: lovasz.color(graph, distance=2, seed=seed),
        lambda seed: lovasz.mis(graph, algorithm="deterministic", seed=seed),
    ):
        assert call(1).answer == call(2).answer


@pytest.mark.parametrize(
    ("colors", "algorithm", "status"),
    [
        (None, "greedy", "solved"),
        ("Delta + 1", "greedy", "solved"),
        ("100", "greedy", "solved"),
        ("Δ", "brooks", "solved"),
        (17, "brooks", "solved"),
        (7, "greedy", "solved"),
        (4, "greedy", "unknown"),
    ],
)
def test_the_number_of_colors_picks_the_algorithm(colors, algorithm, status):
    result = lovasz.color(nx.karate_club_graph(), colors=colors)
    assert (result.algorithm, result.status) == (algorithm, status)
    assert status != "solved" or max(result.colors.values()) < result.parameters.colors


@pytest.mark.parametrize(
    "options",
    [
        *({"colors": wrong} for wrong in (0, "many", "-1", 2.5, True)),
        {"distance": 0},
        {"algorithm": "cps"},
        {"algorithm": "brooks", "colors": 9},
        {"distance": 3, "algorithm": "randomized"},
        {"distance": 2, "defect": 1},
    ],
)
def test_senseless_requests_are_refused(options):
    with pytest.raises(InputError):
        lovasz.color(nx.path_graph(4), **options)


@pytest.mark.parametrize(
    ("command", "answer", "spoil"),
    [
        (["color"], "colors", lambda colors: [colors[1], *colors[1:]]),
        (["color", "--distance", "2"], "colors", lambda _: [0, 1] * 4),
        (["color", "--distance", "3"], "colors", lambda _: [0, 1, 2] * 2 + [0, 1]),
        (["mis"], "members", lambda members: members[1:]),
        (["run", "flood"], "outputs", lambda _: [1] * 8),
        (["run", "bfs"], "outputs", lambda distances: [*distances[:-1], 6]),
    ],
)
def test_verify_accepts_a_result_and_rejects_a_spoiled_one(tmp_path, command, answer, spoil):
    graph, stored = str(tmp_path / "path.txt"), tmp_path / "result.json"
    lovasz.write(generators.path(8), graph)
    assert invoke([*command, graph, "-o", str(stored)]) == 0
    assert invoke(["verify", graph, str(stored)]) == 0
    result = json.loads(stored.read_text())
    result["solution"][answer] = spoil(result["solution"][answer])
    stored.write_text(json.dumps(result))
    assert invoke(["verify", graph, str(stored)]) == 1


@pytest.mark.parametrize("distance", [1, 2, 3, 4])
def test_the_coloring_checker_finds_exactly_the_pairs_within_the_distance(distance):
    graph = nx.gnp_random_graph(14, 0.15, seed=3)
    near, rows = nx.power(graph, distance), as_graph(graph)
    for one, other in nx.complete_graph(14).edges:
        colors = np.arange(14) * 10**12
        colors[one] = colors[other]
        if near.has_edge(one, other):
            with pytest.raises(CheckFailed, match="same color"):
                check_proper(rows, colors, distance)
        else:
            check_proper(rows, colors, distance)


def test_a_check_that_would_take_too_long_is_refused(monkeypatch):
    monkeypatch.setattr(coloring, "MAX_SEARCH", 20)
    with pytest.raises(InputError, match="over 20 steps"):
        check_proper(generators.path(40), np.arange(40) % 4, 3)


@pytest.mark.parametrize(
    ("check", "right", "wrong"),
    [
        (lambda g, a: check_palette(g, a, 2), [0, 1, 0, 0, 1], [0, 1, 2, 0, 1]),
        (lambda g, a: check_palette(g, a, 2), [0, 1, 0, 0, 1], [0, 1, -1, 0, 1]),
        (check_mis, [0, 2, 3], [0, 3]),
        (check_mis, [1, 3], [1, 3, 4]),
        (check_mis, [1, 3], [1, 3, 3]),
        (lambda g, a: check_flood(g, a, np.array([7, 5, 6, 9, 8])), [5, 5, 5, 8, 8], [5] * 5),
        (lambda g, a: check_distances(g, a, 0), [0, 1, 2, -1, -1], [0, 1, 2, 0, 1]),
        (lambda g, a: check_distances(g, a, 0), [0, 1, 2, -1, -1], [0, 1, -1, -1, -1]),
        (lambda g, a: check_distances(g, a, 0), [0, 1, 2, -1, -1], [0, 1, 2, 5, 6]),
    ],
)
def test_checkers_reject_what_is_nearly_right(check, right, wrong):
    graph = as_graph([(0, 1), (1, 2), (3, 4)])
    check(graph, np.array(right))
    with pytest.raises(CheckFailed):
        check(graph, np.array(wrong))


def test_hubs_get_few_colors_by_default():
    graph = generators.power_law(20_000, 10, seed=1)
    sequential = nx.greedy_color(nx.Graph(graph.edge_array().tolist()))
    assert max(lovasz.color(graph).colors.values()) <= 1.25 * max(sequential.values())
    result = lovasz.color(graph, distance=2)
    assert result.algorithm == "randomized"
    assert max(result.colors.values()) < 2 * graph.max_degree


def test_palettes_grow_to_all_colors_where_all_are_needed():
    result = lovasz.color(nx.petersen_graph(), distance=2, algorithm="randomized")
    assert sorted(result.colors.values()) == list(range(10))
