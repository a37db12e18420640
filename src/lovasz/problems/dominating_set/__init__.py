"""Small dominating sets, each with a certified lower bound on the smallest."""

from collections.abc import Iterator
from typing import Any

from lovasz.harness.problem import Problem, algorithm_option, switch
from lovasz.results.shapes import NodeSet


def _bounds(fields: dict[str, Any], figures: dict[str, int]) -> Iterator[tuple[Any, ...]]:
    for facts in (stage.get("facts", {}) for stage in fields["stages"]):
        if "lower_bound" in facts:
            source = "the certificate: no dominating set is smaller"
            yield "Nodes in the set", figures.get("members"), "≥", facts["lower_bound"], source
            source = "the guarantee of parallel greedy"
            yield "Ratio to that bound", facts.get("ratio"), "≤", facts.get("ratio_bound"), source


PROBLEM = Problem(
    __name__,
    name="dominating-set",
    command="dominate",
    title="Dominating set",
    help="Find a small set of nodes that is next to all others.",
    takes="graph",
    answer=NodeSet("the dominating set"),
    certificate=("packing",),
    algorithms=("randomized", "deterministic"),
    options=(
        switch("connected", "Keep the set connected within each component.", swept=True),
        algorithm_option("auto, randomized or deterministic; auto is randomized."),
    ),
    bounds=_bounds,
    example="INPUT --connected -o set.json",
    position=3,
)
