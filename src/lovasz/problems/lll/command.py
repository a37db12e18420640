"""`lovasz solve` answers a CNF as SAT solvers do."""

from typing import Any

from lovasz.formats.instances.cnf import value_lines
from lovasz.harness.shown import Shown
from lovasz.problems.lll.api import solve

#: By status: the line that SAT solvers print, and their exit status.
SAT_VERDICTS = {
    "solved": ("s SATISFIABLE", 10),
    "impossible": ("s UNSATISFIABLE", 20),
    "unknown": ("s UNKNOWN", 0),
}
#: The summary lists the values of this many variables at most.
MOST_SHOWN = 20


def command(file: str, sat_exit_codes: bool, **flags: Any) -> Shown:
    result = solve(file, **flags)
    verdict, status = SAT_VERDICTS[result.status]
    shown = Shown(result, status=status if sat_exit_codes else None)
    if result.input.family in ("cnf", "cardinality"):
        shown.prefix, shown.verdict = "c ", verdict
        if result.status == "solved":
            shown.answer = lambda: value_lines(result.input, result.own_answer)
    elif result.status == "solved":
        few = result.input.variables <= MOST_SHOWN
        pairs = ", ".join(f"{k}={v}" for k, v in result.assignment.items()) if few else ""
        shown.lines = [f"  assignment {pairs or 'in the result, which -o FILE or --json writes'}"]
    return shown
