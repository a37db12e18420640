"""Joining the ranks that `mpiexec` or `srun` started, and ending all of them together."""

import os
import time
from array import array
from typing import Any

from lovasz.cli import terminal
from lovasz.cli.allocator import keep_freed_memory
from lovasz.errors import InputError

#: The communicator of a run with `--mpi`.
world: Any = None
#: Its twin for the last exchange, which so cannot be confused with one that a failure left open.
_farewell: Any = None
#: The variables that hold a process's rank and the size, under MPICH and its relatives, Open MPI
#: and Slurm. Slurm is last, since mpiexec uses it too. Its SLURM_NTASKS would not do: that is also
#: set in a job's script, which runs once.
_LAUNCHERS = (
    ("mpiexec", "PMI_RANK", "PMI_SIZE"),
    ("mpiexec", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("srun", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)
_FOREIGN_LAUNCHER = {
    "mpiexec": "this mpiexec belongs to another MPI than the library that mpi4py loaded; use that "
    "library's mpiexec, or run `pip uninstall mpich` to use your site's MPI",
    "srun": "srun did not connect its tasks for the MPI library that mpi4py loaded; give srun one "
    "of the types that `srun --mpi=list` shows, or use that library's mpiexec",
}
_PATIENCE = 2.0
_rank = 0


def join(asked: bool, possible: bool) -> None:
    """Start MPI if `--mpi` is there; otherwise make sure that this is no rank among several."""
    global world, _farewell, _rank
    launcher, _rank, size = _launched()
    if size > 1 and not (asked and possible):
        remedy = f"this command needs one process; leave out {launcher}"
        raise InputError(
            f"{launcher} started {size} copies that would each do all the work: "
            f"{'add --mpi' if possible else remedy} "
            "(or set LOVASZ_SEPARATE_RUNS=1 if they are meant as separate runs)"
        )
    if not asked or not possible:
        return
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        if getattr(error, "name", None) == "mpi4py":
            remedy = "run `pip install mpi4py`, and `pip install mpich` if this machine has no MPI"
            raise InputError(f"--mpi needs mpi4py; {remedy}") from None
        remedy = "load your site's MPI, or run `pip install mpich`"
        raise InputError(f"--mpi found no MPI library; {remedy}") from None
    if MPI.COMM_WORLD.Get_size() == 1 < size:
        raise InputError(_FOREIGN_LAUNCHER[launcher])
    world, _farewell = MPI.COMM_WORLD, MPI.COMM_WORLD.Dup()
    _rank = world.Get_rank()
    # glibc would keep the room of freed arrays of up to 32 MB, which on a rank are most arrays.
    keep_freed_memory(largest=3 << 20, in_all=16 << 20)


def is_first() -> bool:
    """Whether this process speaks for the run."""
    return _rank == 0


def end_together(status: int, message: str | None) -> int:
    """Print the lowest failed rank's message, and give all ranks its status.

    Most errors are raised on all ranks alike. After one that is not, the others wait for this rank
    in vain; then it aborts the job.
    """
    if world is None or world.Get_size() == 1:
        if message is None:
            return status
        if not is_first():
            return 0  # Some launchers would kill the first process before it has spoken.
        terminal.say(message)
        return status
    own, everyone = array("i", [message is not None, status]), array("i", [0, 0] * world.Get_size())
    request = _farewell.Iallgather(own, everyone)
    deadline = time.monotonic() + _PATIENCE * (1 + _rank / world.Get_size())
    while not request.Test():
        if message is not None and time.monotonic() > deadline:
            terminal.say(f"{message} (on rank {_rank})")
            time.sleep(0.1)  # lets the launcher pass the message on
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # MPI would add its own account
            world.Abort(status)
        time.sleep(0.001)
    failed = everyone[::2].tolist()
    first = failed.index(1) if any(failed) else 0
    if message is not None and first == _rank:
        terminal.say(message)
    return everyone[2 * first + 1]


def _launched() -> tuple[str, int, int]:
    """The launcher, this process's rank, and the number of ranks."""
    for launcher, *names in () if os.environ.get("LOVASZ_SEPARATE_RUNS") else _LAUNCHERS:
        rank, size = (os.environ.get(name, "") for name in names)
        # `srun --pty` gives its first task a terminal, and what is typed there runs once.
        is_typed = launcher == "srun" and rank == "0" and "SLURM_PTY_PORT" in os.environ
        if rank.isdecimal() and size.isdecimal() and not is_typed:
            return launcher, int(rank), int(size)
    return "", 0, 1
