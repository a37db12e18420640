"""Run benchmarks, and write their figures to docs/benchmarks.md."""

import argparse
import os
import pkgutil
import sys
import time
import traceback
from importlib import import_module

import benchmarks
from benchmarks.frame import Target, Unavailable, page
from benchmarks.frame.rows import BENCHMARKS, Benchmark


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help="areas or single benchmarks; by default all")
    parser.add_argument("--list", action="store_true", help="show the names")
    parser.add_argument("--dry", action="store_true", help="leave the page as it is")
    options = parser.parse_args()
    # An installed package has its bytecode, and so do the peers.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    for module in pkgutil.iter_modules(benchmarks.__path__):
        if not module.ispkg and not module.name.startswith("_"):
            import_module(f"benchmarks.{module.name}")
    for name in options.names:
        if not any(_is_named(benchmark, [name]) for benchmark in BENCHMARKS):
            parser.error(f"there is no benchmark {name!r}; --list shows them")
    chosen = [b for b in BENCHMARKS if not options.names or _is_named(b, options.names)]
    if options.list:
        print("\n".join(f"{benchmark.name:<40}{benchmark.title}" for benchmark in chosen))
        return 0
    faults = [fault for benchmark in chosen for fault in _run(benchmark, write=not options.dry)]
    print("\n".join(faults) or "every target is met")
    return 1 if faults else 0


def _is_named(benchmark: Benchmark, names: list[str]) -> bool:
    return benchmark.name in names or benchmark.name.partition(".")[0] in names


def _run(benchmark: Benchmark, write: bool) -> list[str]:
    """Returns a line for each target that was missed, or for a benchmark that did not run."""
    began = time.perf_counter()
    try:
        findings = []
        for finding in benchmark.measure():
            findings.append(finding)
            if isinstance(finding, Target):
                print(f"{benchmark.name}:", " | ".join(finding.row()), file=sys.stderr)
    except Exception as error:
        if not isinstance(error, Unavailable):
            traceback.print_exc()
        return [f"NOT RUN {benchmark.name}: {error}"]
    text = page.section(benchmark, findings, full=True)
    print(f"{text}\n({time.perf_counter() - began:.0f} s)\n", flush=True)
    if write:
        page.rewrite(benchmark.name, page.section(benchmark, findings, full=False))
    missed = [target for target in findings if isinstance(target, Target) and not target.met]
    return [f"MISSED {benchmark.name}: {target.what}" for target in missed]


if __name__ == "__main__":
    sys.exit(main())
