"""Every algorithm on one edge where it can be, so that some rank holds no node at all."""

from functools import partial
from itertools import combinations

import lovasz
from lovasz.harness.problem import problems

EDGE = [("a", "b")]
#: The least graph that has the degrees for an orientation through the LLL.
CLIQUE = list(combinations(range(4), 2))
TWO_CLAUSES = [[1, 2], [-2, 3]]


def coloring(algorithm):
    if algorithm in problems()["lll"].algorithms:
        return partial(lovasz.color, EDGE, colors=4, defect=0)
    return partial(lovasz.color, EDGE, distance=2 if algorithm == "derandomized" else 1)


RUNS = {
    "lll": lambda _: partial(lovasz.solve, TWO_CLAUSES),
    "sampling": lambda _: partial(lovasz.sample, [[1]]),
    "coloring": coloring,
    "mis": lambda _: partial(lovasz.mis, EDGE),
    "dominating-set": lambda _: partial(lovasz.dominate, EDGE, connected=True),
    "spanner": lambda _: partial(lovasz.spanner, EDGE),
    "decomposition": lambda _: partial(lovasz.decompose, EDGE),
    "orientation": lambda name: partial(lovasz.orient, EDGE if name == "drain" else CLIQUE),
    "lcl": lambda _: partial(lovasz.lcl, "ABC\n\nA BC\nB C", EDGE),
}
CASES = {
    f"{problem}/{algorithm}/tiny": partial(run(algorithm), algorithm=algorithm)
    for problem, run in RUNS.items()
    for algorithm in problems()[problem].algorithms
} | {
    "lll/cps/tiny-incidence": partial(lovasz.solve, [[1]], algorithm="cps", network="incidence"),
    "program/flood/tiny": partial(lovasz.run, "flood", EDGE),
    "program/bfs/tiny": partial(lovasz.run, "bfs", EDGE),
}
