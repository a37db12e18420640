"""`lovasz report`."""

from typing import Annotated, Any

from typer import Argument, Option

import lovasz
from lovasz.cli.flags import READING, AcceptTruncated, Quiet, check_outputs, with_flags
from lovasz.results.summary import printable

EXAMPLE = """\
lovasz generate torus --rows 5 --columns 7 -o torus.txt
lovasz color torus.txt -o colors.json
lovasz report colors.json --input torus.txt -o colors.html
"""


@with_flags(READING)
def command(
    result: Annotated[str, Argument(metavar="RESULT", help="What -o or --json wrote.")],
    output: Annotated[
        str,
        Option("--output", "-o", metavar="FILE", help="The page; FILE.svg, the picture alone."),
    ],
    input: Annotated[
        str | None,
        Option(metavar="FILE", help="The graph or instance, to check the result and draw it."),
    ] = None,
    accept_truncated: AcceptTruncated = False,
    quiet: Quiet = False,
    **reading: Any,
) -> int:
    """Make a page about a stored result, running no algorithm."""
    if input == result == "-":
        raise lovasz.InputError("only one of RESULT and --input can be standard input")
    check_outputs([output], inputs=[result, input])
    lovasz.report(result, output, input=input, accept_truncated=accept_truncated or None, **reading)
    if not quiet and output != "-":
        hint = "; with --input it also checks and draws the answer" if input is None else ""
        print(printable(f"wrote {output}{hint}"))
    return 0
