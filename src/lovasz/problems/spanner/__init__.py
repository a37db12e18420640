"""Spanners: few edges that keep all distances within a factor."""

from collections.abc import Iterator
from typing import Any

from lovasz.harness.problem import Option, Problem, algorithm_option
from lovasz.results.shapes import EdgeSet


def _bounds(fields: dict[str, Any], figures: dict[str, int]) -> Iterator[tuple[Any, ...]]:
    kept = figures.get("edges")
    yield "Edges kept", kept, "≤", fields["network"].get("edges"), "the whole graph"
    for stage in fields["stages"]:
        most = stage.get("facts", {}).get("edges_bound")
        yield "Edges kept", kept, "≤", most, "the derandomization's guarantee"


PROBLEM = Problem(
    __name__,
    name="spanner",
    command="spanner",
    title="Spanner",
    help="Find few edges that nearly keep all distances.",
    takes="graph",
    answer=EdgeSet("the spanner"),
    certificate=("parents",),
    algorithms=("randomized", "deterministic"),
    options=(
        Option("stretch", int, "Distances grow by at most this factor.", "S", 3),
        algorithm_option("auto, randomized or deterministic; auto is randomized."),
    ),
    bounds=_bounds,
    example="INPUT --stretch 5 -o spanner.json",
    position=3,
)
