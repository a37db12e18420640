"""The running time and the finish rounds, as results, files, reports and sweeps show them."""

import csv
import json
import pickle
import sys
from pathlib import Path

import pytest
from processes import WITH_TESTS, mpiexec, run

import lovasz
from lovasz import generators
from lovasz.cli import invoke

PATH = [("c", "b"), ("b", "a"), ("a", "z")]


@lovasz.protocol
def wait(node, finish_rounds=0):
    for _ in range(node.input + finish_rounds):
        yield
    return True


WAITS = {"c": 4, "b": 0, "a": 1, "z": 2}


def waited(**options):
    return lovasz.run(wait, PATH, inputs=WAITS, **options)


def with_a_free_barrier(**options):
    return lovasz.decompose(generators.cycle(12), **options)


def test_finish_rounds_go_by_label_and_enter_the_file_on_request(tmp_path):
    for asked in False, True:
        result = waited(finish_rounds=asked, output=tmp_path / "r.json")
        assert result.finish_rounds == pickle.loads(pickle.dumps(result)).finish_rounds == WAITS
        loaded = lovasz.Result.load(tmp_path / "r.json")
        assert loaded.finish_rounds == (WAITS if asked else None)
        assert loaded.to_dict() == result.to_dict() and lovasz.verify(PATH, loaded)
        assert (loaded.cost.running_time, loaded.cost.node_averaged) == (4, 1.75)


def test_an_unsolved_run_has_finish_rounds_and_no_running_time():
    result = waited(max_rounds=2, finish_rounds=True)
    assert result.finish_rounds.keys() == WAITS.keys() and result.cost.running_time is None
    assert "finish_rounds" not in result.to_dict() and "running time" not in str(result)


def test_a_programs_parameter_may_be_named_like_the_option():
    result = waited(parameters={"finish_rounds": 1})
    assert result.cost.running_time == 5 and "finish_rounds" not in result.to_dict()


def test_the_flag_stores_an_instances_rounds_by_node_number(tmp_path):
    formula, output = str(tmp_path / "f.cnf"), str(tmp_path / "r.json")
    lovasz.write(generators.clause_ring(6, 4), formula)
    assert (
        invoke(["solve", formula, "--network", "incidence", "--finish-rounds", "-o", output]) == 0
    )
    assert list(lovasz.Result.load(output).finish_rounds) == list(range(6 + 12))
    assert lovasz.verify(formula, output)


ON_RANKS = """
import sys, lovasz
ring, grid = lovasz.generators.clause_ring(30, 4), [(str(v), str(v // 2)) for v in range(1, 30)]
for solve in (
    lambda **more: lovasz.solve(ring, network="incidence", algorithm="moser-tardos", **more),
    lambda **more: lovasz.mis(grid, **more),
):
    alone, spread = (solve(finish_rounds=True, interpreted=True, mpi=mpi) for mpi in (False, True))
    assert len(set(alone.finish_rounds.values())) > 1
    assert spread.finish_rounds == alone.finish_rounds
    assert spread.to_dict()["finish_rounds"] == list(alone.finish_rounds.values())
"""


def test_ranks_give_the_same_finish_rounds():
    status, _, errors = run(
        *mpiexec(2), sys.executable, "-m", "mpi4py", "-c", ON_RANKS, env=WITH_TESTS
    )
    assert status == 0, errors


@pytest.mark.parametrize(
    ("make", "in_summary", "in_report"),
    [
        (waited, "running time 4 rounds, node-averaged 1.75; the nodes halt", "The nodes halt"),
        (lambda: lovasz.run("flood", generators.star(9)), "only stabilize", "do not learn"),
        (with_a_free_barrier, "--barriers paid gives one", "--barriers paid has one"),
    ],
)
def test_the_summary_and_the_report_lead_with_the_running_time(make, in_summary, in_report):
    result = make()
    assert in_summary in str(result).split("\n")[1]
    assert ("stopping them all" in str(result)) == (in_summary == "only stabilize")
    assert in_report in lovasz.report(result).html


def test_a_released_file_has_no_running_time():
    path = Path(__file__).parents[1] / "fixtures/result-v1.json"
    result = lovasz.Result.load(path)
    assert (result.cost.running_time, result.cost["node_averaged"]) == (None, None)
    assert (result.termination, result.finish_rounds) == (None, None)
    assert result.to_dict()["cost"] == json.loads(path.read_text())["cost"]
    assert "There is no <strong>running time" in lovasz.report(result).html


@pytest.mark.parametrize(
    ("cost", "fields", "words"),
    [
        *(({"running_time": junk}, {}, "field for running_time") for junk in (4.0, True, -1, "4")),
        *(({"node_averaged": junk}, {}, "field for node_averaged") for junk in (-1, [], 10**400)),
        ({}, {"termination": "stop"}, "field for termination"),
        ({}, {"finish_rounds": [4, 0, 1, 2.0]}, "field for finish_rounds"),
        ({}, {"finish_rounds": [4, -1, 2, 2]}, "field for finish_rounds"),
        ({}, {"finish_rounds": [4, 1, 2]}, "one entry for each node"),
        ({}, {"finish_rounds": [3, 1, 1, 2]}, "give 3 for running_time"),
        ({}, {"finish_rounds": [4, 1, 1, 2]}, "give 2.0 for node_averaged"),
        ({"node_averaged": 4.5}, {"finish_rounds": None}, "above running_time"),
    ],
)
def test_impossible_times_are_invalid(cost, fields, words):
    stored = waited(finish_rounds=True).to_dict() | fields
    verdict = lovasz.verify(PATH, stored | {"cost": stored["cost"] | cost})
    assert not verdict and words in verdict.reason


def test_a_running_time_beside_a_free_barrier_is_invalid():
    result = with_a_free_barrier(finish_rounds=True)
    stored = result.to_dict()
    assert lovasz.verify(result.input, stored)
    stored["cost"]["running_time"] = max(stored["finish_rounds"])
    assert "free barrier" in lovasz.verify(result.input, stored).reason


def test_a_table_without_the_times_is_continued_with_them(tmp_path):
    path, new = tmp_path / "t.csv", ("running_time", "node_averaged", "termination")
    (row,) = lovasz.sweep("mis", "cycle", n=8, seeds=1).rows
    old = {name: value for name, value in row.items() if name not in new}
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows([old, old.values()])
    done = lovasz.sweep("mis", "cycle", n=[8, 9], seeds=1, output=path)
    result = lovasz.mis(generators.cycle(9))
    expected = [result.cost.running_time, result.cost.node_averaged, "halt"]
    assert done.rows[0] == old and [done.rows[1][name] for name in new] == expected
    assert lovasz.sweep("mis", "cycle", n=[8, 9], seeds=1, output=path).rows == done.rows


def test_a_figure_of_the_running_time_says_how_to_get_one():
    pytest.importorskip("matplotlib")
    free, paid = (
        lovasz.sweep("decompose", "cycle", n=12, seeds=1, barriers=kind)
        for kind in ("free", "paid")
    )
    with pytest.raises(lovasz.InputError, match="--barriers paid"):
        free.plot(y="running_time")
    drawn = paid.plot(y="running_time").axes[0].lines[0].get_ydata()
    assert list(drawn) == [paid.rows[0]["running_time"]]
