"""The settings that a sweep can vary, and their columns. `--help` reads this too."""

from lovasz.harness.problem import commands, swept_options

MAX_RUNS = 100_000
OF_A_FAMILY = ("degree", "width", "occurrences", "rings", "p", "radius", "rows", "columns")
OF_A_RUN = ("bandwidth", "id_bits", "id_seed", "max_rounds", "barriers", "threads", "mode", "audit")
#: The column of a node program's parameter starts with this.
PARAMETER = "param."
#: And that of a parameter of the user's graph function, unless a built-in family has it too.
OF_THE_GRAPH = "graph."
#: The column of the setting `barriers`, since that name is a count's.
BARRIER_KIND = "barrier_kind"

_COLUMNS = {
    *("n", BARRIER_KIND, *OF_A_RUN, *OF_A_FAMILY, *swept_options(commands().values())),
    *(problem.argument.name for problem in commands().values() if problem.argument),
} - {"barriers"}


def is_setting(column: str) -> bool:
    return column in _COLUMNS or column.startswith((PARAMETER, OF_THE_GRAPH))


def spelling(value: object) -> str:
    """A setting's value, such that it compares equal after a trip through a spreadsheet."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.12g}"
    return str(value).strip().casefold()
