"""`lovasz verify`."""

from json import dumps
from typing import Any

import lovasz
from lovasz.cli import flags, terminal
from lovasz.cli.flags import argument, flag, with_flags
from lovasz.harness.problem import options_to_verify
from lovasz.results.summary import printable

EXAMPLE = """\
lovasz generate torus --rows 5 --columns 7 -o torus.txt
lovasz color torus.txt -o colors.json
lovasz verify torus.txt colors.json --colors 5
"""


@with_flags(
    argument("input", "The graph or instance."),
    flags.RESULT,
    flag("colors", int, "N", "Hold the result to N colors, whatever it states."),
    *(flag(each.name, str, "FILE", each.to_verify) for each in options_to_verify()),
    flags.ACCEPT_TRUNCATED,
    flags.JSON,
    flags.QUIET,
    *flags.READING,
)
def command(input: str, result: str, json: bool, quiet: bool, **options: Any) -> int:
    """Check a stored result against its input, running no algorithm."""
    if input == result == "-":
        raise lovasz.InputError("only one of INPUT and RESULT can be standard input")
    verdict = lovasz.verify(input, result, **options)
    if json:
        print(dumps(verdict.to_dict()))
    elif not quiet:
        print(printable(str(verdict)))
    elif not verdict:
        terminal.say(printable(str(verdict)))
    return 0 if verdict else 1
