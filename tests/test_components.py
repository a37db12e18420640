"""With paid barriers, no word passes between components, and no built-in algorithm needs one."""

import warnings
from functools import partial

import networkx as nx
import pytest
from example_files import example

import lovasz
from lovasz.harness.problem import problems
from lovasz.lll import stalling
from lovasz.problems.coloring import SOLVERS

OWN = 12


def run(function, subject, **options):
    """The result, and the round in which each node is done."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lovasz.LovaszWarning)
        result = function(subject, barriers="paid", **options)
        free = function(subject, **options)
    assert (result.status, result.solution) == (free.status, free.solution)
    return result, list(result.finish_rounds.values())


def beside(*others):
    return nx.disjoint_union_all([nx.circular_ladder_graph(OWN // 2), *others])


#: The public parameters are equal: 36 nodes of degree 3.
GRAPHS = [
    beside(nx.circular_ladder_graph(12)),
    beside(*[nx.complete_bipartite_graph(3, 3)] * 4),
    beside(nx.random_regular_graph(3, 24, seed=1)),
]


def own_part(result):
    if result.problem == "decomposition":
        return [each for each in result.clusters if each["members"][0] < OWN]
    answer = result.solution[problems()[result.problem].answer.name]
    return (
        [arc for arc in answer if arc[0] < OWN] if result.problem == "orientation" else answer[:OWN]
    )


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (lovasz.decompose, {}),
        (lovasz.decompose, {"distance": 2, "patience": 1}),
        (lovasz.decompose, {"algorithm": "levels", "patience": 2}),
        (lovasz.color, {"algorithm": "linial", "distance": 3}),
        (lovasz.color, {"colors": "delta"}),
        (lovasz.color, {"defect": 1, "colors": 40, "algorithm": "deterministic"}),
        (lovasz.orient, {}),
        (lovasz.orient, {"algorithm": "few-colors"}),
    ],
)
def test_a_components_answer_and_rounds_are_its_own(function, options):
    runs = [run(function, graph, **options) for graph in GRAPHS]
    assert len({repr((own_part(result), rounds[:OWN])) for result, rounds in runs}) == 1
    assert own_part(runs[0][0]) and len({tuple(rounds[OWN:]) for _, rounds in runs}) > 1


def rings(width, *sizes):
    """Rings of clauses, each sharing half of its variables with either neighbor."""
    clauses, half = [], width // 2
    for size in sizes:
        first = len(clauses) * half + 1
        for i in range(size):
            variables = [first + (i * half + k) % (size * half) for k in range(width)]
            clauses.append([v if (v * v + i) % 3 else -v for v in variables])
    return clauses


@pytest.mark.parametrize(
    ("algorithm", "width", "options"),
    [
        ("deterministic", 12, {}),
        ("deterministic", 4, {}),
        ("deterministic", 4, {"tapes": 1}),
        ("few-colors", 12, {}),
        ("shattering", 4, {}),
    ],
)
def test_so_are_those_of_an_instances_component(algorithm, width, options):
    solve = partial(lovasz.solve, algorithm=algorithm)
    runs = [run(solve, rings(width, 6, *rest), **options) for rest in ([18], [3] * 6, [4, 14])]
    variables = range(1, 3 * width + 1)
    assert len({repr([result.assignment[v] for v in variables]) for result, _ in runs}) == 1
    assert len({tuple(rounds[:6]) for _, rounds in runs}) == 1
    assert len({tuple(rounds[6:]) for _, rounds in runs}) > 1


@pytest.mark.parametrize(("width", "size"), [(20, 2000), (4, 60)])
def test_shattered_components_keep_their_own_time(width, size):
    solve = partial(lovasz.solve, algorithm="shattering")
    runs = [run(solve, rings(width, size, *rest)) for rest in ([size], [4] * (size // 4))]
    assert len({tuple(rounds[:size]) for _, rounds in runs}) == 1
    assert len(set(runs[0][1][:size])) > 1


def test_a_component_that_is_done_keeps_its_outputs_in_the_speedup():
    module = example("speedup_cycle")
    cycles = lovasz.Graph.from_edges(48, range(48), [v // 8 * 8 + (v + 1) % 8 for v in range(48)])
    tails = cycles.tails()
    inputs = cycles.neighbors == tails // 8 * 8 + (tails + 1) % 8
    promise = {"rounds": module.rounds, "bits": module.id_bits, "inputs": inputs, "n0": 4}
    speedup = partial(lovasz.speedup, module.three_color, module.problem, error=5 / 16, **promise)
    result, rounds = run(speedup, cycles)
    assert result.status == "solved" and max(rounds) > 2 * min(rounds)


@pytest.mark.parametrize("algorithm", ["linial-saks", "elkin-neiman"])
def test_each_component_counts_its_own_colors_and_starts_over_alone(algorithm):
    pieces = [nx.path_graph(3)] * 8
    for seed in range(4):
        decompose = partial(lovasz.decompose, algorithm=algorithm, colors=2, seed=seed)
        assert run(decompose, nx.disjoint_union_all(pieces))[0].status == "solved"


@pytest.mark.parametrize(
    ("problem", "algorithm"),
    [
        (problem, algorithm)
        for problem in problems().values()
        if problem.takes == "graph" and not problem.argument
        for algorithm in problem.algorithms
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_every_algorithm_on_a_graph_runs_on_a_disconnected_one(problem, algorithm):
    graph = nx.disjoint_union_all([nx.complete_bipartite_graph(3, 3), nx.petersen_graph()])
    options = {"algorithm": algorithm}
    if problem.name == "coloring" and algorithm in SOLVERS:
        options |= {"defect": 1, "colors": 12}
    options |= {"brooks": {"colors": "delta"}}.get(algorithm, {})
    if (problem.name, algorithm) == ("coloring", "derandomized"):
        options["distance"] = 2
    assert run(problem.function, graph, **options)[0].status == "solved"


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (lovasz.color, {"algorithm": "shattering", "distance": 2}),
        (lovasz.color, {"algorithm": "shattering", "colors": "delta"}),
        (lovasz.dominate, {"connected": True}),
        (partial(lovasz.lcl, "O IO IO\n\nI O"), {"algorithm": "deterministic"}),
    ],
)
def test_so_do_their_variants(function, options):
    assert run(function, GRAPHS[1], **options)[0].status == "solved"


@pytest.mark.parametrize(
    ("problem", "algorithm"),
    [(p, each) for p in problems().values() if p.takes == "instance" for each in p.algorithms],
    ids=lambda value: getattr(value, "name", value),
)
def test_so_does_every_algorithm_on_an_instance(problem, algorithm):
    result, _ = run(problem.function, rings(4, 3, 8, 5), algorithm=algorithm, seed=1)
    assert result.status == "solved"


def test_a_search_gives_up_at_the_same_point(monkeypatch):
    for name, value in {"WORK": 3000, "ITERATION": 0, "STAGE": 0}.items():
        monkeypatch.setattr(stalling, name, value)
    clauses = [[1, 2], [1, -2], [-1, 2], [-1, -2], *([v, v + 1, 99 + v] for v in range(2, 30))]
    free, paid = (lovasz.sample(clauses, barriers=kind).reason for kind in ("free", "paid"))
    assert free.partition("(")[0] == paid.partition("(")[0] and "iterations" in free
