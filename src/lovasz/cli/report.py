"""`lovasz report`."""

from typing import Any

import lovasz
from lovasz.cli import flags
from lovasz.cli.flags import REQUIRED, check_outputs, flag, with_flags
from lovasz.results.summary import printable

EXAMPLE = """\
lovasz generate torus --rows 5 --columns 7 -o torus.txt
lovasz color torus.txt -o colors.json
lovasz report colors.json --input torus.txt -o colors.html
"""


@with_flags(
    flags.RESULT,
    flag(
        "output",
        str,
        "FILE",
        "The page; FILE.svg, the picture alone.",
        "--output",
        "-o",
        default=REQUIRED,
    ),
    flag("input", str, "FILE", "The graph or instance, to check the result and draw it."),
    flags.ACCEPT_TRUNCATED,
    flags.QUIET,
    *flags.READING,
)
def command(result: str, output: str, input: str | None, quiet: bool, **reading: Any) -> int:
    """Make a page about a stored result, running no algorithm."""
    if input == result == "-":
        raise lovasz.InputError("only one of RESULT and --input can be standard input")
    check_outputs([output], inputs=[result, input])
    lovasz.report(result, output, input=input, **reading)
    if not quiet and output != "-":
        hint = "; with --input it also checks and draws the answer" if input is None else ""
        print(printable(f"wrote {output}{hint}"))
    return 0
