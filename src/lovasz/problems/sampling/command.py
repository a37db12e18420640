"""`lovasz sample` prints the first samples, if they are short."""

from typing import Any

from lovasz.harness.shown import Shown
from lovasz.problems.sampling.api import sample
from lovasz.results.columns import first_values, whole_list

MOST_SAMPLES, MOST_VARIABLES = 10, 20


def command(file: str, **flags: Any) -> Shown:
    result = sample(file, **flags)
    if result.status != "solved":
        return Shown(result)
    instance, count = result.input, result.parameters["count"]
    rows = []
    if instance.variables <= MOST_VARIABLES:
        names = whole_list(instance.names or [], instance.ranks) or range(1, instance.variables + 1)
        for values in first_values(result.own_answer, MOST_SAMPLES):
            rows.append(", ".join(f"{k}={v}" for k, v in zip(names, values, strict=True)))
    rest = "; -o FILE or --json writes them all" if len(rows) < count else ""
    lines = [f"  samples    {count:,}, checked{rest}", *(f"  assignment {row}" for row in rows)]
    return Shown(result, lines)
