"""How long the smallest jobs take."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.frame import LOVASZ, PYTHON, Target, Usage, benchmark, generated, race, run

IMPORTS = (*PYTHON, "-c", "import numba, scipy.sparse")
PEER = "the imports"


@benchmark
def small_jobs() -> Iterator[Target]:
    """Starting up.

    Whole processes beside `python -c "import numba, scipy.sparse"`. The small CNF has 1,000
    clauses of 8 literals, and the `shattering` example is the README's, a ring of 2,000 clauses. A
    first run starts with an empty compile cache. Small inputs are interpreted; the last row is what
    a large one pays, once, for compiling.
    """
    small = *LOVASZ, "solve", generated("ksat", 1000, 8, suffix=".cnf")
    example = generated("clause_ring", 2000, 20, suffix=".cnf")
    shattering = *LOVASZ, "solve", example, "--algorithm", "shattering"
    peer, warm, help = race(IMPORTS, small, (*LOVASZ, "--help"), repeats=5)
    yield Target("`lovasz --help`", help.seconds, PEER, peer.seconds)
    yield Target("a small CNF", warm.seconds, PEER, peer.seconds, at_most=2)
    first = min(_first_run(*small) for _ in range(3))
    yield Target("a small CNF, first run", first.seconds, PEER, peer.seconds, at_most=3)
    first = min(_first_run(*shattering) for _ in range(2))
    yield Target("`shattering`, first run", first.seconds, PEER, peer.seconds, at_most=30)
    own = Path(__file__).parents[1] / "examples" / "leader_election.py"
    cycle = generated("cycle", 300, suffix=".txt")
    first = min(_first_run(*LOVASZ, "run", own, cycle) for _ in range(3))
    what = "a user's program on 300 nodes, first run"
    yield Target(what, first.seconds, PEER, peer.seconds, at_most=3)
    large = generated("ksat", 10**5, 28, degree=4, suffix=".cnf")
    first = _first_run(*LOVASZ, "solve", large, "--algorithm", "shattering")
    yield Target("`shattering` on 10⁵ clauses, first run", first.seconds, PEER, peer.seconds)


def _first_run(*command: Any) -> Usage:
    with tempfile.TemporaryDirectory() as cache:
        return run(*command, env={"LOVASZ_CACHE": cache})
