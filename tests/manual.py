"""Runs a page of the manual as printed, for its test and for `docs/draw.py`.

A page runs from top to bottom in one folder. A block after "as `NAME`:" is saved under that name,
a `text` block has to appear in what was printed before it, and a block of `>>>` is a doctest.
A shell block that starts with `#!` is a script for a cluster's scheduler, and is only parsed.
A page draws the picture `images/NAME` if it shows it and one of its blocks writes the file NAME.
"""

import contextlib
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

from processes import LOVASZ, WITH_TESTS, mpiexec, run

from lovasz.cli import invoke

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs/images"
#: A program writes this page.
NOT_RUN = ("benchmarks.md",)
PAGES = [ROOT / "README.md", *sorted(p for p in ROOT.glob("docs/*.md") if p.name not in NOT_RUN)]
BLOCK = re.compile(r"(?:as\s`(\S+)`:\n\n)?^```(\w*)\n(.*?)^```", re.S | re.M)
SET_UP = "python3 -m venv .venv && .venv/bin/pip install "
#: Pictures of a browser: the report that the page writes, and the view of it.
SCREENSHOTS = {"replay.png": ("luby.html", "round=1&node=11&label=lot")}


def shown(page):
    return set(re.findall(r"\]\((?:docs/)?images/([^)]+)\)", page.read_text()))


def source(picture):
    return SCREENSHOTS[picture][0] if picture in SCREENSHOTS else picture


def drawn(page):
    code = "".join(block for _, _, block in BLOCK.findall(page.read_text()))
    words = set(re.findall(r"[\w.-]+", code))
    return {picture for picture in shown(page) if source(picture) in words}


def run_page(page, folder, printed, sweep_flags=()):
    """`printed` returns the output since its last call, or is None to leave that unchecked."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    session = types.ModuleType("page")
    sys.modules["page"] = session
    with contextlib.chdir(folder):
        for file, kind, block in BLOCK.findall(page.read_text()):
            if file:
                Path(file).write_text(block)
            elif kind == "python" and block.startswith(">>>"):
                test = doctest.DocTestParser().get_doctest(block, {}, page.name, None, 0)
                test.globs, faults = vars(session), []
                doctest.DocTestRunner(verbose=False).run(test, out=faults.append, clear_globs=False)
                assert not faults, "".join(faults)
            elif kind == "python":
                # From a file, since the compiler reads a function's source.
                script = Path(f"block-{len(list(Path().glob('block-*')))}.py").absolute()
                script.write_text(block)
                exec(compile(block, script, "exec"), vars(session))
            elif kind == "sh" and block.startswith("#!"):
                subprocess.run(["bash", "-n"], input=block, text=True, check=True)
            elif kind == "sh":
                for line in block.replace("\\\n", "").splitlines():
                    run_command(line, sweep_flags)
            elif kind == "json":
                json.loads(block)
            else:
                assert kind == "text", f"a block of {kind!r} is not run"
                if printed:
                    output = printed()
                    assert block in output, f"{page.name} shows\n{block}but printed\n{output}"


def run_command(line, sweep_flags=()):
    words = shlex.split(line, comments=True)
    if line.startswith(SET_UP):
        check_set_up(line)
    elif words[:2] == ["mpiexec", "-n"]:
        program = {"lovasz": LOVASZ, "python": [sys.executable]}[words[3]]
        status, output, errors = run(*mpiexec(words[2]), *program, *words[4:], env=WITH_TESTS)
        assert status == 0, errors
        print(output)
    elif words[:1] == ["lovasz"] and not {"|", ">", "<", "&&"} & set(words):
        assert invoke([*words[1:], *(sweep_flags if words[1] == "sweep" else ())]) == 0, line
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
