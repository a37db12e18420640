"""Events whose rule is in Python."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.frame import LIMIT, PYTHON, Target, benchmark, race

FREQUENCIES = Path(__file__).with_name("peers") / "frequencies.py"


@benchmark
def frequencies() -> Iterator[Target]:
    """Frequency assignment, from arrays to a checked answer.

    Each station takes one of 64 frequencies, and is in ten constraints on average. The time is that
    of the first call in a new process. The NumPy loop only resamples, and counts no messages.
    """
    runs = ("numpy", 500_000), ("lovasz", 500_000), ("lovasz", 5_000_000)
    usages = race(*((*PYTHON, FREQUENCIES, *run) for run in runs))
    loop, ours, larger = (float(usage.output) for usage in usages)
    yield Target("500,000 constraints", ours, "a NumPy loop", loop, at_most=10)
    yield Target("their memory", usages[1].megabytes, LIMIT, 500, "MB", at_most=1)
    yield Target("5,000,000 constraints", larger, "500,000", ours, at_most=13)
