"""The sample of the tests that `--fast` runs, and the measurement that chooses it."""

import shutil
import sys

from processes import TESTS, run

SUITE = """
import pytest

@pytest.mark.parametrize("case", range(10))
def test_many(case): pass

def test_new(): pass

def test_long(): pass
"""
#: Each case of `test_many` then takes a little under a quarter of a function's time.
CLOCK = """

@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    from fast_tier import SECONDS_EACH

    shares = {"test_many": 0.24, "test_new": 0, "test_long": 20}
    call.duration = shares[item.originalname] * SECONDS_EACH * (call.when == "call")
    return (yield)
"""


def test_a_test_is_in_the_tier_until_it_is_measured_to_be_slow(tmp_path):
    def pytest(*options):
        status, output, errors = run(sys.executable, "-m", "pytest", *options, cwd=tmp_path)
        return status, output + "".join(errors)

    shutil.copy(TESTS / "fast_tier.py", tmp_path)
    (tmp_path / "conftest.py").write_text((TESTS / "conftest.py").read_text() + CLOCK)
    (tmp_path / "test_some.py").write_text(SUITE)
    (tmp_path / "fast_tier.txt").write_text("#\n0 test_some.py::test_removed\n")
    _, output = pytest("--fast")
    assert "12 passed" in output and "test_long took 6 s" in output
    assert "has to run all tests" in pytest("--measure-fast", "-k", "many")[1]
    assert pytest("--measure-fast")[0] == 0
    counts = (tmp_path / "fast_tier.txt").read_text().splitlines()[1:]
    assert counts == ["0 test_some.py::test_long", "4 test_some.py::test_many"]
    _, output = pytest("--fast")
    assert "5 passed, 7 deselected" in output and "took" not in output
    assert "12 passed" in pytest()[1]
