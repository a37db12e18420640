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
from benchmarks.frame.rows import LIMIT, Note, Table, Target, Unavailable, benchmark

__all__ = [
    "LIMIT",
    "LOVASZ",
    "PYTHON",
    "Note",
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
