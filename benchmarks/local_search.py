"""Local search beside SAT solvers, on labelings without slack, and where it has to give up."""

import json
import math
from collections.abc import Iterator
from pathlib import Path

from benchmarks.frame import (
    LOVASZ,
    Table,
    Target,
    benchmark,
    cached,
    compiled_c,
    generated,
    race,
    run,
    scratch,
)
from benchmarks.solve import SOLVE, sat_solvers

VARIABLES = 10**5
LABELINGS = {
    "maximal independent set": "M^3\nP O^2\n\nM PO\nO O\n",
    "maximal matching": "M O^2\nP^3\n\nM M\nO OP\n",
    "4-edge-coloring": "A B C\nA B D\nA C D\nB C D\n\nA A\nB B\nC C\nD D\n",
}


@benchmark
def random_3sat() -> Iterator[Target | str]:
    """Random 3-SAT with 10⁵ variables.

    Whole processes, from the file to the `v` lines, with `--algorithm auto`. CaDiCaL and Kissat run
    once each, and are stopped a little past ten times our time. The C program is the same search,
    sequential, with no network and no check.
    """
    for density in (3.8, 4.0):
        formula, what = _random_3sat(VARIABLES, density), f"{density} clauses a variable"
        ours, plain = race(
            (*SOLVE, formula), (compiled_c("probsat"), formula), repeats=2, statuses=(0, 10)
        )
        if "s SATISFIABLE" not in ours.output:
            raise RuntimeError(f"{formula} was not solved")
        yield Target(what, ours.seconds, "probSAT-style loop in C", plain.seconds)
        limit = math.ceil(10 * ours.seconds)
        for name, solver in sat_solvers().items():
            theirs = run("timeout", limit, *solver, formula, statuses=(10, 124))
            peer = name if "s SATISFIABLE" in theirs.output else f"{name}, stopped unsolved"
            yield Target(what, ours.seconds, peer, theirs.seconds, faster=10)
    yield (
        "A stopped solver's ratio is a lower bound. Random formulas are what local search is best "
        "at; on structured ones, and on any that has no solution, a complete solver wins."
    )


@benchmark
def labelings() -> Iterator[Table]:
    """Labelings without slack, on a cubic graph of 10⁵ nodes.

    Whole processes of `lovasz lcl` with `--algorithm auto`. A run that is not solved is an error.
    """
    graph, rows = generated("random_regular", 10**5, 3, suffix=".txt"), []
    for name, text in LABELINGS.items():
        (problem := scratch("labeling.lcl")).write_text(text)
        usage = race((*LOVASZ, "lcl", problem, graph, "--json"), repeats=2)[0]
        result = json.loads(usage.output)
        side, cost = result["parameters"]["side"], result["cost"]
        rows.append([name, result["algorithm"], side, cost["rounds"], usage.seconds])
    yield Table(["problem", "algorithm", "side", "rounds", "seconds"], rows)


@benchmark
def beside_resampling() -> Iterator[Target]:
    """Outside the criteria, beside resampling.

    Whole processes on random 3-SAT: `auto`, which searches there, and CPS on the incidence network.
    Both solve the sparse formulas, and both give up on the dense ones.
    """
    for variables, density in (VARIABLES, 2.0), (VARIABLES, 5.0), (1000, 6.0):
        formula = _random_3sat(variables, density)
        resampling = *SOLVE, formula, "--algorithm", "cps", "--network", "incidence"
        ours, theirs = race((*SOLVE, formula), resampling, repeats=2, statuses=(0, 1))
        verdict = "unknown" if "s UNKNOWN" in ours.output else "solved"
        what = f"{variables:,} variables, {density} clauses each, {verdict}"
        yield Target(what, ours.seconds, "CPS", theirs.seconds, at_most=1.5)


def _random_3sat(variables: int, density: float) -> Path:
    """Each clause has three distinct variables and three signs, all uniform."""

    def make(path: Path) -> None:
        import numpy as np

        import lovasz
        from lovasz.instances.adapters import as_instance

        random, clauses = np.random.default_rng(0), round(variables * density)
        scopes = random.integers(1, variables + 1, (2 * clauses, 3))
        scopes = scopes[np.diff(np.sort(scopes)).all(axis=1)][:clauses]
        lovasz.write(as_instance(scopes * random.choice([-1, 1], scopes.shape)), path)

    return cached(f"random-3sat-{variables}-{density}.cnf", make)
