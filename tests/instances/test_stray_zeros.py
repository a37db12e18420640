"""A 0 that the header does not count is no empty clause."""

import pytest

import lovasz
from lovasz import formats


@pytest.mark.parametrize(
    ("body", "clauses"),
    [
        ("1 2 0\n-1 0\n0\n", 2),
        ("1 2 0\n-1 0 0 0", 2),
        ("0\n1 2 0 0\n-1 0\n", 2),
        ("1 2 0\n0\n-1", 2),
        ("1 2 0\n-1 0\n2 0\n0\n", 3),
    ],
)
def test_stray_zeros_are_ignored_with_a_warning(tmp_path, body, clauses):
    path = tmp_path / "stray_zero.cnf"
    path.write_text("p cnf 2 2\n" + body)
    with pytest.warns(lovasz.LovaszWarning) as caught:
        instance = lovasz.read(path)
    assert "stray 0" in str(caught[0].message) and instance.events == clauses
    with pytest.warns(lovasz.LovaszWarning):
        assert lovasz.solve(path, mode="interpreted").assignment == {1: 0, 2: 1}


@pytest.mark.filterwarnings("ignore::lovasz.errors.LovaszWarning")
def test_an_empty_clause_that_is_counted_stays_and_old_results_verify(tmp_path):
    path = tmp_path / "a.cnf"
    path.write_text("p cnf 2 2\n1 2 0\n0\n0\n")
    assert (lovasz.read(path).events, lovasz.solve(path).status) == (2, "impossible")
    path.write_text("p cnf 2 2\n1 2 0\n-1 0\n0\n")
    verdict = lovasz.verify(path, lovasz.solve(formats.read(path, keep_zeros=True)).to_dict())
    assert verdict and "version 0.1" in verdict.reason
