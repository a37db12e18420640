"""Running the program, alone or on ranks, as a user does."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import lovasz

LOVASZ = (sys.executable, "-m", "lovasz")
TESTS = Path(__file__).parent
#: The environment of a process that imports from the tests, and the same lovasz as they do.
WITH_TESTS = {"PYTHONPATH": os.pathsep.join([str(TESTS), str(Path(lovasz.__file__).parents[1])])}
#: Long enough to compile on a busy machine; only a hang reaches it.
PATIENCE = 600


def cold(folder):
    """The environment of a process that has no compiled code, and keeps what it makes here."""
    return {"LOVASZ_CACHE": folder, "LOVASZ_PREBUILT": folder}


def mpiexec(ranks):
    pytest.importorskip("mpi4py")
    found = shutil.which("mpiexec", path=os.path.dirname(sys.executable)) or shutil.which("mpiexec")
    if found is None:
        pytest.skip("there is no mpiexec")
    return found, "-n", ranks


def start(*command, env=None, **options):
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    env = {name: str(value) for name, value in {**os.environ, **(env or {})}.items()}
    return subprocess.Popen(list(map(str, command)), env=env, text=True, **pipes | options)


def finish(process, seconds=PATIENCE):
    """The exit status, standard output and the lines of standard error."""
    try:
        output, errors = process.communicate(timeout=seconds)
    except subprocess.TimeoutExpired:
        process.terminate()  # mpiexec passes this on to the ranks
        time.sleep(1)
        process.kill()
        raise
    lines = [line for line in (errors or "").splitlines() if not line.startswith("note: compiling")]
    return process.returncode, output, lines


def run(*command, **options):
    return finish(start(*command, **options))


def patched(code):
    """The command of a `lovasz` program that first runs this code."""
    return sys.executable, "-c", f"{code}\nfrom lovasz.cli import main\nmain()"


def wait_for(condition, process):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.01)
