"""Every command and code block of the README and the manual runs as printed.

A page runs from top to bottom in one folder. A block after "as `NAME`:" is saved under that name,
a `text` block has to appear in what was printed before it, and a block of `>>>` is a doctest.
"""

import doctest
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import types
from pathlib import Path

import pytest

from lovasz.cli import invoke

ROOT = Path(__file__).parents[1]
#: These need mpiexec or Slurm, or are written by a program.
NOT_RUN = ("mpi.md", "benchmarks.md")
PAGES = [ROOT / "README.md", *sorted(p for p in ROOT.glob("docs/*.md") if p.name not in NOT_RUN)]
BLOCK = re.compile(r"(?:as\s`(\S+)`:\n\n)?^```(\w*)\n(.*?)^```", re.S | re.M)
SET_UP = "python3 -m venv .venv && .venv/bin/pip install "
#: In place of what a sweep's flags say, so that it takes a moment.
REDUCED = ["-n", "48,60", "--seeds", "1"]


def run_command(line):
    words = shlex.split(line, comments=True)
    if line.startswith(SET_UP):
        check_set_up(line)
    elif words[:1] == ["lovasz"] and not {"|", ">", "<", "&&"} & set(words):
        assert invoke(words[1:] + REDUCED * (words[1] == "sweep")) == 0, line
    else:
        path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
        subprocess.run(line, shell=True, check=True, env=os.environ | {"PATH": path})


def check_set_up(line):
    """CI makes the environment and runs the tests, so here it is only compared with the line."""
    _, install, use = line.split(" && ")
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    wanted = re.fullmatch(r"\.(?:\[(.*)\])?", shlex.split(install)[-1])[1]
    assert wanted is None or set(wanted.split(",")) <= extras.keys()
    use = use.removeprefix(".venv/bin/")
    if use.startswith("pytest"):
        assert f"lovasz[{wanted}]" in extras["dev"]
        assert f"step {use}" in (ROOT / ".ci/run").read_text()
    else:
        run_command(use)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.filterwarnings("ignore::lovasz.LovaszWarning")
def test_the_page_runs_as_printed(page, tmp_path, monkeypatch, capfd):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    session = types.ModuleType("page")
    monkeypatch.setitem(sys.modules, "page", session)
    for file, kind, block in BLOCK.findall(page.read_text()):
        if file:
            Path(file).write_text(block)
        elif kind == "python" and block.startswith(">>>"):
            test = doctest.DocTestParser().get_doctest(block, {}, page.name, None, 0)
            test.globs, faults = vars(session), []
            doctest.DocTestRunner(verbose=False).run(test, out=faults.append, clear_globs=False)
            assert not faults, "".join(faults)
        elif kind == "python":
            exec(block, vars(session))
        elif kind == "sh":
            for line in block.replace("\\\n", "").splitlines():
                run_command(line)
        elif kind == "json":
            json.loads(block)
        else:
            assert kind == "text", f"a block of {kind!r} is not run"
            assert block in capfd.readouterr().out


def test_each_figure_of_the_sweeps_has_its_command():
    text = (ROOT / "docs/sweeps.md").read_text()
    shown = re.findall(r"--figure (\S+)\n```\n\n!\[.*\]\(images/\1\)", text)
    assert len(shown) == text.count("![") == 5
