"""`pytest --fast` gives each test function the same short time, and runs the cases that fit in it.

`fast_tier.txt` says how many those are, for the functions that do not fit whole. So a new test is
in the tier until it is measured, and the tier can only grow slower, which it then reports.
"""

import random
from collections import defaultdict
from pathlib import Path

import pytest

SECONDS_EACH = 0.3
#: A busy machine, or an import that the test happens to pay for, stays below this.
TOO_LONG = 10 * SECONDS_EACH
COUNTS = Path(__file__).with_suffix(".txt")
HEADER = (
    "# How many cases of a test `pytest --fast` runs. `pytest --measure-fast` writes this file."
)


def function_of(case):
    return case.partition("[")[0]


def by_function(cases):
    found = defaultdict(list)
    for case in cases:
        found[function_of(case)].append(case)
    return found


def chosen(cases, counts):
    """The same in each process. A fixed stride might meet one value of a parameter only."""
    return {
        case
        for function, own in by_function(cases).items()
        for case in random.Random(function).sample(own, len(own))[: counts.get(function)]
    }


class FastTier:
    def __init__(self, config):
        self.config, self.seconds = config, defaultdict(float)

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items):
        if self.config.option.fast:
            rows = (line.split() for line in COUNTS.read_text().splitlines()[1:])
            kept = chosen([item.nodeid for item in items], {name: int(n) for n, name in rows})
            self.config.hook.pytest_deselected(items=[i for i in items if i.nodeid not in kept])
            items[:] = [item for item in items if item.nodeid in kept]

    def pytest_runtest_logreport(self, report):
        self.seconds[report.nodeid] += report.duration

    def pytest_terminal_summary(self, terminalreporter, exitstatus):
        functions, counts = by_function(self.seconds), [HEADER]
        for function, cases in sorted(functions.items()):
            seconds = sum(self.seconds[case] for case in cases)
            if max(self.seconds[case] for case in cases) > TOO_LONG:
                counts.append(f"0 {function}")  # Any case might have to pay for a shared fixture.
            elif seconds > SECONDS_EACH:
                counts.append(f"{int(len(cases) * SECONDS_EACH / seconds)} {function}")
            if seconds > TOO_LONG and self.config.option.fast:
                terminalreporter.line(
                    f"{function} took {seconds:.0f} s; if it does so again, run --measure-fast",
                    yellow=True,
                )
        if self.config.option.measure_fast and exitstatus == pytest.ExitCode.OK:
            COUNTS.write_text("\n".join(counts) + "\n")
