"""LLL instances on a communication graph: colorings, LCLs and the speedup."""

from functools import partial

from example_files import EXAMPLES, example

import lovasz
from lovasz import generators

CUBIC = generators.random_regular(20, 3, seed=1)
CYCLE = generators.cycle(16)
LISTS = {node: [(node + 2 * k) % 11 for k in range(6)] for node in range(20)}
CLAUSES = [[1 + (2 * event + k) % 32 for k in range(4)] for event in range(16)]
PAIRS = lovasz.LCL(
    "ab",
    inputs=["plain", "marked"],
    edge=lambda a, b: a.output == b.output,
    check=lambda node: (
        len({half.output for other in node.neighbors for half in other.half_edges}) == 2
        or node.half_edges[0].input == "marked"
    ),
    radius=2,
)
NO_THREE_ONES = lovasz.LCL(
    range(2),
    on_nodes=True,
    check=lambda node: not all(seen.half_edges[0].output for seen in (node, *node.neighbors)),
)


def cole_vishkin(**options):
    module = example("speedup_cycle")
    cycle, inputs = module.oriented_cycle(24)
    promise = {"rounds": module.rounds, "bits": module.id_bits, "inputs": inputs, "n0": 4}
    return lovasz.speedup(module.three_color, module.problem, cycle, **promise, **options)


@lovasz.protocol
def echo(node):
    """It draws two bits, and answers with whether a neighbor drew the same."""
    drawn = node.random(4)
    node.broadcast(drawn)
    return int(drawn in (yield).values())


def tabulated(**options):
    promise = {"rounds": 1, "bits": 2, "error": 1 / 4, "n0": 8, "algorithm": "shattering"}
    return lovasz.speedup(echo, NO_THREE_ONES, generators.cycle(12), **promise, **options)


#: What `verify` must be told besides, since a result does not hold it.
GIVEN = {
    "coloring/moser-tardos/lists": {"lists": LISTS},
    "coloring/cps/lists-long-ids": {"lists": LISTS},
    "lcl/moser-tardos/nodes": {"problem": EXAMPLES / "weak_coloring.py"},
    "lcl/cps/radius-2": {"problem": PAIRS, "inputs": {3: "marked"}},
    "lcl/shattering/speedup-tabulated": {"problem": NO_THREE_ONES},
    **dict.fromkeys(
        ["lcl/moser-tardos/speedup", "lcl/cps/speedup-sufficient"],
        {"problem": EXAMPLES / "speedup_cycle.py", "inputs": {0: "back"}},
    ),
}
CASES = {
    "coloring/moser-tardos/defective": partial(lovasz.color, CUBIC, defect=1, colors=4),
    "coloring/cps/frugal": partial(lovasz.color, CUBIC, frugal=2, colors=12, algorithm="cps"),
    "coloring/shattering/defective": partial(
        lovasz.color, CYCLE, defect=1, colors=8, algorithm="shattering"
    ),
    "coloring/moser-tardos/lists": partial(lovasz.color, CUBIC, lists=LISTS),
    "coloring/cps/lists-long-ids": partial(
        lovasz.color, CUBIC, lists=LISTS, algorithm="cps", id_bits=64
    ),
    "lll/cps/on-graph": partial(
        lovasz.solve_on,
        generators.cycle(8),
        CLAUSES,
        event_hosts=[event * 3 % 8 for event in range(16)],
        variable_hosts=[variable // 4 for variable in range(32)],
        radius=4,
        algorithm="cps",
    ),
    "lcl/moser-tardos/edges": partial(lovasz.lcl, "O IO^2\n\nI O", CUBIC),
    "lcl/moser-tardos/nodes": partial(lovasz.lcl, EXAMPLES / "weak_coloring.py", CYCLE),
    "lcl/cps/radius-2": partial(
        lovasz.lcl, PAIRS, CYCLE, inputs={3: "marked"}, algorithm="cps", side="edges"
    ),
    "lcl/moser-tardos/speedup": partial(cole_vishkin, error=5 / 16),
    "lcl/shattering/speedup-tabulated": tabulated,
    "lcl/cps/speedup-sufficient": partial(cole_vishkin, distinct_within=1, algorithm="cps"),
}
