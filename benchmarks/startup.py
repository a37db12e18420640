"""How long the smallest jobs take, and the first ones after installing."""

import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.frame import (
    LIMIT,
    LOVASZ,
    PYTHON,
    Target,
    Usage,
    benchmark,
    generated,
    installed,
    race,
    run,
)

IMPORTS = (*PYTHON, "-c", "import numba, scipy.sparse")
PEER = "the imports"
ROOT = Path(__file__).parents[1]


@benchmark
def small_jobs() -> Iterator[Target]:
    """Starting up.

    Whole processes beside `python -c "import numba, scipy.sparse"`. The small CNF has 1,000
    clauses of 8 literals, and the `shattering` example is a ring of 2,000 clauses. A
    first run here has no compiled code at all, as where the package's does not fit the machine.
    Small inputs are then interpreted; the last row is what a large one pays, once, for compiling.
    """
    small = *LOVASZ, "solve", generated("ksat", 1000, 8, suffix=".cnf")
    example = generated("clause_ring", 2000, 20, suffix=".cnf")
    shattering = *LOVASZ, "solve", example, "--algorithm", "shattering"
    peer, warm, help = race(IMPORTS, small, (*LOVASZ, "--help"), repeats=5)
    yield Target("`lovasz --help`", help.seconds, PEER, peer.seconds)
    yield Target("a small CNF", warm.seconds, PEER, peer.seconds, at_most=2)
    first = min(_first_run(*small) for _ in range(3))
    yield Target("a small CNF, first run", first.seconds, PEER, peer.seconds, at_most=3)
    first = min(_first_run(*shattering) for _ in range(2))
    yield Target("`shattering`, first run", first.seconds, PEER, peer.seconds, at_most=30)
    own = ROOT / "examples" / "leader_election.py"
    cycle = generated("cycle", 300, suffix=".txt")
    first = min(_first_run(*LOVASZ, "run", own, cycle) for _ in range(3))
    what = "a user's program on 300 nodes, first run"
    yield Target(what, first.seconds, PEER, peer.seconds, at_most=3)
    large = generated("ksat", 10**5, 28, degree=4, suffix=".cnf")
    first = _first_run(*LOVASZ, "solve", large, "--algorithm", "shattering")
    yield Target("`shattering` on 10⁵ clauses, first run", first.seconds, PEER, peer.seconds)


def _first_run(*command: Any) -> Usage:
    with tempfile.TemporaryDirectory() as cache:
        return run(*command, env={"LOVASZ_CACHE": cache, "LOVASZ_PREBUILT": cache})


@benchmark
def first_runs() -> Iterator[Target]:
    """The first run after installing.

    A wheel is built from the checkout and installed. Each command then runs as a whole process with
    an empty compile cache, and again with the cache that this left; `mis`, `color` and `solve` take
    the best of three such turns. Graphs are random and 4-regular, and formulas have each variable
    in two clauses.
    """
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pip = installed(*needs) / "pip"
    with tempfile.TemporaryDirectory() as work:
        build = pip, "wheel", "--quiet", "--no-deps", ROOT, "--wheel-dir"
        plain = run(*build, Path(work, "plain"), env={"LOVASZ_BUILD_SECONDS": 0})
        added = run(*build, work).seconds - plain.seconds
        yield Target("what compiling adds to installing from source", added, LIMIT, 60, at_most=1)
        (wheel,) = Path(work).glob("*.whl")
        run(pip, "install", "--no-deps", "--target", Path(work, "site"), wheel, env=_UNSET)
        python, site = pip.with_name("python"), {"PYTHONPATH": Path(work, "site")}
        for what, most, words in _commands(Path(work, "result.json")):
            turns = [
                _twice((python, "-m", "lovasz", *words), site) for _ in range(3 if most == 2 else 1)
            ]
            first, later = map(min, zip(*turns, strict=True))
            yield Target(what, first, "a later run", later, at_most=most)


def _twice(command: tuple[Any, ...], site: dict[str, Any]) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as cache:
        env = _UNSET | site | {"LOVASZ_CACHE": cache}
        first, compiled = run(*command, env=env), set(Path(cache).glob("*.o"))
        later = run(*command, env=env)
        if again := set(Path(cache).glob("*.o")) - compiled:
            raise RuntimeError(f"the second run of {command} compiled {again}")
        return first.seconds, later.seconds


_UNSET = dict.fromkeys(["PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "LOVASZ_PREBUILT"], "")


def _commands(result: Path) -> Iterator[tuple[str, int, tuple[Any, ...]]]:
    """Each with its name and the ratio to keep. Smaller inputs make that harder."""
    large, graph = (generated("random_regular", n, 4, suffix=".txt") for n in (10**6, 10**5))
    formula = generated("ksat", 10**6, 8, suffix=".cnf")
    wide = generated("ksat", 10**5, 28, degree=4, suffix=".cnf")
    cubic = generated("random_regular", 10**5, 3, suffix=".txt")
    store = "--quiet", "-o", result
    yield "`mis`, 10⁶ nodes", 2, ("mis", large, *store)
    yield "`color`, 10⁶ nodes", 2, ("color", large, *store)
    yield "`verify` of that", 6, ("verify", large, result)
    yield "`solve`, 10⁶ clauses", 2, ("solve", formula)
    yield "`inspect`, 10⁶ clauses", 6, ("inspect", formula)
    yield (
        "`generate`, 10⁶ nodes",
        6,
        ("generate", "torus", "-n", 10**6, "-o", result.with_suffix(".txt")),
    )
    for algorithm in ("cps", "shattering", "local-search", "threshold"):
        options = "--algorithm", algorithm
        yield f"`solve` by `{algorithm}`, 10⁵ clauses", 6, ("solve", wide, *options, *store)
    ring = generated("clause_ring", 10**5, 20, suffix=".cnf")
    for algorithm in ("deterministic", "few-colors"):
        options = "--algorithm", algorithm
        yield f"`solve` by `{algorithm}`, a ring of 10⁵", 6, ("solve", ring, *options, *store)
    yield "`sample`, 10⁵ clauses", 6, ("sample", wide, *store)
    yield "`lcl`, 10⁵ nodes of degree 3", 6, ("lcl", ROOT / "examples/sinkless.lcl", cubic, *store)
    for words in (
        "color --distance 2",
        "color --colors delta",
        "dominate",
        "spanner",
        "decompose",
        "orient",
        "mis --algorithm deterministic",
        "mis --barriers paid",
        "color --defect 1",
        "color --colors delta --algorithm shattering",
        "color --distance 2 --algorithm shattering",
        "color --distance 2 --algorithm derandomized",
        "dominate --algorithm deterministic",
        "spanner --algorithm deterministic",
        "decompose --algorithm levels",
        "decompose --algorithm strong",
        "decompose --algorithm linial-saks",
        "decompose --algorithm elkin-neiman",
        "run bfs",
    ):
        yield f"`{words}`, 10⁵ nodes", 6, (*words.split(), graph, *store)
    yield "`report` on that", 6, ("report", result, "-o", result.with_suffix(".html"))
