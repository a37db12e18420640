"""`lovasz verify`."""

from json import dumps
from typing import Annotated, Any

from typer import Argument, Option

import lovasz
from lovasz.cli import terminal
from lovasz.cli.flags import READING, AcceptTruncated, Json, Quiet, text, with_flags
from lovasz.harness.problem import options_to_verify
from lovasz.results.summary import printable

EXAMPLE = """\
lovasz generate torus --rows 5 --columns 7 -o torus.txt
lovasz color torus.txt -o colors.json
lovasz verify torus.txt colors.json --colors 5
"""


@with_flags(READING)
@with_flags(
    {each.name: (text("FILE", each.to_verify), None) for each in options_to_verify()},
    before="accept_truncated",
)
def command(
    input: Annotated[str, Argument(metavar="INPUT", help="The graph or instance.")],
    result: Annotated[str, Argument(metavar="RESULT", help="What -o or --json wrote.")],
    colors: Annotated[
        int | None, Option(metavar="N", help="Hold the result to N colors, whatever it states.")
    ] = None,
    accept_truncated: AcceptTruncated = False,
    json: Json = False,
    quiet: Quiet = False,
    **reading: Any,
) -> int:
    """Check a stored result against its input, running no algorithm."""
    if input == result == "-":
        raise lovasz.InputError("only one of INPUT and RESULT can be standard input")
    reading["accept_truncated"] = accept_truncated or None
    verdict = lovasz.verify(input, result, colors=colors, **reading)
    if json:
        print(dumps(verdict.to_dict()))
    elif not quiet:
        print(printable(str(verdict)))
    elif not verdict:
        terminal.say(printable(str(verdict)))
    return 0 if verdict else 1
