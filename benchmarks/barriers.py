"""What it costs the nodes to send every global signal themselves."""

from collections.abc import Iterator
from functools import partial

from benchmarks.frame import Table, Target, benchmark


@benchmark
def paid_rounds() -> Iterator[Target | Table]:
    """Paid barriers beside free ones.

    The running time with paid barriers stands beside the rounds with free ones, which are no
    CONGEST count. Both formulas have 10⁵ clauses and meet the criterion of `shattering`. One is an
    expander, of width 28 at d = 4. The other is a ring of width 20, whose diameter is 50,000.
    `decompose` runs on a random 4-regular graph of 20,000 nodes.
    """
    import lovasz
    from lovasz.generators import clause_ring, ksat, random_regular

    shatter = partial(lovasz.solve, algorithm="shattering")
    rows = []
    for what, function, subject, most in (
        ("`shattering`, expander", shatter, ksat(10**5, 28, degree=4), 15),
        ("`shattering`, ring", shatter, clause_ring(10**5, 20), 15),
        ("`decompose`, expander", lovasz.decompose, random_regular(20_000, 4), 20),
    ):
        free, paid = (function(subject, barriers=kind) for kind in ("free", "paid"))
        if paid.status != "solved" or paid.solution != free.solution:
            raise RuntimeError(f"{what}: paid barriers gave another answer")
        if function is shatter and not any(s.facts.get("components") for s in paid.stages):
            raise RuntimeError(f"{what}: pre-shattering left no component")
        time = paid.cost.running_time
        yield Target(what, time, "free", free.cost.rounds, unit="rounds", at_most=most)
        costs = free.cost, paid.cost
        rows.append((what, *(c.messages for c in costs), *(c.seconds for c in costs)))
    yield Table(("run", "messages, free", "paid", "seconds, free", "paid"), rows)
