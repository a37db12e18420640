"""Under mpiexec, this file checks that instances are read and solved as in one process."""

import random
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import lovasz
from lovasz.formats.instances.cnf import value_lines

MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
FIXTURE = Path(__file__).parents[1] / "fixtures" / "instance-v1.json"


def formula(rng):
    """Clauses that straddle lines, and so ranks, with every kind of ending."""
    count = rng.randint(0, 6)
    words = [
        word
        for _ in range(count)
        for word in [
            *(rng.choice((1, -1)) * rng.randint(1, 14) for _ in range(rng.randint(1, 9))),
            0,
        ]
    ]
    words = words[: len(words) - rng.choice([0, 0, 0, 1, 2])]
    if words and rng.random() < 0.1:
        words[rng.randrange(len(words))] = rng.choice([15, "?"])
    body = "".join(f"{word}{rng.choice([' ', chr(10), chr(10)])}" for word in words)
    header = f"p cnf 14 {count + rng.choice([0, 0, 0, 0, 1])}\n"
    return (
        "c\n" * rng.choice([0, 0, 60]) + header + body + rng.choice(["", "\n%\n0\n", "\nc\n" * 30])
    )


@pytest.mark.skipif(MPIEXEC is None, reason="there is no mpiexec")
def test_three_ranks_do_what_one_process_does(tmp_path):
    pytest.importorskip("mpi4py")
    rng = random.Random(0)
    for number in range(60):
        (tmp_path / f"{number}.cnf").write_text(formula(rng))
    (tmp_path / "a.hgr").write_text("4 7\n1 2 3\n3 4\n4 5 6 1\n6 2\n")
    (tmp_path / "a.json").write_bytes(FIXTURE.read_bytes())
    command = [MPIEXEC, "-n", "3", sys.executable, "-m", "mpi4py", __file__, tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=240)
    assert (done.returncode, done.stdout) == (0, "62 files agree\n"), done.stderr


def outcome(path, comm):
    try:
        instance = lovasz.read(path, comm=comm)
    except lovasz.InputError as error:
        return str(error)
    found = [instance.fingerprint, instance.likeliest, instance.criteria]
    for network in ("dependency", "incidence"):
        result = lovasz.solve(instance, network=network, max_rounds=100, comm=comm)
        found += [result.status, result.solution, result.cost.messages]
        if instance.family == "cnf" and result.solution:
            lines = b"".join(value_lines(instance, result.own_answer))
            found.append(b"".join(instance.ranks.allgather(lines)))
    return found


if __name__ == "__main__":
    from mpi4py import MPI

    warnings.simplefilter("ignore", lovasz.LovaszWarning)
    paths = sorted(Path(sys.argv[1]).iterdir())
    for path in paths:
        alone, together = outcome(path, None), outcome(path, MPI.COMM_WORLD)
        assert alone == together, (path, alone, together)
    if MPI.COMM_WORLD.rank == 0:
        print(len(paths), "files agree")
