"""Choose the side from which a random labeling has the better criterion."""

import math

from lovasz.errors import InputError
from lovasz.instances.criteria import LOG2_E
from lovasz.problems.lcl.edge_side import EdgeSide
from lovasz.problems.lcl.local_view import LocalView
from lovasz.problems.lcl.node_side import NodeSide
from lovasz.problems.lcl.tabulation import TooLarge

SIDES: dict[str, type[EdgeSide | NodeSide]] = {"edges": EdgeSide, "nodes": NodeSide}


def better_side(view: LocalView, names: tuple[str, ...]) -> EdgeSide | NodeSide:
    """Of those that can be tabulated, the one with the largest real λ for which p(ed)^λ ≤ 1."""
    sides, refusals = [], []
    for name in names:
        try:
            sides.append(SIDES[name](view))
        except TooLarge as limit:
            refusals.append(f"the {name}' side has {limit}")
    if not sides:
        raise InputError(
            f"the events are too large to tabulate on this graph: {'; '.join(refusals)}. "
            "Use fewer labels, a smaller radius or smaller degrees"
        )
    return max(sides, key=_exponent)


def _exponent(side: EdgeSide | NodeSide) -> float:
    return -side.criteria.log2_p / (LOG2_E + math.log2(max(side.criteria.d, 1)))
