"""The manual's page of figures. A run rewrites the sections of the benchmarks that it ran."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from itertools import groupby
from pathlib import Path
from typing import Any

from benchmarks.frame.rows import BENCHMARKS, Benchmark, Note, Table, Target, figure

PAGE = Path(__file__).parents[2] / "docs" / "benchmarks.md"
_INTRODUCTION = """\
# Benchmarks

This page has today's measurements, each with its method. In a checkout with the `test` extra,
`python -m benchmarks` takes them all again and rewrites the page. `python -m benchmarks NAME` does
so for one area or one section, and `--list` gives the names. Some peers need a C compiler and
CaDiCaL, and others are installed from PyPI into environments of their own.

Each figure stands beside a peer that ran on the same machine in the same minute. Unless a section
says otherwise, a time is the fastest of a few runs after the first, and memory is the peak resident
size. A "whole process" includes starting Python, reading, checking and writing. The machine is a
shared virtual one, on which times vary by a third between runs.

Unless a section names another machine, the figures are from {machine}.
"""
_COLUMNS = "measured", "lovasz", "beside", "ratio", "target", ""


def section(benchmark: Benchmark, findings: Iterable[Target | Table | str], full: bool) -> str:
    """Only the `full` text has the targets, whether they were met, and the notes on profiles."""
    parts = [f"## {benchmark.title}", benchmark.method]
    for kind, group in groupby(findings, type):
        items: list[Any] = list(group)
        if kind is Target:
            rows = [target.row() if full else target.measured() for target in items]
            parts.append(_table(_COLUMNS[: len(rows[0])], rows))
        elif kind is not Note or full:
            parts += [_table(item.header, item.rows) if kind is Table else item for item in items]
    command = f"<small>`python -m benchmarks {benchmark.name}`</small>"
    return "\n\n".join(filter(None, [*parts, command]))


def rewrite(name: str, text: str, page: Path = PAGE) -> None:
    """The page names the machine that began it. A section from another one names its own."""
    old = page.read_text() if page.exists() else ""
    first = re.search(r"figures are from (.*)\.\n", old)
    introduction = _INTRODUCTION.format(machine=first[1] if first else _machine())
    if _machine() not in introduction:
        text = text.replace("</small>", f", on {_machine()}</small>")
    pieces = re.split(r"^<!-- (\S+) -->\n", old, flags=re.M)
    sections = dict(zip(pieces[1::2], pieces[2::2], strict=True)) | {name: text}
    kept = [
        f"<!-- {b.name} -->\n{sections[b.name].strip()}\n" for b in BENCHMARKS if b.name in sections
    ]
    page.write_text("\n".join([introduction, *kept]))


def _table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(figure, line)) + " |" for line in lines)


def _machine() -> str:
    details = Path("/proc/cpuinfo").read_text() if os.path.exists("/proc/cpuinfo") else ""
    named = re.search(r"model name\s*: (.*)", details)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return (
        f"{named[1] if named else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB, "
        f"{platform.system()}, Python {platform.python_version()}, Numba {version('numba')}"
    )
