"""What exactness costs."""

from collections.abc import Iterator

from benchmarks.frame import LOVASZ, Target, benchmark, generated, race, scratch


@benchmark
def beside_solve() -> Iterator[Target]:
    """An exact sample beside any solution.

    Whole processes that write their result. The first formula has 10⁵ clauses of 8 literals, each
    with four neighbors. The second has ten such clauses, and is sampled 10⁴ times at once.
    """
    large, small = (generated("ksat", size, 8, suffix=".cnf", degree=4) for size in (10**5, 10))
    flags = "--quiet", "-o", scratch("sample.json")
    solve, one, many = race(
        (*LOVASZ, "solve", large, *flags),
        (*LOVASZ, "sample", large, *flags),
        (*LOVASZ, "sample", small, "--count", 10**4, *flags),
    )
    yield Target("one sample of 10⁵ clauses", one.seconds, "solve", solve.seconds)
    yield Target("10⁴ samples of 10 clauses", many.seconds, "one of 10⁵", one.seconds)
