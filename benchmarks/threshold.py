"""The deterministic algorithm below the sharp threshold."""

from collections.abc import Iterator

from benchmarks.frame import LIMIT, Target, benchmark


@benchmark
def rounds() -> Iterator[Target]:
    """Below the sharp threshold.

    `threshold` on 10⁶ clauses at d = 4, the coloring included, beside `moser-tardos`. The times are
    the engine's.
    """
    import lovasz

    for width in 8, 28:
        formula = lovasz.generators.ksat(10**6, width, degree=4)
        ours, plain = (
            lovasz.solve(formula, algorithm=name).cost for name in ("threshold", "moser-tardos")
        )
        yield Target(f"{width} literals", ours.rounds, LIMIT, 400, "rounds", at_most=1)
        yield Target(f"{width} literals", ours.seconds, "`moser-tardos`", plain.seconds)
