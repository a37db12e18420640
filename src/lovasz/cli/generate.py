"""`lovasz generate`."""

from typing import Any

import lovasz
from lovasz.cli.flags import QUIET, REQUIRED, argument, check_outputs, flag, with_flags

EXAMPLE = """\
lovasz generate random-regular -n 1000 --degree 3 --seed 1 -o cubic.txt
"""
_FAMILIES = (
    "A graph: path, cycle, star, grid, torus, strip, regular-tree, random-tree, random-regular, "
    "gnp, geometric, power-law. An instance: ksat, clause-ring, clause-grid, hypergraph."
)


@with_flags(
    argument("family", _FAMILIES),
    flag(
        "output",
        str,
        "FILE",
        "Where to write; - is standard output.",
        "--output",
        "-o",
        default=REQUIRED,
    ),
    flag("n", int, "N", "Nodes or events.  [default: 1000]", "--nodes", "--n", "-n"),
    flag("seed", int, "N", "The source of all randomness.", default=0),
    QUIET,
    flag(
        "degree",
        int,
        "D",
        "Of regular-tree (3), random-regular (4) or power-law (10); d of ksat or hypergraph.",
    ),
    flag(
        "width", int, "K", "Variables of an event (8; hypergraph: 9), or the width of a strip (4)."
    ),
    flag("occurrences", int, "N", "In how many events of ksat or hypergraph a variable is (2)."),
    flag("rings", int, "N", "Of clause-ring (1)."),
    flag("colors", int, "Q", "Of hypergraph (2). Only an instance file, .json, records it."),
    flag("p", float, "P", "Of gnp (8/n).", "--p", "-p"),
    flag("radius", float, "R", "Of geometric (8 neighbors)."),
    flag("rows", int, "N", "Of grid, torus or clause-grid."),
    flag("columns", int, "N", "Of grid, torus or clause-grid."),
    flag("length", int, "N", "Of strip, in place of -n."),
    flag("leaves", int, "N", "Of star, in place of -n."),
    flag("clauses", int, "N", "Of ksat, or of each ring of clause-ring, in place of -n."),
    flag("edges", int, "N", "Of hypergraph, in place of -n."),
    flag("format", str, "NAME", "The format, if not the one that the suffix picks."),
)
def command(output: str, format: str | None, quiet: bool, **parameters: Any) -> None:
    """Write a graph or an instance; the suffix picks the format."""
    from lovasz.formats.text.source import plain_suffix

    check_outputs([output])
    made = lovasz.generate(**parameters)
    if isinstance(made, lovasz.Graph):
        sizes = f"{made.nodes:,} nodes, {made.edges:,} edges"
    else:
        sizes = f"{made.variables:,} variables, {made.events:,} events"
        if format is None and not plain_suffix(output):
            format = "cnf" if made.family == "cnf" else "hmetis"
    lovasz.write(made, output, format=format)
    if not quiet and output != "-":
        print(f"wrote {output}: {sizes}")
