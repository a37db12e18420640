"""Results in Python and as text, and the harness that makes them."""

import json
import pickle

import networkx
import numpy as np
import pytest

import lovasz
from lovasz import generators
from lovasz.errors import Impossible
from lovasz.graphs import Labels
from lovasz.harness.job import AS_USED_NOTE, Job
from lovasz.problems import coloring
from lovasz.results.columns import Clusters, HalfEdges, as_list, json_runs, unsigned_ids
from lovasz.runtime.rows import Rows


def ragged(random, count, *shape):
    lengths = random.integers(0, 4, count)
    return Rows.of_lengths(lengths, random.integers(0, 2**31 - 1, (lengths.sum(), *shape)))


COLUMNS = {
    "integers": lambda random, n: random.integers(-(2**63), 2**63 - 1, n),
    "unsigned": lambda random, n: random.integers(0, 2**64 - 1, n, np.uint64),
    "truths": lambda random, n: random.random(n) < 0.5,
    "floats": lambda random, n: np.resize([0.5, np.inf, np.nan], n),
    "pairs": lambda random, n: random.integers(0, 99, (n, 2), np.int32),
    "lists": ragged,
    "values": lambda random, n: [["é", None, 1.5, {"a": [1]}][i % 4] for i in range(n)],
    "labels": lambda random, n: Labels.of([f'"\\\n</script>é{i}' for i in range(n)]),
    "clusters": lambda random, n: Clusters(
        np.arange(n), np.full(n, 2**31 - 1), ragged(random, n), ragged(random, n, 2)
    ),
    "half-edges": lambda random, n: HalfEdges(
        np.full((n, 2), 2**31 - 1), random.integers(0, 3, n), ['"é', 7, None]
    ),
}


@pytest.mark.parametrize("kind", COLUMNS)
@pytest.mark.parametrize("count", [0, 1, 9, 70_000])
def test_streamed_text_equals_the_list(kind, count):
    column = COLUMNS[kind](np.random.default_rng(count), count)
    assert json.loads(b"[%s]" % b"".join(json_runs(column))[1:]) == as_list(column)


def test_64_bit_ids_are_shown_unsigned_and_in_order():
    assert unsigned_ids(np.array([-(2**63), -1, 0]), 64).tolist() == [0, 2**63 - 1, 2**63]
    ids = lovasz.run("flood", networkx.empty_graph(4), id_bits=64).solution["outputs"]
    assert ids == sorted(ids) and ids[0] >= 0 and ids[-1] >= 2**63


def test_answers_are_keyed_by_the_users_own_nodes():
    graph = networkx.grid_2d_graph(4, 4, periodic=True)
    colors = lovasz.color(graph).colors
    assert all(colors[a] != colors[b] for a, b in graph.edges)
    assert networkx.is_dominating_set(graph, lovasz.mis(graph).members)
    assert set(map(frozenset, lovasz.orient(graph).arcs)) == set(map(frozenset, graph.edges))
    clusters = lovasz.decompose(graph).clusters
    assert sorted(node for cluster in clusters for node in cluster["members"]) == sorted(graph)
    assert all(graph.has_edge(*edge) for cluster in clusters for edge in cluster["tree"])


def test_a_result_survives_pickling_and_edits_of_its_dict():
    result = lovasz.solve(generators.ksat(20, 8))
    result.to_dict()["solution"]["assignment"].clear()
    assert len(result.solution["assignment"]) == 80
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert not hasattr(result, "colors")


def test_the_result_says_when_its_schedule_is_as_used():
    assert AS_USED_NOTE in lovasz.solve(generators.ksat(200, 8)).notes
    assert lovasz.run("flood", generators.cycle(5)).notes == []


def test_a_limit_gives_a_reason_and_no_solution():
    result = lovasz.run("flood", generators.path(30), max_rounds=3)
    assert (result.status, result.solution, result.outputs) == ("unknown", None, None)
    assert "--max-rounds" in result.reason
    assert result.cost.rounds == result.parameters.max_rounds == 3


def test_the_flags_for_output_are_keywords_too(tmp_path):
    files = {"output": tmp_path / "r.json", "report": tmp_path / "r.html"}
    result = lovasz.mis(generators.cycle(5), quiet=True, interpreted=True, mpi=False, **files)
    assert json.loads(files["output"].read_text()) == result.to_dict()
    assert "<svg" in files["report"].read_text()


def give_up():
    raise Impossible("no way")


@pytest.mark.parametrize("compute", [lambda: np.zeros(4, int), give_up])
def test_what_fails_its_check_is_withheld(compute):
    job = Job(coloring.PROBLEM, {})
    job.network(job.graph(generators.cycle(4)))
    with pytest.raises(lovasz.CheckFailed, match="withheld"):
        job.finish(compute)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: lovasz.mis([(0, 1)], sed=1), TypeError, "'sed'"),
        (lambda: lovasz.mis([(0, 1)], comm=2), lovasz.InputError, "communicator"),
        (lambda: lovasz.mis([(0, 1)], format="csv"), lovasz.InputError, "not a path"),
        (lambda: lovasz.mis([(0, 1)], algorithm="x"), lovasz.InputError, "choose from auto, luby"),
        (lambda: lovasz.mis(generators.ksat(4, 3)), lovasz.InputError, "not a graph"),
        (lambda: lovasz.solve(generators.path(4)), lovasz.InputError, "not an LLL instance"),
        (lambda: lovasz.solve(networkx.Graph([((1, 2), (3, 4))])), lovasz.InputError, "a graph"),
        (lambda: lovasz.mis([(0, 1)], output="no/such/r.json"), lovasz.InputError, "no/such"),
    ],
)
def test_mistakes_in_a_call_are_named(call, error, words):
    with pytest.raises(error, match=words):
        call()
