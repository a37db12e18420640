"""What `--help` says."""

import re
import shlex
import subprocess

import pytest

from lovasz.cli import COMMANDS, invoke
from lovasz.harness.problem import commands


@pytest.fixture
def sections(capsys, monkeypatch):
    """Gives a command's help on a narrow terminal, by heading."""
    monkeypatch.setenv("COLUMNS", "60")

    def sections(*command):
        assert invoke([*command, "--help"]) == 0
        _, *parts = re.split(r"^(\w+):\n", capsys.readouterr().out, flags=re.M)
        return dict(zip(parts[::2], parts[1::2], strict=True))

    return sections


def flags(section):
    return re.findall(r"^  (?:-\w, )?--([\w-]+)", section, re.M)


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_the_help_ends_with_an_example_that_runs(command, sections, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOVASZ_MODE", "interpreted")
    title, example = list(sections(*command.split()).items())[-1]
    assert title == "Example" and example.splitlines()[-1].startswith(f"  lovasz {command}")
    for line in example.splitlines():
        program, *words = shlex.split(line)
        assert (invoke(words) if program == "lovasz" else subprocess.call(line, shell=True)) == 0


@pytest.mark.parametrize("command", commands())
def test_a_problems_own_options_stand_apart(command, sections):
    found = sections(command)
    assert list(found) == ["Arguments", "Options", "Input", "Run", "Output", "Example"]
    declared = [option.name.replace("_", "-") for option in commands()[command].options]
    assert flags(found["Options"]) == [name for name in declared if name != "accept-truncated"]
    assert {"format", "weights"} <= set(flags(found["Input"]))
    assert {"seed", "bandwidth", "mpi"} <= set(flags(found["Run"]))
    assert flags(found["Output"]) == ["output", "json", "finish-rounds", "report", "quiet", "help"]


def test_no_description_is_cut_short(sections):
    listed = " ".join(sections()["Commands"].split())
    assert "..." not in listed and "write a CSV and a figure. report" in listed
    assert all(f"{name} {problem.help}" in listed for name, problem in commands().items())
