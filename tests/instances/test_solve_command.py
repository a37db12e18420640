import json
from pathlib import Path

import numpy as np
import pytest
from small_instances import threshold

import lovasz
from lovasz.checkers.assignments import check_unavoidable
from lovasz.cli import invoke
from lovasz.errors import CheckFailed, InputError
from lovasz.formats.instances.cnf import value_lines
from lovasz.instances import build, rules
from lovasz.instances.generators import hypergraph, ksat
from lovasz.lll.resampling import moser_tardos
from lovasz.runtime.rows import Rows

pytestmark = pytest.mark.filterwarnings("ignore:.*is guaranteed for")
FIXTURE = Path(__file__).parents[1] / "fixtures" / "instance-v1.json"


@pytest.fixture
def solve(tmp_path, capfd):
    def solve(content, *flags, name="a.cnf"):
        if isinstance(content, str):
            (tmp_path / name).write_text(content)
        else:
            lovasz.write(content, tmp_path / name)
        status = invoke(["solve", str(tmp_path / name), *map(str, flags)])
        return status, *capfd.readouterr()

    return solve


@pytest.mark.parametrize("clauses", [300, 20_000])
def test_a_separate_sat_tool_accepts_the_value_lines(solve, tmp_path, clauses):
    formulas, solvers = pytest.importorskip("pysat.formula"), pytest.importorskip("pysat.solvers")
    status, out, _ = solve(ksat(clauses, 8))
    lines = out.splitlines()
    assert status == 0 and {line[:2] for line in lines} == {"c ", "s ", "v "}
    assert [line for line in lines if line[0] == "s"] == ["s SATISFIABLE"]
    *model, end = [int(word) for line in lines if line[0] == "v" for word in line.split()[1:]]
    assert end == 0 and list(map(abs, model)) == list(range(1, 4 * clauses + 1))
    formula = formulas.CNF(from_file=str(tmp_path / "a.cnf"))
    with solvers.Minisat22(bootstrap_with=formula.clauses) as solver:
        assert solver.solve(assumptions=model)
        assert not solver.solve(assumptions=[-literal for literal in formula.clauses[0]])


def test_value_lines_across_chunks():
    values = np.random.default_rng(0).integers(0, 2, 300_000)
    formula = build.clauses(Rows.of_lists([]), len(values))
    words = b"".join(value_lines(formula, values)).replace(b"v", b"").split()
    assert list(map(int, words)) == [*(np.arange(1, 300_001) * (2 * values - 1)).tolist(), 0]


@pytest.mark.parametrize(
    ("content", "out", "status", "sat_status"),
    [
        ("p cnf 2 2\n1 0\n-2 0\n", "s SATISFIABLE\nv 1 -2 0\n", 0, 10),
        ("p cnf 0 0\n", "s SATISFIABLE\nv 0\n", 0, 10),
        ("p cnf 1 2\n1 0\n0\n", "s UNSATISFIABLE\n", 1, 20),
        ("p cnf 1 2\n1 0\n-1 0\n", "s UNKNOWN\n", 1, 0),
        ("p cnf 1 2\n1 0\n", "", 2, 2),
    ],
)
def test_verdicts_and_exit_statuses(solve, content, out, status, sat_status):
    assert solve(content, "--quiet", "--max-rounds", 200)[:2] == (status, out)
    assert solve(content, "--max-rounds", 200, "--sat-exit-codes")[0] == sat_status


def test_an_output_file_takes_the_answer(solve, tmp_path):
    assert solve("p cnf 2 1\n-2 0\n", "-q", "-o", tmp_path / "r.json")[1] == "s SATISFIABLE\n"
    assert json.loads((tmp_path / "r.json").read_text())["solution"]["assignment"][1] == 0


def test_a_hypergraph_gets_the_colors_asked_for(solve):
    result = json.loads(solve(hypergraph(40, 3), "--colors", 5, "--json", name="a.hgr")[1])
    assert set(result["solution"]["assignment"]) == set(range(5))
    again = lovasz.solve(hypergraph(40, 3), colors=5)
    assert (again.solution, again.fingerprint) == (result["solution"], result["fingerprint"])


def test_an_instance_file_is_answered_in_its_own_words():
    answer = lovasz.solve(FIXTURE).assignment
    assert list(answer) == ["x", "y", "größe"] and answer["größe"] in ("klein", "groß", 7)
    assert (answer["x"], answer["y"]) not in [(0, "a"), (1, "b")]


def test_numbers_as_spellings_are_not_taken_for_positions():
    instance = lovasz.instance({"x": [1, 0], "y": [10, 20]}, [(["x"], [[0]]), (["y"], [[10]])])
    assert lovasz.solve(instance).assignment == {"x": 1, "y": 20}


def test_auto_keeps_a_hub_off_the_dependency_network():
    hub = [[1, 2 * i, 2 * i + 1] for i in range(1, 300)]
    result = lovasz.solve(hub)
    assert (result.status, result.parameters.network) == ("solved", "incidence")
    assert result.network.edges == 3 * len(hub)
    assert lovasz.solve(hub[:20], algorithm="cps").network.edges == 20 * 19 // 2
    assert lovasz.solve(ksat(50, 8)).parameters.network == "dependency"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "walksat"}, "choose from"),
        ({"network": "ring"}, "dependency, incidence"),
        ({"algorithm": "shattering", "network": "incidence"}, "dependency network only"),
        ({"colors": 3}, "hypergraph"),
        ({"algorithm": "cps", "decomposition_colors": 2}, "does not apply to cps"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        lovasz.solve([[1]], **options)


def test_a_wrong_answer_is_withheld(monkeypatch):
    monkeypatch.setattr(moser_tardos, "moser_tardos", lambda *_: np.array([0, 0]))
    with pytest.raises(CheckFailed, match="clause 1 is false"):
        lovasz.solve([[1, 2]])


def test_impossible_needs_an_event_that_always_holds():
    sets = Rows.of_lists([[0, 1], [0, 1, 2]])
    weighted = {"x": {"a": 1, "b": 0, "c": 2}}
    for instance in (
        build.clauses(Rows.of_lists([[1], []]), 1),
        build.monochromatic(Rows.of_lists([[0, 1], [1, 1]]), 2, 5),
        threshold(rules.COUNT, sets, 3, 1, 1),
        threshold(rules.FRUGAL, sets, 3, 2, 1),
        lovasz.instance(weighted, [(["x"], [["a"], ["b"]]), (["x"], [["a"], ["c"]])]),
    ):
        result = lovasz.solve(instance)
        assert (result.status, result.witness) == ("impossible", {"event": 1})
        for event in (0, 2, None):
            with pytest.raises(CheckFailed):
                check_unavoidable(instance, {"event": event})


def test_public_instances_end_checked_or_unknown(public_data):
    for entry in json.loads((public_data / "manifest.json").read_text("utf-8")):
        if entry["kind"] == "lll":
            status = lovasz.solve(public_data / entry["file"], max_rounds=60).status
            assert status != {True: "impossible", False: "solved"}.get(entry.get("satisfiable"))


@pytest.mark.parametrize(
    ("name", "content"),
    [("h", "2 5\n1 2 3\n3 4 5\n"), ("h.hgr", "c x\np hs 5 2\n1 2 3\nc\n3 4 5\n")],
)
def test_a_hypergraph_without_a_suffix_or_from_pace(solve, tmp_path, name, content):
    status, output, _ = solve(content, "--json", name=name)
    result = json.loads(output)
    assert (status, result["network"]["nodes"], len(result["solution"]["assignment"])) == (0, 2, 5)
    assert lovasz.verify(tmp_path / name, result)


def test_an_edge_list_is_not_taken_for_a_hypergraph(solve):
    status, _, errors = solve("1 2\n2 3\n3 4\n", name="g.txt")
    assert status == 2 and "this is a graph" in errors
