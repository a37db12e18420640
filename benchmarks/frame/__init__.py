"""What a file of benchmarks needs. A benchmark is a function that yields targets and tables."""

from benchmarks.frame.inputs import (
    cached,
    compiled_c,
    generated,
    installed,
    program,
    release,
    scratch,
)
from benchmarks.frame.measure import LOVASZ, PYTHON, Usage, best, race, run
from benchmarks.frame.rows import Table, Target, Unavailable, benchmark

__all__ = [
    "LOVASZ",
    "PYTHON",
    "Table",
    "Target",
    "Unavailable",
    "Usage",
    "benchmark",
    "best",
    "cached",
    "compiled_c",
    "generated",
    "installed",
    "program",
    "race",
    "release",
    "run",
    "scratch",
]
