"""Defective, frugal and list coloring."""

import json
from collections import Counter

import networkx as nx
import pytest

import lovasz
from lovasz import InputError, generators
from lovasz.cli import invoke
from lovasz.formats.color_lists import color_lists
from lovasz.graphs.adapters import as_graph
from lovasz.instances.probability import probability
from lovasz.instances.rules import COUNT, FRUGAL
from lovasz.lll.algorithms import ALGORITHMS
from lovasz.problems.coloring.thresholds import Threshold

pytestmark = pytest.mark.filterwarnings("ignore::lovasz.LovaszWarning")

GRAPH = nx.disjoint_union(nx.random_regular_graph(3, 14, seed=1), nx.star_graph(3))
GRAPH.add_node(18)
LISTS = {node: [(5 * node + k) % 40 for k in range(10 + node)] for node in GRAPH}
NAMES = ["auto", "cps", "shattering", "deterministic", "few-colors"]


def seen(colors, node):
    return Counter(colors[other] for other in GRAPH[node])


@pytest.mark.parametrize("algorithm", NAMES)
def test_defective(algorithm):
    result = lovasz.color(GRAPH, defect=1, algorithm=algorithm)
    assert all(seen(result.colors, node)[result.colors[node]] <= 1 for node in GRAPH)
    assert max(result.colors.values()) < result.parameters["colors"]
    assert result.parameters["guaranteed"] and "the fewest" in result.notes[0]


@pytest.mark.parametrize("algorithm", NAMES)
def test_frugal(algorithm):
    colors = lovasz.color(GRAPH, frugal=2, algorithm=algorithm).colors
    assert all(max(seen(colors, node).values(), default=0) <= 2 for node in GRAPH)
    assert all(colors[a] != colors[b] for a, b in GRAPH.edges)


@pytest.mark.parametrize("algorithm", NAMES[:3])
def test_lists(algorithm):
    colors = lovasz.color(GRAPH, lists=LISTS, algorithm=algorithm).colors
    assert all(colors[node] in LISTS[node] for node in GRAPH)
    assert all(colors[a] != colors[b] for a, b in GRAPH.edges)


@pytest.mark.parametrize("variant", [{"defect": 1, "colors": 16}, {"frugal": 2, "colors": 80}])
def test_shattering_leaves_components_and_solves_them(variant):
    result = lovasz.color(generators.strip(60, 2), algorithm="shattering", **variant)
    facts = {stage["name"]: stage["facts"] for stage in result.stages}
    assert result.status == "solved" and facts["pre-shattering"]["components"] > 0


@pytest.mark.parametrize(
    ("kind", "degree", "most", "expected"),
    [(COUNT, 8, 4, [6, 14, 8598]), (COUNT, 32, 16, [5, 7, 136]), (FRUGAL, 4, 2, [12, 40])],
)
def test_the_fewest_colors(kind, degree, most, expected):
    threshold = Threshold(kind, most, 10**6, degree)
    for name, colors in zip(["moser-tardos", "cps", "shattering"], expected, strict=False):
        assert threshold.fewest_colors(ALGORITHMS[name], 2**62) == colors


def test_the_union_bound_for_large_degrees_is_above_p_and_close_to_it():
    exact, bound = probability([FRUGAL, 3, 80], 150), Threshold(FRUGAL, 80, 151, 150).criteria(3).p
    assert exact <= bound < 2 * exact
    with pytest.raises(InputError, match="limit for defective and frugal coloring is 4,095"):
        lovasz.color(generators.star(4096), defect=5)


@pytest.mark.parametrize("variant", [{"defect": 0}, {"frugal": 1}, {"lists": [[4]] * 3}])
@pytest.mark.parametrize("algorithm", NAMES)
def test_graphs_without_edges(variant, algorithm):
    assert lovasz.color(nx.empty_graph(3), algorithm=algorithm, **variant).status == "solved"


@pytest.mark.parametrize(
    ("variant", "good", "bad", "reason"),
    [
        ({"defect": 1, "colors": 2}, [0, 0, 1, 1], [0, 0, 0, 1], "with 2 of its neighbors"),
        ({"defect": 1, "colors": 2}, [0, 0, 1, 1], [0, 1, 1, 2], "the colors are 0 to 1"),
        ({"frugal": 2}, [0, 1, 1, 2], [0, 1, 1, 1], "more than 2 of the neighbors"),
        ({"frugal": 2}, [0, 1, 1, 2], [0, 1, 1, 0], "color"),
        ({"lists": [[0, 1], [1], [1, 2], [3]]}, [0, 1, 1, 3], [0, 1, 3, 3], "not on the list"),
        ({"lists": [[0, 1], [1], [1, 2], [3]]}, [0, 1, 1, 3], [1, 1, 2, 3], "color"),
    ],
)
def test_verify_rejects_near_misses(variant, good, bad, reason):
    star = nx.star_graph(3)
    stored = lovasz.color(star, **variant).to_dict()
    for colors in (good, bad):
        stored["solution"]["colors"] = colors
        verdict = lovasz.verify(star, stored, lists=variant.get("lists"))
        assert verdict.valid == (colors is good)
    assert reason in verdict.reason


def test_a_hopeless_coloring_ends():
    result = lovasz.color(nx.complete_graph(3), defect=0, colors=2)
    assert result.status == "unknown" and "There may be no solution" in result.reason


def test_plain_obstacles_are_impossible_and_verified():
    edge, clash = [(0, 1)], [[5], [5]]
    result = lovasz.color(edge, lists=clash)
    assert result.status == "impossible" and lovasz.verify(edge, result, lists=clash).valid
    assert not lovasz.verify(edge, result, lists=[[5], [5, 6]]).valid
    result = lovasz.color(edge, defect=0, colors=1)
    assert result.status == "impossible" and lovasz.verify(edge, result).valid
    assert not lovasz.verify(edge, result, colors=2).valid


@pytest.mark.parametrize(
    "variant",
    [
        {"defect": -1},
        {"frugal": 0},
        {"defect": 1, "frugal": 1},
        {"frugal": 2, "colors": 3},
        {"lists": LISTS, "colors": 9},
        {"lists": {0: [1]}},
        {"lists": {**LISTS, 0: [0.5]}},
        {"lists": {**LISTS, 0: "red"}},
        {"lists": 7},
    ],
)
def test_bad_options(variant):
    with pytest.raises(InputError):
        lovasz.color(GRAPH, **variant)


@pytest.mark.parametrize(
    "text",
    [
        "a 1 2\nb 0\nc 7 2\n",
        "a: [1, 2]\nb: {0}  # only one\n\n# the last\nc: 2 7 7",
        'Lists for 2024\nnode;first;second\n;;\n"c";7;2\na;1.0;2\nb;0;\n',
        'node,colors\na,"1,2"\nb,0\nc,"2 7"\n',
        "node\tcolor\na\t1\nb\t0\na\t2\nc\t2\nc\t7\n",
        '{"a": [1, 2], "b": [0], "c": [2, 7]}',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_lists_as_people_write_them(tmp_path, text, encoding):
    (tmp_path / "lists").write_text(text, encoding, newline="\r\n")
    graph = as_graph([("a", "b"), ("b", "c")])
    assert color_lists(tmp_path / "lists", graph).tolist() == [[1, 2], [0], [2, 7]]


def test_accents_in_either_form(tmp_path):
    (tmp_path / "lists").write_text("Zoe\u0308 1\nb 2\n", "utf-8")
    assert color_lists(tmp_path / "lists", as_graph([("Zo\xeb", "b")])).tolist() == [[1], [2]]


def test_names_with_separators(tmp_path):
    (tmp_path / "lists").write_text('New York,1,2\n"Paris, ""TX""",3\nx:1 4\nRoute 66: 5 6\n')
    graph = as_graph([("New York", 'Paris, "TX"'), ("x:1", "Route 66")])
    assert color_lists(tmp_path / "lists", graph).tolist() == [[1, 2], [3], [4], [5, 6]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a 1\nb red\n", "line 2: 'red' is not a color"),
        ("a 1\nb -1\n", "line 2: '-1' is not a color"),
        ("z 1\na 1\nb 2\n", "line 1: the graph has no node 'z'"),
        ("a 1\nb\n", "node 'b' has no colors"),
        ("", "node 'a' has no colors"),
        ('{"a": [1],\n', "not valid JSON"),
        ('{"a": [1], "a": [2]}', "twice"),
    ],
)
def test_bad_lists(tmp_path, text, message):
    (tmp_path / "lists").write_text(text)
    with pytest.raises(InputError, match=message):
        color_lists(tmp_path / "lists", as_graph([("a", "b")]))


def test_the_command_and_verify(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.txt").write_text("a b\nb c\n")
    (tmp_path / "lists.txt").write_text("a 1\nb 1 2\nc 2 3\n")
    assert invoke(["color", "g.txt", "--lists", "lists.txt", "-o", "r.json"]) == 0
    assert json.loads((tmp_path / "r.json").read_text())["solution"]["colors"] == [1, 2, 3]
    assert invoke(["verify", "g.txt", "r.json", "--lists", "lists.txt"]) == 0
    assert invoke(["verify", "g.txt", "r.json"]) == 2
