"""The layout of `--help`: a command's own options, then the shared ones, and last an example."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

from lovasz.cli.flags import SECTIONS

_OWN = "Options"


class Program(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """A long description is wrapped, where Typer would cut it."""
        rows = [(name, (c.help or "").partition("\n\n")[0]) for name, c in self.commands.items()]
        with formatter.section("Commands"):
            formatter.write_dl(rows)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        _write_example(self.epilog, formatter)


class Command(TyperCommand):
    """Its `epilog` is the example."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[Any]] = {title: [] for title in ("Arguments", _OWN, *SECTIONS)}
        for parameter in self.get_params(ctx):
            title = getattr(parameter, "rich_help_panel", None) or _OWN
            if parameter.param_type_name == "argument":
                title = "Arguments"
            elif parameter.name == "help":
                title = SECTIONS[-1]
            sections[title].append(parameter.get_help_record(ctx))
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        _write_example(self.epilog, formatter)


def _write_example(lines: str | None, formatter: Any) -> None:
    """A line is never wrapped, so that it can be pasted."""
    with formatter.section("Example"):
        for line in (lines or "").splitlines():
            formatter.write(f"  {line}\n")
