"""The command line under mpiexec."""

import json
import sys
from types import SimpleNamespace

import pytest
from cases import comparable
from processes import LOVASZ, WITH_TESTS, cold, mpiexec, patched, run

import lovasz
from lovasz.harness import job as harness

PROGRAM = """
from lovasz import Message, Node, bits, program

class Wide(Message):
    value: int = bits(20)

class State(Node):
    value: int

@program(Wide, output="value")
def faulty(node: State):
    if node.id == 8 and node.round == 0:
        {}
"""
ON_RANK = (
    "import os\nif os.environ.get('PMI_RANK', os.environ.get('OMPI_COMM_WORLD_RANK')) == '{}':\n"
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lovasz.write(lovasz.generators.ksat(60, 8), "in.cnf")
    lovasz.write(lovasz.generators.cycle(9), "g.txt")
    return tmp_path


def test_ranks_print_one_summary_and_all_values():
    status, output, errors = run(
        *mpiexec(3), *LOVASZ, "solve", "in.cnf", "--mpi", "--sat-exit-codes"
    )
    lines = output.splitlines()
    assert (status, errors, lines.count("s SATISFIABLE")) == (10, [], 1)
    literals = [int(word) for line in lines if line[0] == "v" for word in line.split()[1:]]
    expected = lovasz.solve("in.cnf").assignment.items()
    assert literals == [*(variable if value else -variable for variable, value in expected), 0]


def test_standard_input_and_output_work_on_ranks(folder):
    with open("g.txt") as edges:
        command = *mpiexec(2), *LOVASZ, "run", "flood", "-", "--mpi", "--json"
        status, output, errors = run(*command, stdin=edges)
    assert (status, len(errors)) == (0, 1) and "64 KB" in errors[0]
    assert comparable(json.loads(output)) == comparable(lovasz.run("flood", "g.txt"))


def test_python_callers_get_the_whole_answer_on_every_rank():
    code = """
import lovasz
from mpi4py import MPI
graph = lovasz.read("g.txt", comm=MPI.COMM_WORLD)
assert len(graph.degrees) < graph.nodes
result, alone = lovasz.mis(graph), lovasz.mis("g.txt")
assert result.members == alone.members
assert result.solution == result.to_dict()["solution"] == alone.solution
assert lovasz.inspect("in.cnf", comm=MPI.COMM_WORLD) == lovasz.inspect("in.cnf")
assert lovasz.verify("g.txt", result)
# Each rank's list makes an array of another type.
for values in ([1, 0.5], ["a", "long"]):
    algorithm = lambda network: [values[id] for id in network.ids]
    check = lambda graph, outputs: outputs.tolist() == values
    assert lovasz.run(algorithm, [(0, 1)], check=check, mpi=True).status == "solved"
"""
    assert run(*mpiexec(2), sys.executable, "-m", "mpi4py", "-c", code) == (0, "", [])


def fails_once(command, status, words, folder):
    before = set(folder.iterdir())
    ended, _, errors = run(*command)
    assert (ended, len(errors)) == (status, 1), errors
    assert words in errors[0]
    assert set(folder.iterdir()) == before


def test_bad_input_in_the_last_ranks_part(folder):
    with open("in.cnf", "a") as formula:
        formula.write("1 2 x 0\n")
    lines = len((folder / "in.cnf").read_text().splitlines())
    command = *mpiexec(3), *LOVASZ, "solve", "in.cnf", "--mpi", "-o", "out.json"
    fails_once(command, 2, f"in.cnf, line {lines}", folder)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--seed", "x"], "--seed"),
        (["-o", "no/out.json"], "directory"),
        (["-o", "/dev/full"], "full"),
    ],
)
def test_usage_and_output_errors(folder, flags, words):
    fails_once((*mpiexec(2), *LOVASZ, "solve", "in.cnf", "--mpi", *flags), 2, words, folder)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("node.send(0, Wide(1)); node.send(0, Wide(2))", "40 bits on port 0"),
        ("raise ValueError('my own')", "my own"),
    ],
)
def test_a_program_that_fails_on_one_rank(folder, fault, words, monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    (folder / "mine.py").write_text(PROGRAM.format(fault))
    command = *mpiexec(3), *LOVASZ, "run", "mine.py", "g.txt", "--mpi", "-o", "out.json"
    fails_once(command, 2, words, folder)


@pytest.mark.parametrize(
    ("rank", "fault", "status", "words"),
    [(0, "1 / 0", 70, "ZeroDivisionError"), (2, "bytearray(1 << 60)", 2, "not enough memory")],
)
def test_an_error_that_the_others_never_hear_of_ends_them_too(folder, rank, fault, status, words):
    code = f"    import lovasz.problems.lll.check as m; m.check_assignment = lambda *_: {fault}"
    command = *mpiexec(3), *patched(ON_RANK.format(rank) + code), "solve", "in.cnf", "--mpi"
    fails_once((*command, "-o", "out.json"), status, words, folder)


def test_a_rank_killed_while_the_result_is_written_leaves_no_file(folder):
    before = set(folder.iterdir())
    code = (
        "    import lovasz.results.joined_output as m; m.wait = lambda *_: os.kill(os.getpid(), 9)"
    )
    command = *mpiexec(2), *patched(ON_RANK.format(1) + code), "solve", "in.cnf", "--mpi"
    assert run(*command, "-o", "out.json")[0] not in (0, 1, 2)
    assert set(folder.iterdir()) == before


def test_ranks_share_a_cold_cache(folder):
    code = """
import numpy, lovasz.formats.text.output as output
from mpi4py import MPI
MPI.COMM_WORLD.Barrier()
assert b"".join(output.row_chunks(numpy.arange(70_000))).endswith(b"69999\\n")
"""
    env = cold(folder / "cache")
    assert run(*mpiexec(4), sys.executable, "-c", code, env=env) == (0, "", [])
    assert {path.suffix for path in folder.glob("cache/*")} == {".o"}


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (["solve", "in.cnf"], "add --mpi"),
        (["generate", "path", "-o", "p.txt"], "leave out mpiexec"),
    ],
)
def test_mpiexec_without_the_flag_gets_advice(folder, command, words):
    fails_once((*mpiexec(3), *LOVASZ, *command), 2, words, folder)


JOB = {"SLURM_NTASKS": 4, "SLURM_PROCID": 0}
STEP = JOB | {"SLURM_STEP_NUM_TASKS": 4}


@pytest.mark.parametrize(
    ("variables", "status", "works"),
    [
        (STEP, 2, False),
        (STEP | {"SLURM_PROCID": 3}, 0, False),
        (JOB, 0, True),
        (STEP | {"SLURM_PTY_PORT": 4000}, 0, True),
        (STEP | {"PMI_RANK": 0, "PMI_SIZE": 1}, 0, True),
        (STEP | {"LOVASZ_SEPARATE_RUNS": 1}, 0, True),
    ],
)
def test_only_the_tasks_of_a_slurm_step_count_as_ranks(folder, variables, status, works):
    ended, _, errors = run(*LOVASZ, "mis", "g.txt", "-o", "out.json", env=variables)
    assert (ended, (folder / "out.json").exists()) == (status, works)
    assert ["srun started 4 copies" in line for line in errors] == [True] * bool(status)


def test_tasks_that_srun_did_not_connect_get_advice():
    pytest.importorskip("mpi4py")
    status, _, errors = run(*LOVASZ, "mis", "g.txt", "--mpi", env=STEP)
    assert status == 2 and "srun --mpi=list" in errors[0]


def test_no_call_of_mpi_moves_more_bytes_than_it_can_count():
    code = """
import numpy
from lovasz.runtime import ranks as layer
from mpi4py import MPI

class Narrow(MPI.Intracomm):
    def Ialltoallv(self, sent, received):
        assert max(sent[0].nbytes, received[0].nbytes) <= 100
        return super().Ialltoallv(sent, received)

layer._BYTES_AT_ONCE, ranks = 100, layer.Ranks(Narrow(MPI.COMM_WORLD))
rows, to = numpy.arange(120).reshape(60, 2), numpy.arange(60) ** 2 % 3
own = slice(*[0, 0, 17, 60][ranks.rank : ranks.rank + 2])
assert ranks.exchange(to[own], rows[own])[0].tolist() == rows[to == ranks.rank].tolist()
# Only the receiver passes the limit.
assert ranks.gather(numpy.full(90, ranks.rank, "u1")).sum() == (270 if ranks.rank == 0 else 0)
"""
    assert run(*mpiexec(3), sys.executable, "-m", "mpi4py", "-c", code) == (0, "", [])


def test_the_flag_without_mpi4py_gets_advice(folder):
    command = *patched("import sys; sys.modules['mpi4py'] = None"), "solve", "in.cnf", "--mpi"
    fails_once(command, 2, "pip install mpi4py", folder)


@pytest.mark.parametrize(
    ("others", "threads"),
    [
        ([("here", {0, 1, 2, 3})], 2),
        ([("here", {4, 5, 6, 7}), ("there", {0, 1, 2, 3})], 4),
        ([("here", {0, 1, 2, 3})] * 9, 1),
    ],
)
def test_ranks_divide_the_cores_that_they_share(others, threads, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {0, 1, 2, 3}, raising=False)
    monkeypatch.setattr("platform.node", lambda: "here")
    ranks = SimpleNamespace(size=1 + len(others), allgather=lambda own: [own, *others])
    assert harness.threads_per_rank(ranks) == threads


def test_exchanges_in_many_batches_and_the_spread_check_of_flooding():
    code = """
import lovasz, numpy, pytest
from cases import comparable
from lovasz.problems.program.check import check_flood
from lovasz.engine.executors import machine
from lovasz.engine import transport
from mpi4py import MPI

transport.BATCH, machine._MANY_RECORDS, lovasz.runtime.ranks._FETCHED_AT_ONCE = 7, 3, 5
for graph in lovasz.generators.gnp(200, 0.01), lovasz.generators.star(70):
    for run in lovasz.color, lambda *given, **options: lovasz.run("flood", *given, **options):
        spread = run(graph, id_bits=64, id_seed=1, comm=MPI.COMM_WORLD)
        assert comparable(spread) == comparable(run(graph, id_bits=64, id_seed=1))

# Every output is at most the node's ID, and equals its neighbors'; but node 0 is not in reach.
whole = lovasz.Graph.from_edges(6, [0, 1, 3], [2, 5, 5])
part = lovasz.Graph.scattered(whole, lovasz.runtime.ranks.Ranks(MPI.COMM_WORLD))
own = numpy.arange(part.first, part.first + 2)
check_flood(part, numpy.array([0, 1, 0, 1, 4, 1])[own], own)
with pytest.raises(lovasz.CheckFailed, match="node '1' has the output 0"):
    check_flood(part, numpy.array([0, 0, 0, 0, 4, 0])[own], own)
"""
    command = *mpiexec(3), sys.executable, "-m", "mpi4py", "-c", code
    assert run(*command, env=WITH_TESTS) == (0, "", [])
