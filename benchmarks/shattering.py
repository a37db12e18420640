"""The paper's main theorem beside plain resampling."""

import warnings
from collections.abc import Iterator
from statistics import median
from typing import Any

from benchmarks.frame import PYTHON, Table, Target, benchmark, release, run

ALGORITHMS = ("moser-tardos", "cps", "shattering")
#: The clauses of a formula, and how many seeds it is run with.
SIZES = {10**3: 9, 10**4: 9, 10**5: 3, 10**6: 1}
_TIMED = """
import sys, time, warnings, lovasz
warnings.simplefilter("ignore")
formula, times = lovasz.generators.ksat(10**6, int(sys.argv[1]), degree=4), []
for _ in range(3):
    began = time.perf_counter()
    assert lovasz.solve(formula, algorithm="shattering", mode="compiled").status == "solved"
    times.append(time.perf_counter() - began)
print(min(times))
"""


def _solved(formula: Any, algorithm: str, **options: Any) -> Any:
    import lovasz

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lovasz.LovaszWarning)
        result = lovasz.solve(formula, algorithm=algorithm, mode="compiled", **options)
    if result.status != "solved":
        raise RuntimeError(f"{algorithm} ended as {result.status}: {result.reason}")
    return result


@benchmark
def engine_time() -> Iterator[Target | Table]:
    """Shattering a million clauses.

    Time in the engine on the dependency network of 10⁶ clauses of 12 literals, each variable in two
    clauses, d = 4. It includes the leaders' private computations.
    """
    from lovasz.generators import ksat

    formula = ksat(10**6, 12, degree=4)
    runs = [(_solved(formula, "shattering"), _solved(formula, "cps")) for _ in range(2)]
    ours, cps = (
        min(some, key=lambda result: result.cost.seconds) for some in zip(*runs, strict=True)
    )
    yield Target("`shattering`", ours.cost.seconds, "`cps`", cps.cost.seconds, at_most=30)
    yield Table(
        ("stage", "seconds", "rounds", "messages"),
        [(s.name, s.cost.seconds, s.cost.rounds, s.cost.messages) for s in ours.stages],
    )


@benchmark
def beside_the_release() -> Iterator[Target]:
    """Shattering beside the first release.

    The fastest of three calls of `solve`, with its check, on 10⁶ clauses at d = 4. Width 28 is
    inside the criterion, and width 12 outside.
    """
    for width in (28, 12):
        ours, theirs = (
            float(run(*PYTHON, "-c", _TIMED, width, env=env).output)
            for env in ({}, {"PYTHONPATH": release()})
        )
        yield Target(f"width {width}", ours, "0.1.0", theirs, at_most=1)


@benchmark
def rounds_by_size() -> Iterator[Table]:
    """The running time from a thousand to a million clauses.

    Clauses of 28 literals at d = 4, inside the criterion of `shattering`, with paid barriers. A
    seed picks the formula and the run. A cell is the median over the seeds, then their range.
    "Component" is the largest that pre-shattering leaves. The resampling algorithms are scheduled
    at the iterations that they used.
    """
    from lovasz.generators import ksat

    rows = []
    for clauses, seeds in SIZES.items():
        figures: dict[str, list[tuple[int, ...]]] = {name: [] for name in ALGORITHMS}
        for seed in range(seeds):
            formula = ksat(clauses, 28, degree=4, seed=seed)
            for name in ALGORITHMS:
                result = _solved(formula, name, seed=seed, barriers="paid")
                facts = [s.facts for s in result.stages if s.name == "pre-shattering"]
                largest = [each["largest_component"] for each in facts]
                figures[name].append(
                    (result.cost.running_time, result.cost.scheduled_rounds, *largest)
                )
        for name in ALGORITHMS:
            cells = [_spread(column) for column in zip(*figures[name], strict=True)]
            rows.append((clauses, seeds, f"`{name}`", *cells, "")[:6])
    head = "clauses", "seeds", "algorithm", "running time", "scheduled rounds", "component"
    yield Table(head, rows)


def _spread(values: tuple[int, ...]) -> str:
    def short(value: float) -> str:
        return f"{value:,.0f}" if value < 10**6 else f"{value:.1e}"

    low, high = short(min(values)), short(max(values))
    return low if low == high else f"{short(median(values))} ({low} to {high})"
