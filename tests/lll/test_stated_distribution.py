"""`sample` follows the weights that a formula states, and does not pass over its sampling set."""

from collections import Counter

import pytest
from scipy.stats import chisquare

import lovasz
from lovasz import InputError
from lovasz.cli import invoke

#: Beside a clause, one that always holds and a variable in none.
CLAUSES = "-1 2 0\n2 -2 0\n"


def formula(tmp_path, above="", below="", clauses=CLAUSES):
    path = tmp_path / "f.cnf"
    path.write_text(f"{above}p cnf 3 {clauses.count('0')}\n{clauses}{below}")
    return path


def fits(result, weights):
    """Whether the first two variables are drawn in these proportions."""
    seen = Counter(tuple(row[:2]) for row in result.solution["assignments"])
    expected = [seen.total() * weight / sum(weights.values()) for weight in weights.values()]
    assert seen.keys() == weights.keys()
    return chisquare([*map(seen.get, weights)], expected).pvalue > 1e-3


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("c t wmc\n", "c p weight 1 4 0\nc p weight -1 1 0\nc p weight -2 3/4 0\n"),
        ("w 1 0.8\n", "w\t2\t2.5e-1 0\nw 3 -1\n"),
        ("c weights 0.8 0.2 1 3 1 1\nc weights are above\n", ""),
    ],
)
def test_weights_are_followed(tmp_path, above, below):
    path = formula(tmp_path, above, below)
    lovasz.write(lovasz.read(path), tmp_path / "again.cnf")
    for source in path, lovasz.read(tmp_path / "again.cnf"):
        result = lovasz.sample(source, count=400)
        assert fits(result, {(0, 0): 3, (0, 1): 1, (1, 1): 4})
        assert lovasz.verify(source, result.to_dict())
    assert lovasz.solve(path).fingerprint == lovasz.solve(formula(tmp_path)).fingerprint


def test_another_format_says_that_it_loses_them(tmp_path):
    with pytest.warns(lovasz.LovaszWarning, match="weights and sampling set are left out"):
        lovasz.write(lovasz.read(formula(tmp_path, below="w 1 0.8\n")), tmp_path / "f.json")


def test_the_comments_of_pysat_count():
    pysat = pytest.importorskip("pysat.formula")
    source = pysat.CNF(from_string="c p weight 1 0.8 0\np cnf 2 1\n-1 2 0\n")
    assert fits(lovasz.sample(source, count=400), {(0, 0): 1, (0, 1): 1, (1, 1): 4})


def test_a_literal_of_weight_zero_is_never_true(tmp_path):
    path = formula(tmp_path, below="w 2 0\n")
    stored = lovasz.sample(path, count=20).to_dict()
    assert {tuple(row[:2]) for row in stored["solution"]["assignments"]} == {(0, 0)}
    stored["solution"]["assignments"][0] = [0, 1, 0]
    assert "cannot take" in lovasz.verify(path, stored).reason
    result = lovasz.sample(formula(tmp_path, below="w 1 1\nw 2 0\n"))
    assert result.status == "impossible" and lovasz.verify(path, result.to_dict())


def test_inspect_judges_sampling_by_the_weights(tmp_path):
    path = tmp_path / "f.cnf"
    for weights, holds in ("", True), ("c weights" + " 1 99" * 9, False):
        path.write_text(f"p cnf 9 1\n1 2 3 4 5 6 7 8 9 0\n{weights}\n")
        assert lovasz.inspect(path)["sample"]["holds"] == holds


@pytest.mark.parametrize("keyword", ["c ind", "c p show"])
def test_a_sampling_set_is_met_or_refused(tmp_path, capsys, keyword):
    uniform = {(0, 0): 1, (0, 1): 1, (1, 1): 1}
    path = formula(tmp_path, f"{keyword} 1 0\n", f"{keyword} 2 0\n")
    assert fits(lovasz.sample(path, count=400), uniform)
    path = formula(tmp_path, below=f"{keyword} 1 3 0\n")
    assert fits(lovasz.sample(path, count=400, ignore_projection=True), uniform)
    assert invoke(["sample", str(path), "--ignore-projection"]) == 0
    with pytest.raises(InputError, match=r"f\.cnf, line 4: .*variable 2.*--ignore-projection"):
        lovasz.sample(path)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("c p weight 1 2 0", "line 4: .*give -1 a weight too"),
        ("c p weight 1 -0.5 0", "weight of 0 or more"),
        ("c p weight 1 0,5 0", "weight of 0 or more"),
        ("c p weight 1", "LITERAL WEIGHT"),
        ("w 4 0.5", "none of the 3 variables"),
        ("w 1 0.5\nw 1 0.6", "line 5: .*another weight"),
        ("w 1 0\nw -1 0", "both 1 and -1"),
        ("c weights 1 2", "two weights for each"),
        ("c ind 9 0", "none of the 3 variables"),
        ("what 1 2 0", "line 4: expected a clause"),
    ],
)
def test_flaws_are_named(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        lovasz.sample(formula(tmp_path, below=lines))
