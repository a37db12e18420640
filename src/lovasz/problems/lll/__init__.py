"""LLL instances: values for the variables under which no bad event holds."""

from lovasz.harness.problem import (
    ACCEPT_TRUNCATED,
    HYPERGRAPH_COLORS,
    LLL_ALGORITHM,
    Option,
    Problem,
    switch,
)
from lovasz.lll.algorithms import SOLVERS
from lovasz.results.shapes import Assignment

PROBLEM = Problem(
    __name__,
    name="lll",
    command="solve",
    title="Lovász Local Lemma",
    help="Solve an LLL instance: a CNF, a hypergraph to color, or an instance file.",
    takes="instance",
    answer=Assignment(),
    algorithms=SOLVERS,
    options=(
        LLL_ALGORITHM,
        Option(
            "network",
            str,
            "dependency or incidence.  [default: dependency; with auto, the faster]",
            "NAME",
        ),
        HYPERGRAPH_COLORS,
        Option(
            "decomposition_colors",
            int,
            "For few-colors.  [default: the largest L with p(ed)^L < 1]",
            "L",
        ),
        Option("tapes", int, "For shattering and deterministic: begin with S tapes.", "S"),
        ACCEPT_TRUNCATED,
        switch(
            "sat_exit_codes",
            "Exit with 10 if solved, 20 if impossible, else 0.",
            flag_only=True,
        ),
    ),
    example="INPUT --algorithm cps -o solution.json",
    position=1,
)
