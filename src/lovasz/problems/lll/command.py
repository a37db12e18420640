"""`lovasz solve`."""

from typing import Annotated, Any

from typer import Option

import lovasz
from lovasz.cli.flags import AcceptTruncated, HypergraphColors, InputFile, LllAlgorithm
from lovasz.cli.problem import Shown, runs_algorithm

#: By status: the line that SAT solvers print, and their exit status.
SAT_VERDICTS = {
    "solved": ("s SATISFIABLE", 10),
    "impossible": ("s UNSATISFIABLE", 20),
    "unknown": ("s UNKNOWN", 0),
}
#: The summary lists the values of this many variables at most.
MOST_SHOWN = 20


@runs_algorithm
def command(
    file: InputFile,
    algorithm: LllAlgorithm = "auto",
    network: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="dependency or incidence.  [default: dependency; with auto, the faster]",
        ),
    ] = None,
    colors: HypergraphColors = None,
    decomposition_colors: Annotated[
        int | None,
        Option(metavar="L", help="For few-colors.  [default: the largest L with p(ed)^L < 1]"),
    ] = None,
    tapes: Annotated[
        int | None,
        Option(metavar="S", help="For shattering and deterministic: tapes at first.  [default: 4]"),
    ] = None,
    accept_truncated: AcceptTruncated = False,
    sat_exit_codes: Annotated[
        bool,
        Option("--sat-exit-codes", help="Exit with 10 if solved, 20 if impossible, else 0."),
    ] = False,
    **options: Any,
) -> Shown:
    """Solve an LLL instance: a CNF, a hypergraph to color, or an instance file."""
    from lovasz.formats.instances.cnf import value_lines

    result = lovasz.solve(
        file,
        algorithm=algorithm,
        network=network,
        colors=colors,
        decomposition_colors=decomposition_colors,
        tapes=tapes,
        accept_truncated=accept_truncated,
        **options,
    )
    verdict, status = SAT_VERDICTS[result.status]
    shown = Shown(result, status=status if sat_exit_codes else None)
    if result.input.family == "cnf":
        shown.prefix, shown.verdict = "c ", verdict
        if result._columns is not None:
            values = result._columns["assignment"]
            shown.answer = lambda: value_lines(result.input, values)
    elif result.status == "solved":
        few = result.input.variables <= MOST_SHOWN
        pairs = ", ".join(f"{k}={v}" for k, v in result.assignment.items()) if few else ""
        shown.lines = [f"  assignment {pairs or 'in the result, which -o FILE or --json writes'}"]
    return shown
