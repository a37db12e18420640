"""`lovasz generate`."""

from typing import Annotated, Any

from typer import Argument, Option

import lovasz
from lovasz.cli.flags import Quiet, Seed, check_outputs, number, text, with_flags

EXAMPLE = """\
lovasz generate random-regular -n 1000 --degree 3 --seed 1 -o cubic.txt
"""
_FAMILIES = (
    "A graph: path, cycle, star, grid, torus, strip, regular-tree, random-tree, random-regular, "
    "gnp, geometric, power-law. An instance: ksat, clause-ring, clause-grid, hypergraph."
)
_PARAMETERS = {
    "degree": number(
        "D", "Of regular-tree (3), random-regular (4) or power-law (10); d of ksat or hypergraph."
    ),
    "width": number("K", "Variables of an event (8; hypergraph: 9), or the width of a strip (4)."),
    "occurrences": number("N", "In how many events of ksat or hypergraph a variable is (2)."),
    "rings": number("N", "Of clause-ring (1)."),
    "colors": number("Q", "Of hypergraph (2). Only an instance file, .json, records it."),
    "p": Annotated[float | None, Option("--p", "-p", metavar="P", help="Of gnp (8/n).")],
    "radius": Annotated[float | None, Option(metavar="R", help="Of geometric (8 neighbors).")],
    "rows": number("N", "Of grid, torus or clause-grid."),
    "columns": number("N", "Of grid, torus or clause-grid."),
    "length": number("N", "Of strip, in place of -n."),
    "leaves": number("N", "Of star, in place of -n."),
    "clauses": number("N", "Of ksat, or of each ring of clause-ring, in place of -n."),
    "edges": number("N", "Of hypergraph, in place of -n."),
    "format": text("NAME", "The format, if not the one that the suffix picks."),
}


@with_flags({name: (annotation, None) for name, annotation in _PARAMETERS.items()})
def command(
    family: Annotated[str, Argument(metavar="FAMILY", help=_FAMILIES)],
    output: Annotated[
        str, Option("--output", "-o", metavar="FILE", help="Where to write; - is standard output.")
    ],
    n: Annotated[
        int | None,
        Option("--nodes", "--n", "-n", metavar="N", help="Nodes or events.  [default: 1000]"),
    ] = None,
    seed: Seed = 0,
    quiet: Quiet = False,
    **parameters: Any,
) -> None:
    """Write a graph or an instance; the suffix picks the format."""
    from lovasz.formats.text.source import plain_suffix

    check_outputs([output])
    format = parameters.pop("format")
    made = lovasz.generate(family, n, seed=seed, **parameters)
    if isinstance(made, lovasz.Graph):
        sizes = f"{made.nodes:,} nodes, {made.edges:,} edges"
    else:
        sizes = f"{made.variables:,} variables, {made.events:,} events"
        if format is None and not plain_suffix(output):
            format = "cnf" if made.family == "cnf" else "hmetis"
    lovasz.write(made, output, format=format)
    if not quiet and output != "-":
        print(f"wrote {output}: {sizes}")
