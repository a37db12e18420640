"""The command line. A problem's command follows from its declaration; each other has a file here.

These files import nothing heavy at the top, so that `--help` and usage errors are instant.
"""

import sys
from importlib import import_module
from typing import Annotated, Any, NoReturn

from lovasz import __version__
from lovasz.cli import mpi, process
from lovasz.errors import InputError
from lovasz.harness.problem import commands

COMMANDS = (*commands(), "inspect", "verify", "generate", "sweep", "report")


def main() -> NoReturn:
    """The `lovasz` program."""
    process.live(lambda: _dispatch(sys.argv[1:]))


def invoke(arguments: list[str]) -> int:
    """Run one command line in this process, and return its exit status."""
    return process.status_of(lambda: _dispatch(arguments))


def _dispatch(arguments: list[str]) -> int | None:
    import typer

    from lovasz.cli.help import Command, Program
    from lovasz.cli.problem import command_of, example_of

    def show_version(asked: bool) -> None:
        if asked:
            print(f"lovasz {__version__}")
            raise typer.Exit

    app = typer.Typer(
        cls=Program,
        epilog=example_of(commands()["mis"]),
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )

    @app.callback()
    def lovasz(
        version: Annotated[
            bool, typer.Option("--version", callback=show_version, help="Show the version.")
        ] = False,
    ) -> None:
        """Run CONGEST algorithms for the Lovász Local Lemma, and check their answers.

        `lovasz COMMAND --help` has a command's options and an example.

        Exit status: 0 solved or valid; 1 not solved, impossible or invalid; 2 bad input or usage;
        130 interrupted.
        """

    for name in [name for name in COMMANDS if [name] == arguments[:1]] or COMMANDS:
        if problem := commands().get(name):
            command, example = command_of(problem), example_of(problem)
        else:
            module = import_module(f"lovasz.cli.{name}")
            command, example = module.command, module.EXAMPLE
        app.command(name, cls=Command, epilog=example)(command)
    program: Any = typer.main.get_command(app)
    if arguments and arguments[0] in program.commands:
        flags = [parameter.name for parameter in program.commands[arguments[0]].params]
        mpi.join(asked="--mpi" in arguments, possible="mpi" in flags)
    try:
        with program.make_context("lovasz", arguments or ["--help"]) as context:
            return program.invoke(context)
    except typer.Exit as done:
        return done.exit_code
    except typer.TyperException as error:
        typed = " ".join(["lovasz", *(name for name in arguments[:1] if name in COMMANDS)])
        reason = error.format_message().rstrip(".")  # type: ignore[attr-defined]
        reason += "" if reason.endswith("?") else "."
        raise InputError(f"{reason} `{typed} --help` tells more") from None
