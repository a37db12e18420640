"""The layout of `--help`: a command's own options, then the shared ones, and last an example."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

from lovasz.cli.flags import SECTIONS

_OWN = "Options"


class _WithExample:
    #: The example. A line is never wrapped, so that it can be pasted.
    epilog: str | None

    def format_epilog(self, ctx: object, formatter: Any) -> None:
        with formatter.section("Example"):
            for line in (self.epilog or "").splitlines():
                formatter.write(f"  {line}\n")


class Program(_WithExample, TyperGroup):
    def format_commands(self, ctx: object, formatter: Any) -> None:
        """A long description is wrapped, where Typer would cut it."""
        rows = [(name, (c.help or "").partition("\n\n")[0]) for name, c in self.commands.items()]
        with formatter.section("Commands"):
            formatter.write_dl(rows)


class Command(_WithExample, TyperCommand):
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
