"""LCLs: their two syntaxes, their two checkers, and the LLL of a random labeling."""

import json
from fractions import Fraction
from itertools import permutations, product

import networkx as nx
import numpy as np
import pytest
from example_files import EXAMPLES

import lovasz
from lovasz import LCL, CheckFailed, InputError, Network, ProgramError, generators
from lovasz.cli import invoke
from lovasz.formats.input_labels import input_codes
from lovasz.graphs.adapters import as_graph
from lovasz.problems.lcl.api import SIDES
from lovasz.problems.lcl.check import check_labeling
from lovasz.problems.lcl.local_view import LocalView
from lovasz.problems.lcl.round_eliminator import parse

pytestmark = pytest.mark.filterwarnings("ignore::lovasz.LovaszWarning")

SINKLESS = "O IO^4\n\nI O"
COLORING = "\n".join(f"({k})*" for k in range(12)) + "\n\n"
COLORING += "\n".join(f"({k}) " + "".join(f"({j})" for j in range(k)) for k in range(1, 12))


def digest(node, depth):
    """A number that depends on all that a view shows, and not on the order of its edges."""
    own = sum((1 + half.output) * (3 + half.input) for half in node.half_edges) + node.distance
    pairs = zip(node.half_edges, node.neighbors, strict=True)
    rest = sum((2 + h.output) * digest(other, depth - 1) ** 2 for h, other in pairs if depth)
    return (own + rest) % 1009


def arbitrary(radius):
    return LCL(
        range(2),
        inputs=range(2),
        node=lambda halves: len(halves) < 2 or any(h.output == h.input for h in halves),
        edge=lambda a, b: (a.input, a.output, b.output) != (1, 1, 0),
        check=lambda node: digest(node, radius + 1) % 29 > 0,
        radius=radius,
    )


def test_lines_mean_every_choice_in_every_order():
    problem = parse("AB BC^2 (x)A\nA^0 C B*\n\nA B")
    assert problem.outputs == ("A", "B", "C", "(x)")
    lines = [[(0, 1), (1, 2), (1, 2), (3, 0)], [(2,), (1,), (1,), (1,)]]
    allowed = {row for line in lines for pick in product(*line) for row in permutations(pick)}
    for row in product(range(4), repeat=4):
        assert problem._allows_node((0,) * 4, row) == (row in allowed)
    assert problem._allows_node((0,), (2,)) and not problem._allows_node((0,), (1,))


def test_several_stars_share_the_rest():
    problem = parse("A* C B*\n\nA B")
    for row in product(range(3), repeat=4):
        assert problem._allows_node((0,) * 4, row) == (row.count(1) == 1)


def test_spellings_of_one_problem():
    for text in ["\n# sinkless\nO  IO^4 # five\n\n \nI\tO\n\n", "O IO⁴\r\n\r\nI O\r\n"]:
        problem = parse(text)
        assert problem._allows_node((0,) * 5, (1, 1, 0, 1, 1))
        assert not problem._allows_node((0,) * 5, (1,) * 5)
        assert problem._allows_node((0,) * 2, (1, 1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("O IO^4\nI O", "found 1 block"),
        ("Title\n\nO IO^4\n\nI O", "line 5.*3 blocks"),
        ("O IO^4\n\nI O O\nI O", "line 3: an edge configuration has two"),
        ("O (IO\n\nI O", "line 1: '\\(IO' is not a group"),
        ("O [IO]^4\n\nI O", "not a group"),
        ("O IO^\n\nI O", "not a group"),
    ],
)
def test_bad_text(text, message):
    with pytest.raises(InputError, match=message):
        parse(text, "p.txt")


@pytest.mark.parametrize("radius", [1, 2, 3])
def test_the_nodes_check_agrees_with_the_central_one(radius):
    problem, random, verdicts = arbitrary(radius), np.random.default_rng(radius), set()
    problem._node = problem._edge = None
    for seed in range(25):
        graph = generators.gnp(12, 0.25, seed=seed)
        inputs, outputs = random.integers(2, size=(2, len(graph.neighbors)))
        failed = LocalView(Network(graph, id_seed=seed), problem, inputs).failures(outputs)
        verdicts.add(bool(failed.any()))
        if failed.any():
            with pytest.raises(CheckFailed, match=f"fails at node '{failed.argmax()}'"):
                check_labeling(graph, problem, inputs, outputs)
        else:
            check_labeling(graph, problem, inputs, outputs)
    assert verdicts == {False, True}


@pytest.mark.parametrize(
    ("text", "degree", "side", "p", "d"),
    [
        (SINKLESS, 5, "edges", Fraction(1, 32), 5),
        (SINKLESS, 5, "nodes", Fraction(16**2 + 15**2, 31**2), 8),
        (COLORING, 3, "nodes", Fraction(1, 12), 4),
        ("O IO^58\n\nI O", 59, "edges", Fraction(1, 2**59), 59),
    ],
)
def test_the_probability_of_each_side(text, degree, side, p, d):
    graph = as_graph(nx.complete_graph(degree + 1))
    view = LocalView(
        Network(graph, id_seed=1), parse(text), np.zeros(len(graph.neighbors), np.int64)
    )
    criteria = SIDES[side](view).criteria
    assert (criteria.p, criteria.d) == (p, d)


@pytest.mark.parametrize("algorithm", ["auto", "cps", "shattering", "deterministic"])
def test_sinkless_orientation(algorithm):
    graph = nx.random_regular_graph(5, 30, seed=1)
    result = lovasz.lcl(SINKLESS, graph, algorithm=algorithm, id_seed=4)
    labels = result.half_edges
    assert all({labels[a, b], labels[b, a]} == {"I", "O"} for a, b in graph.edges)
    assert all(any(labels[node, other] == "O" for other in graph[node]) for node in graph)
    assert result.parameters["side"] == "edges"
    assert result.parameters["guaranteed"] == (algorithm == "auto")


def test_a_coloring_is_drawn_by_the_nodes():
    graph = nx.random_regular_graph(3, 30, seed=1)
    result = lovasz.lcl(COLORING, graph)
    colors = {node: label for (node, _), label in result.half_edges.items()}
    assert result.parameters["side"] == "nodes" and result.parameters["guaranteed"]
    assert all(colors[a] != colors[b] for a, b in graph.edges)


@pytest.mark.parametrize("algorithm", ["auto", "cps"])
@pytest.mark.parametrize("side", ["edges", "nodes"])
@pytest.mark.parametrize("radius", [1, 2])
def test_both_sides_with_inputs_and_a_check(radius, side, algorithm):
    graph = as_graph(nx.union(nx.lollipop_graph(3, 4), nx.empty_graph([7])))
    inputs, problem = np.arange(len(graph.neighbors)) % 3 == 0, arbitrary(radius)
    problem._check = lambda node: not node.neighbors or digest(node, radius + 1) % 7 > 0
    options = {"side": side, "algorithm": algorithm, "id_seed": 5}
    result = lovasz.lcl(problem, graph, inputs=inputs, **options)
    assert lovasz.verify(graph, result, problem=problem, inputs=inputs).valid


def test_verify_needs_only_the_result_and_rejects_near_misses():
    graph = nx.complete_graph(6)

    def verdict(change):
        stored = lovasz.lcl(SINKLESS, graph).to_dict()
        change(stored["solution"]["half_edges"])
        return lovasz.verify(graph, stored).reason

    def flip_one_half(rows):
        rows[0][2] = "I" if rows[0][2] == "O" else "O"

    def make_a_sink(rows):
        for row in rows:
            row[2] = "I" if row[0] == 0 else "O" if row[1] == 0 else row[2]

    assert "passes" in verdict(list.reverse)
    assert "the edge from" in verdict(flip_one_half)
    assert "node '0' may not be labeled I I I I I" in verdict(make_a_sink)
    assert "each once" in verdict(list.pop)
    assert "none of the problem's" in verdict(lambda rows: rows[0].__setitem__(2, "X"))


def test_a_python_problem_is_named_by_the_user_and_never_by_the_result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = str(EXAMPLES / "weak_coloring.py")
    lovasz.write(generators.cycle(9), "g.txt")
    assert invoke(["lcl", problem, "g.txt", "-o", "r.json"]) == 0
    assert invoke(["verify", "g.txt", "r.json", "--problem", problem]) == 0
    assert invoke(["verify", "g.txt", "r.json"]) == 2
    stored = json.loads((tmp_path / "r.json").read_text())
    stored["parameters"]["problem"] = problem
    assert "cannot be read" in lovasz.verify("g.txt", stored).reason


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a b y\nc b y\n", [1, 0, 0, 1]),
        ("Inputs\r\nnode;neighbor;label\r\n;;\r\nb;c;y\r\nb;a;x\r\n", [0, 0, 1, 0]),
        ("# by node\nb,y\n", [0, 1, 1, 0]),
        ("\n", "expected rows"),
        ("a c y\n", "no edge from 'a' to 'c'"),
        ("a b y\nb a z\n", "line 2: expected one of the input labels"),
        ("a b y\na b x\n", "another label"),
        ("a b y\nd b x\n", "no node 'd'"),
    ],
)
def test_input_files(tmp_path, text, expected):
    (tmp_path / "inputs").write_text(text)
    arguments = tmp_path / "inputs", as_graph([("a", "b"), ("b", "c")]), ("x", "y")
    if isinstance(expected, list):
        assert input_codes(*arguments).tolist() == expected
    else:
        with pytest.raises(InputError, match=expected):
            input_codes(*arguments)


def test_what_cannot_be_solved_ends_clearly():
    cycle = generators.cycle(5)
    assert lovasz.lcl("A A\nB B\n\nA B", cycle, max_rounds=200).status == "unknown"
    assert "every labeling" in lovasz.lcl("A A\n\nB B", cycle).reason
    with pytest.raises(InputError, match="too large to tabulate"):
        lovasz.lcl(LCL(range(9), check=lambda node: True, radius=3), cycle)
    assert lovasz.lcl("O IO^2 IO*\n\nI O", generators.star(2000)).status == "solved"
    with pytest.raises(InputError, match="tabulate.* side has a node with more than 16,384"):
        lovasz.lcl("O^5 IO*\n\nI O", generators.star(60))
    with pytest.raises(ProgramError, match=r"ZeroDivisionError.*test_lcl\.py, line"):
        lovasz.lcl(LCL("ab", edge=lambda a, b: 1 / 0), cycle)
    with pytest.raises(ProgramError, match="returned None"):
        lovasz.lcl(LCL("ab", node=lambda halves: None), cycle)


def test_a_hub_with_few_labelings_is_tabulated():
    labels = lovasz.lcl("R*\nG*\nB*\n\nR GB\nG B", generators.star(1000), side="nodes").half_edges
    (center,) = {labels[0, leaf] for leaf in range(1, 1001)}
    assert center not in {labels[leaf, 0] for leaf in range(1, 1001)}
