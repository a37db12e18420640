"""However a run ends, there is one message, a fitting status, and no damaged file."""

import json
import os
import pty
import resource
import signal
import subprocess
import sys
import time

import pytest
from processes import LOVASZ, cold, finish, patched, run, start, wait_for

import lovasz

#: Stands in for a function: it reports that it was reached, and then never returns to Python.
STALL = """
import ctypes, pathlib
def stall(*arguments, **options):
    pathlib.Path("reached").touch()
    lock = ctypes.create_string_buffer(256)
    while True:
        ctypes.CDLL(None).pthread_mutex_lock(lock)
"""
HALF_WRITTEN = """
import lovasz.results.result as module
module.json_runs = lambda column: (b",0" * 99999 if i == 0 else stall() for i in range(2))
"""
PHASES = {
    "reading": "import lovasz.formats.text.source as module; module.Source.own = stall",
    "checking": "import lovasz.problems.lll.check as module; module.check_assignment = stall",
    "writing": HALF_WRITTEN,
    "writing without nameless files": f"import os; vars(os).pop('O_TMPFILE', 0){HALF_WRITTEN}",
}
ENDLESS = """
from lovasz import Node, program

class Counter(Node):
    count: int

@program(output="count")
def spin(node: Counter):
    while node.count >= 0:
        node.count = node.random(10)
"""
SOLVE = "solve", "in.cnf", "-o", "out.json"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lovasz.write(lovasz.generators.ksat(50, 8), "in.cnf")
    (tmp_path / "out.json").write_text("earlier")
    return tmp_path


def is_intact(folder):
    names = {path.name for path in folder.iterdir()} - {"reached", "cache", "spin.py", "g.txt"}
    return names == {"in.cnf", "out.json"} and (folder / "out.json").read_text() == "earlier"


def stopped_by(number, process):
    process.send_signal(number)
    status, _, errors = finish(process, seconds=20)
    return status, errors


@pytest.mark.parametrize("phase", PHASES)
@pytest.mark.parametrize(
    ("number", "ending"),
    [(signal.SIGINT, (130, ["interrupted"])), (signal.SIGTERM, (143, ["terminated"]))],
)
def test_a_signal_ends_every_phase(folder, phase, number, ending):
    process = start(*patched(STALL + PHASES[phase]), *SOLVE)
    wait_for((folder / "reached").exists, process)
    assert stopped_by(number, process) == ending
    assert is_intact(folder)


@pytest.mark.skipif(not hasattr(os, "O_TMPFILE"), reason="drafts have names here")
def test_a_process_killed_while_writing_leaves_nothing(folder):
    process = start(*patched(STALL + HALF_WRITTEN), *SOLVE)
    wait_for((folder / "reached").exists, process)
    assert stopped_by(signal.SIGKILL, process) == (-signal.SIGKILL, [])
    assert is_intact(folder)


def test_ctrl_c_ends_a_compilation_and_the_cache_stays_usable(folder):
    env = cold(folder / "cache") | {"LOVASZ_MODE": "compiled"}
    process = start(*LOVASZ, *SOLVE, env=env)
    assert "compiling" in process.stderr.readline()
    wait_for(lambda: list(folder.glob("cache/*.lock")), process)
    assert stopped_by(signal.SIGINT, process) == (130, ["interrupted"])
    assert is_intact(folder)
    assert [path.suffix for path in folder.glob("cache/*")] == [".lock"]


def test_ctrl_c_ends_a_compiled_loop_that_never_returns(folder):
    (folder / "spin.py").write_text(ENDLESS)
    (folder / "g.txt").write_text("0 1\n")
    code = """
import pathlib, lovasz.engine.executors.machine as module
advance = module.Machine._advance
module.Machine._advance = lambda *given: (pathlib.Path("reached").touch(), advance(*given))
"""
    process = start(*patched(code), "run", "spin.py", "g.txt", env={"LOVASZ_MODE": "compiled"})
    wait_for((folder / "reached").exists, process)
    time.sleep(0.3)
    assert stopped_by(signal.SIGINT, process) == (130, ["interrupted in the program spin"])


def test_a_terminal_shows_progress_and_is_left_clean(folder):
    ours, theirs = pty.openpty()
    command = *patched(STALL + PHASES["checking"]), *SOLVE
    process = start(*command, stderr=theirs, env={"TERM": "xterm"})
    seen = b""
    while b"quiet after round" not in seen:
        seen += os.read(ours, 4096)
    assert stopped_by(signal.SIGINT, process)[0] == 130
    assert os.read(ours, 1 << 16).endswith(b"\r\x1b[Kinterrupted\r\n")
    os.close(ours), os.close(theirs)


def test_a_disk_that_fills_up_keeps_the_earlier_file(folder):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))

    status, _, errors = run(
        *LOVASZ, *SOLVE, preexec_fn=small_disk, env={"LOVASZ_MODE": "interpreted"}
    )
    assert (status, len(errors)) == (2, 1)
    assert "out.json: cannot be written" in errors[0]
    assert is_intact(folder)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no full device")
@pytest.mark.parametrize("command", [["solve", "--json"], ["inspect"]])
def test_a_full_standard_output_is_one_error(command):
    with open("/dev/full", "w") as full:
        status, _, errors = run(*LOVASZ, *command, "in.cnf", stdout=full)
    assert (status, len(errors)) == (2, 1)
    assert "space" in errors[0]


@pytest.mark.parametrize("command", ["solve", "inspect"])
def test_a_closed_pipe_is_one_error(command):
    reader, writer = os.pipe()
    os.close(reader)
    status, _, errors = run(*LOVASZ, command, "in.cnf", stdout=writer)
    os.close(writer)
    assert (status, errors) == (141, ["error: the output was closed before all of it was written"])


@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [("bytearray(1 << 60)", 2, "not enough memory"), ("1 / 0", 70, "unexpected ZeroDivisionError")],
)
def test_other_failures_are_one_line(folder, fault, status, words):
    code = f"import lovasz.problems.lll.api as module; module.event_network = lambda *_: {fault}"
    ended, _, errors = run(*patched(code), *SOLVE, "--network", "dependency")
    assert (ended, len(errors)) == (status, 1)
    assert words in errors[0]
    assert is_intact(folder)


#: Writing this many numbers takes one compiled kernel, which is the quickest thing to compile.
COMPILING = """
import numpy, lovasz.formats.text.output as output
print(b"".join(output.row_chunks(numpy.arange(70_000)))[-6:-1].decode())
"""


def test_a_cache_that_cannot_be_written_costs_only_time(folder):
    # Permissions do not bind root, but nobody can make a folder inside a file.
    env = cold(folder / "in.cnf" / "cache")
    assert run(sys.executable, "-c", COMPILING, env=env) == (0, "69999\n", [])


def test_runs_that_start_together_share_a_cold_cache(folder):
    env = cold(folder / "cache")
    processes = [start(sys.executable, "-c", COMPILING, env=env) for _ in range(3)]
    assert list(map(finish, processes)) == [(0, "69999\n", [])] * 3
    assert {path.suffix for path in folder.glob("cache/*")} == {".o"}
    warm = COMPILING + "import sys; assert 'numba' not in sys.modules"
    assert run(sys.executable, "-c", warm, env=env) == (0, "69999\n", [])


def test_closed_standard_streams_do_not_matter(folder):
    subprocess.run(["sh", "-c", '"$@" <&- >&- 2>&-', "sh", *LOVASZ, *SOLVE], check=True)
    assert json.loads((folder / "out.json").read_text())["status"] == "solved"
