from pathlib import Path

import pytest
from fast_tier import FastTier


def pytest_addoption(parser):
    parser.addoption("--fast", action="store_true", help="run a sample that takes under a minute")
    parser.addoption("--measure-fast", action="store_true", help="time all tests, for that sample")


def pytest_configure(config):
    option = config.option
    if option.measure_fast and (option.fast or option.file_or_dir or option.keyword):
        raise pytest.UsageError("--measure-fast has to run all tests")
    if option.fast or option.measure_fast:
        config.pluginmanager.register(FastTier(config))


@pytest.fixture(scope="session")
def public_data():
    """The folder of public graphs and instances, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data files are absent")
    return folder
