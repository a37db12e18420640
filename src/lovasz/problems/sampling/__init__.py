"""Exact samples of an LLL instance's solutions."""

from lovasz.harness.problem import (
    ACCEPT_TRUNCATED,
    HYPERGRAPH_COLORS,
    Option,
    Problem,
    algorithm_option,
    switch,
)
from lovasz.results.shapes import Assignments

PARTIAL_REJECTION = "partial-rejection"

PROBLEM = Problem(
    __name__,
    name="sampling",
    command="sample",
    title="Exact sampling",
    help="Draw exactly uniform solutions of an LLL instance.",
    takes="instance",
    answer=Assignments(),
    algorithms=(PARTIAL_REJECTION,),
    options=(
        Option("count", int, "How many independent samples.", "K", 1),
        algorithm_option(f"auto or {PARTIAL_REJECTION}, which are the same."),
        switch("ignore_projection", "Draw whole solutions, whatever sampling set the CNF names."),
        HYPERGRAPH_COLORS,
        ACCEPT_TRUNCATED,
    ),
    example="INPUT --count 5 -o samples.json",
    position=1,
)
