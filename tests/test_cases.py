"""A result is a function of input, flags and seed: not of mode, threads or ranks."""

import functools
import json
import sys
from urllib.parse import quote

import pytest
from cases import CASES, comparable
from cases.on_graphs import GIVEN
from processes import TESTS, WITH_TESTS, mpiexec, run

import lovasz
from lovasz.engine.executors import machine
from lovasz.harness.problem import problems
from lovasz.runtime.threads import in_parallel

each_case = pytest.mark.parametrize("name", CASES)


@functools.cache
def reference(name):
    return CASES[name](mode="interpreted", threads=1)


def test_every_algorithm_has_a_case_and_one_with_fewer_nodes_than_ranks():
    results = [reference(name) for name in CASES]
    catalog = {(name, each) for name, problem in problems().items() for each in problem.algorithms}
    catalog |= {("program", "flood"), ("program", "bfs")}
    assert catalog <= {(result.problem, result.algorithm) for result in results}
    algorithms = {algorithm for _, algorithm in catalog}
    assert algorithms <= {r.algorithm for r in results if r.status == "solved" and r.cost.messages}
    assert algorithms <= {result.algorithm for result in results if result.network.nodes < 3}


@each_case
def test_compiled_equals_interpreted(name):
    assert comparable(CASES[name](mode="compiled", threads=1)) == comparable(reference(name))


@each_case
def test_paid_barriers_change_the_cost_alone(name, tmp_path):
    free = reference(name) if "paid" not in name else CASES[name](barriers="free")
    paid = CASES[name](mode="compiled", threads=1, barriers="paid")
    assert paid.cost.barriers == 0
    if paid.cost.rounds != paid.parameters.get("max_rounds"):
        assert (paid.status, paid.solution) == (free.status, free.solution)
        assert paid.cost.scheduled_rounds == free.cost.scheduled_rounds
        assert [(s.name, s.facts) for s in paid.stages] == [(s.name, s.facts) for s in free.stages]
    paid.save(tmp_path / "result.json")
    verdict = lovasz.verify(paid.input, tmp_path / "result.json", **GIVEN.get(name, {}))
    assert verdict.valid == (paid.status != "unknown"), verdict


def test_threads_change_nothing(monkeypatch):
    # An engine that splits even these small networks, and wakes its threads for any round.
    monkeypatch.setattr(machine, "_SMALLEST_SHARD_BITS", 3)
    monkeypatch.setattr(machine, "_SHARED_WORK", 1)
    monkeypatch.setattr(machine, "_WAKING_WORK", 1)
    monkeypatch.setattr(machine, "_CROWDED_WORK", 1)
    threads_used = set()
    monkeypatch.setattr(
        machine,
        "in_parallel",
        lambda work, count: threads_used.add(count) or in_parallel(work, count),
    )
    for name, case in CASES.items():
        assert comparable(case(mode="compiled", threads=3)) == comparable(reference(name)), name
    assert 3 in threads_used


@pytest.fixture(scope="module", params=[1, 2, 3], ids="{} ranks".format)
def saved_by_ranks(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    script = sys.executable, "-m", "mpi4py", TESTS / "cases_on_ranks.py"
    _, _, errors = run(*mpiexec(request.param), *script, folder, env=WITH_TESTS)
    return request.param, folder, errors


@each_case
def test_any_number_of_ranks_gives_the_same_result(saved_by_ranks, name):
    ranks, folder, errors = saved_by_ranks
    path = folder / quote(name, safe="")
    assert path.exists(), "\n".join(errors)
    saved = json.loads(path.read_bytes())
    assert saved["environment"]["ranks"] == ranks
    assert comparable(saved) == comparable(reference(name))


@each_case
def test_the_file_says_what_the_result_says_and_is_verified(name, tmp_path):
    result = reference(name)
    result.save(tmp_path / "result.json")
    loaded = lovasz.Result.load(tmp_path / "result.json")
    assert loaded.to_dict() == result.to_dict()
    assert loaded.solution == result.solution == result.to_dict()["solution"]
    assert str(loaded) == str(result)
    verdict = lovasz.verify(result.input, result, **GIVEN.get(name, {}))
    assert verdict.valid == (result.status != "unknown"), verdict
