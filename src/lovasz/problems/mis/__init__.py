"""Maximal independent sets."""

from collections.abc import Iterator
from typing import Any

from lovasz.harness.problem import Problem, algorithm_option
from lovasz.results.shapes import NodeSet


def _bounds(fields: dict[str, Any], figures: dict[str, int]) -> Iterator[tuple[Any, ...]]:
    network = fields["network"]
    if network.keys() >= {"nodes", "max_degree"}:
        least = -(-network["nodes"] // (network["max_degree"] + 1))
        source = "n/(Δ + 1), as for any maximal set"
        yield "Nodes in the set", figures.get("members"), "≥", least, source


PROBLEM = Problem(
    __name__,
    name="mis",
    command="mis",
    title="Maximal independent set",
    help="Find a maximal independent set.",
    takes="graph",
    answer=NodeSet("the maximal independent set"),
    algorithms=("luby", "deterministic"),
    options=(algorithm_option("auto, luby or deterministic; auto is luby."),),
    bounds=_bounds,
    example="INPUT --algorithm luby --seed 1 --report replay.html",
    position=3,
)
