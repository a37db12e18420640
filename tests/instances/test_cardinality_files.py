"""OPB, CNF+ and KNF."""

import itertools

import pytest

import lovasz
from lovasz.cli import invoke
from lovasz.lll.events import holds

FILES = {
    "a.opb": "* #variable= 4 #constraint= 3\n* c\nmin: ;\n+1 x1 +1 ~x2\n+1 x3 >= 2;\n"
    "-3 x1 -3 x4 0 x2 >= -5 ;\n2 x2 2 x4 = 2 ;\n",
    "bare.opb": "+1 x1 -1 x2 +1 x3 >= 1 ;\n+1 x1 +1 x4 <= 1 ;\n+1*x2 +1*x4 = 1;",
    "a.cnf": "c x\np cnf+ 4 4\n1 -2 3 >= 2\n1 4 <= 1\n2 4 4 0\n2 4 <= 1\n",
    "a.txt": "p knf 4 5\nk 2 1 -2 3 0\nk 1 -1 -4 0\n2\n4 0 -2 -4 0\n1 -1 0\n",
}


def solutions(instance):
    rows = [*zip(instance.rules.tolist(), instance.scopes.tolist(), strict=True)]
    every = itertools.product((0, 1), repeat=4)
    return {x for x in every if not any(holds(rule, [x[v] for v in s]) for rule, s in rows)}


EXPECTED = {(1, 1, 1, 0), (0, 0, 1, 1)}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.filterwarnings("ignore:.*is guaranteed for")
def test_each_format_states_the_same_formula(name, tmp_path):
    (tmp_path / name).write_text(FILES[name])
    assert solutions(lovasz.read(tmp_path / name)) == EXPECTED
    result = lovasz.solve(tmp_path / name)
    assert tuple(result.array) in EXPECTED and lovasz.verify(tmp_path / name, result.to_dict())


def test_pysat_gives_them_too():
    formula = pytest.importorskip("pysat.formula").CNFPlus(from_string=FILES["a.cnf"])
    assert solutions(lovasz.sample(formula).input) == EXPECTED


def test_the_command_answers_as_a_sat_solver(tmp_path, capfd):
    (tmp_path / "a.knf").write_text("p knf 2 1\nk 2 1 -2 0\n")
    invoke(["solve", str(tmp_path / "a.knf"), "--quiet"])
    assert "s SATISFIABLE\nv 1 -2 0\n" in capfd.readouterr().out


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.opb", "+1 x1 >= 1 ;\n* c\n+1 x1 +2 x2 >= 2 ;\n", "line 3: weights that differ"),
        ("a.opb", "* c\nmin: +1 x1 ;\n+1 x1 >= 1 ;\n", "line 2: .*an objective"),
        ("a.opb", "+1 x1 x2 >= 1 ;\n", "line 1: .*products"),
        ("a.opb", "+1 x1 >= 1\n", "line 1: expected"),
        ("a.opb", "* nothing\n", "no constraint"),
        ("a.opb", "+1 x99999999999 >= 1;\n", "line 1: a variable is beyond"),
        ("a.knf", "k 1 1 0\n", "header"),
        ("a.knf", "p knf 2 2\n1 0\nk 2 1 1 2 0\n", "line 3: a variable is counted twice"),
        ("a.knf", "p knf 2 1\n\nk 1 1 3 0\n", "line 3: a variable is beyond 2"),
        ("a.knf", "p knf 2 2\nk 1 1 2 0\n", "cut short"),
        ("a.knf", "p knf 2 1\nk 1 1 2\n", "line 2: expected"),
    ],
)
def test_a_flaw_is_named(name, text, message, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(lovasz.InputError, match=message):
        lovasz.read(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.knf", "p knf 3 1\nc p weight 1 0.1 0\nw 3 0\nk 1 1 -2 3 0\n"),
        ("a.cnf", "c weights 1 9 1 1 0 1\np cnf+ 3 1\n-1 2 -3 <= 2\n"),
        ("a.opb", "* c p weight ~x1 0.9 0\n* w 3 0\n* weight 2 is prose\n1 x1 1 ~x2 1 x3 >= 1;\n"),
    ],
)
def test_samples_follow_the_stated_weights(name, text, tmp_path):
    (path := tmp_path / name).write_text(text)
    result = lovasz.sample(path, count=5000)
    assert result.array.mean(axis=0) == pytest.approx([2 / 11, 1 / 11, 0], abs=0.025)
    assert lovasz.verify(path, result)


def test_weighted_counts_that_share_variables_are_sampled(tmp_path):
    (path := tmp_path / "a.knf").write_text("p knf 4 2\nw 1 0.25\nk 2 1 -2 3 0\n2 4 0\n")
    assert lovasz.sample(path, count=5000).array[:, 0].mean() == pytest.approx(4 / 7, abs=0.03)


def test_a_missing_semicolon_is_named(tmp_path):
    (path := tmp_path / "a.opb").write_text("+1 x1 >= 1 ;\n+1 x1 +1 x2 >= 2\n")
    with pytest.raises(lovasz.InputError, match="line 2: expected `;` at the end"):
        lovasz.read(path)
