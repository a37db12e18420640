"""How the time grows on the inputs that invite quadratic work: hubs, stars, paths, wide clauses."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import lovasz
from benchmarks.frame import Target, benchmark
from lovasz.generators import path, star


def _hub(clauses: int) -> list[list[int]]:
    return [[1, *range(39 * i + 2, 39 * i + 41)] for i in range(clauses)]


def _wide(width: int) -> list[list[int]]:
    return [list(range(i * width // 2 + 1, (i + 2) * width // 2 + 1)) for i in range(10)]


def _seconds(job: Callable[[Any], Any], input: Any) -> float:
    job(input)
    began = time.process_time()
    job(input)
    return time.process_time() - began


@benchmark
def tenfold() -> Iterator[Target]:
    """Ten times the size.

    Processor time of a second call in one process, beside that for a tenth of the size. Quadratic
    work would give a ratio of 100.
    """
    solve = partial(lovasz.solve, algorithm="deterministic", mode="compiled")
    color = partial(lovasz.color, distance=2, algorithm="derandomized", mode="compiled")
    levels, few = (partial(lovasz.decompose, **o) for o in ({"algorithm": "levels"}, {"colors": 2}))
    jobs: dict[str, tuple[Callable[[Any], Any], Callable[[int], Any], int]] = {
        "`inspect`, 10⁴ clauses that share a variable": (lovasz.inspect, _hub, 10**4),
        "`solve` by `deterministic`, ten clauses of 20,000 literals": (solve, _wide, 20_000),
        "`color` by `derandomized`, a star of 10⁴ nodes": (color, star, 10**4),
        "`decompose` by `levels`, a path of 10⁵ nodes": (levels, path, 10**5),
        "`decompose --colors 2`, a path of 10⁵ nodes": (few, path, 10**5),
    }
    for what, (job, make, size) in jobs.items():
        large, small = _seconds(job, make(size)), _seconds(job, make(size // 10))
        yield Target(what, large, "a tenth", small, at_most=25)
