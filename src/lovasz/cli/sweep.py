"""`lovasz sweep`."""

import contextlib
import re
import shutil
import sys
import time
from collections import Counter
from inspect import Parameter
from typing import Any

from lovasz.cli import flags, terminal
from lovasz.cli.flags import REQUIRED, argument, check_outputs, flag, under, with_flags
from lovasz.errors import InputError
from lovasz.harness.problem import commands, listed, swept_options
from lovasz.sweeps.settings import MAX_RUNS, OF_A_FAMILY, OF_A_RUN

EXAMPLE = """\
lovasz sweep mis cycle -n 50,100 --algorithm luby,deterministic -o mis.csv
"""
_FIGURE = under(
    flags.FIGURE,
    flag("x", str, "COLUMN", "[default: the setting that changes along a curve]", "--x", "-x"),
    flag("y", str, "COLUMNS", "A panel each; `solved` is a share.  [default: rounds]", "--y", "-y"),
    flag(
        "along",
        str,
        "SETTING",
        "What changes along a curve.  [default: x, or the first that varies]",
    ),
    flag("x_scale", str, "NAME", "linear or log.  [default: log if the values are far apart]"),
    flag("y_scale", str, "NAME", "Likewise."),
    flag("title", str, "TEXT", "Of the figure."),
)
#: In a log, a line of progress at most every so many seconds.
_LOG_EVERY = 5


def _several(name: str, metavar: str, help: str) -> Parameter:
    return flag(name, list[str], metavar, f"{help} May be repeated.")


def _lists(section: str | None, help: str, *names: str) -> tuple[Parameter, ...]:
    return under(section, *(flag(name, str, "LIST", help) for name in names))


@with_flags(
    argument("command", f"{listed(commands())}."),
    argument("family", "As for `generate`."),
    *under(
        flags.OUTPUT,
        flag(
            "output",
            str,
            "FILE.csv",
            "The table to write or continue.",
            "--output",
            "-o",
            default=REQUIRED,
        ),
    ),
    *under(
        flags.INPUT,
        flag("n", str, "LIST", "Nodes or events.", "--nodes", "--n", "-n", default="1000"),
    ),
    flag("seeds", str, "N|LIST", "How many, from 0, or which.", default="3"),
    _several("program", "PROGRAM", "For run."),
    _several("param", "NAME=LIST", "For run."),
    _several("problem", "FILE", "For lcl."),
    *under(flags.FIGURE, _several("figure", "FILE", "Draw to .svg, .pdf or .png.")),
    flags.QUIET,
    *_FIGURE,
    *_lists(flags.INPUT, "As for `generate`.", *OF_A_FAMILY),
    *_lists(None, "As for the command.", *swept_options(commands().values())),
    *_lists(flags.RUN, "As for the command.", *(name for name in OF_A_RUN if name != "mode")),
    *_lists(flags.RUN, "auto, compiled or interpreted.", "mode"),
)
def command(command: str, family: str, output: str, seeds: str, quiet: bool, **given: Any) -> int:
    """Run a command over sizes, settings and seeds; write a CSV and a figure.

    A LIST is like 8 or cps,shattering or 1e3,1e4,10^5 or 2..6. Every combination runs. The same
    command again continues an interrupted sweep. Exit status 1: some run ended in an error.
    """
    from lovasz.sweeps.curves import column_named
    from lovasz.sweeps.plan import Plan
    from lovasz.sweeps.runs import run_plan

    figures, program, problem, param = (
        given.pop(name) or [] for name in ("figure", "program", "problem", "param")
    )
    look = {each.name: value for each in _FIGURE if (value := given.pop(each.name)) is not None}
    if look and not figures:
        raise InputError(f"--{next(iter(look)).replace('_', '-')} needs --figure FILE")
    if figures:
        from lovasz.sweeps.figure import check_figure

        check_figure(figures, look.get("x_scale"), look.get("y_scale"))
    check_outputs([output, *figures], inputs=[*program, *problem])
    settings: dict[str, Any] = {k: parse_list(k, v.lower()) for k, v in given.items() if v}
    which = parse_list("seeds", seeds)
    is_list = re.search(r",|\.\.", seeds) or type(which[0]) is not int
    settings["program"], settings["problem"] = program or None, problem or None
    settings["parameters"] = dict(map(_parameter, param)) if param else None
    plan = Plan(command, family, which if is_list else which[0], settings)
    if "along" in look:
        column_named(look["along"], list(plan.values))
    try:
        progress = None if quiet else _Progress().starting
        done = run_plan(plan, output, progress, lambda columns: _check_axes(look, columns))
    finally:
        terminal.show_status("")
    errors = [row["reason"] for row in done.rows if row["status"] == "error"]
    if errors:
        terminal.say(f"warning: {len(errors):,} of the runs ended in an error, first: {errors[0]}")
    if not quiet:
        statuses = Counter(row["status"] for row in done.rows)
        print(f"{output}: " + ", ".join(f"{count:,} {name}" for name, count in statuses.items()))
    if figures:
        done.plot(*figures, **look | {"y": look.get("y", "rounds").split(",")})
        if not quiet:
            print(f"wrote {', '.join(figures)}")
    return int(bool(errors))


def _check_axes(look: dict[str, str], columns: list[str]) -> None:
    from lovasz.sweeps.curves import SOLVED, TIMES, is_column_yet

    for axis, known in ("x", columns), ("y", [*columns, SOLVED]):
        for name in look[axis].split(",") if axis in look else ():
            if name in TIMES and name not in known:
                terminal.say(f"warning: no run so far has {name}; --barriers paid gives it")
            elif not is_column_yet(name, known):
                terminal.say(
                    f"warning: --{axis} {name!r:.40} is not one column so far; unless a later run "
                    f"adds it, there will be no figure. So far there are {', '.join(known)}"
                )


def parse_list(name: str, words: str) -> list[Any]:
    """
    >>> parse_list("n", "2..4, 1e3,10^4, 0.5,local")
    [2, 3, 4, 1000, 10000, 0.5, 'local']
    """
    typed, values = f"--{name.replace('_', '-')}", list[Any]()
    for word in filter(None, map(str.strip, words.split(","))):
        if re.fullmatch(r"0\d\d", word) and values:
            raise InputError(f"commas separate the values of {typed}; write 1000 or 1e3, not 1,000")
        if ends := re.fullmatch(r"(\d{1,18})\.\.(\d{1,18})", word):
            values += range(int(ends[1]), int(ends[2]) + 1)[: MAX_RUNS + 1]
        else:
            values.append(_value(word))
    if not values:
        raise InputError(f"{typed} has no values; give a list such as 2,4,8 or 2..8")
    return values


def _value(word: str) -> float | str:
    if power := re.fullmatch(r"(\d{1,4})(?:\^|\*\*)(\d{1,2})", word):
        return int(power[1]) ** int(power[2])
    with contextlib.suppress(ValueError):
        return int(word)
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", word, re.IGNORECASE):
        return {"true": True, "false": False}.get(word.lower(), word)
    return int(float(word)) if "e" in word.lower() and float(word).is_integer() else float(word)


def _parameter(setting: str) -> tuple[str, list[Any]]:
    name, equals, words = (part.strip() for part in setting.partition("="))
    if not name or not equals:
        raise InputError(f"--param takes NAME=LIST, not {setting!r:.40}")
    return name.replace("-", "_"), parse_list("param", words)


class _Progress:
    """A status line on a terminal, and now and then a line in a log."""

    def __init__(self) -> None:
        self.began, self.said = time.monotonic(), -float("inf")

    def starting(self, finished: int, runs: int, run: dict[str, Any]) -> None:
        shown = [f"{k}={v}" for k, v in run.items() if k not in ("command", "family", "digest")]
        elapsed = time.monotonic() - self.began
        status = f"run {finished + 1:,} of {runs:,} after {elapsed:.0f} s: {' '.join(shown)}"
        if sys.stderr.isatty():
            terminal.show_status(status[: shutil.get_terminal_size().columns - 1])
        elif elapsed - self.said >= _LOG_EVERY:
            self.said = elapsed
            terminal.say(status)
