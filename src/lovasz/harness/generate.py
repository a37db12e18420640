"""The families of graphs and instances by name, each with one size and defaults for the rest."""

import math
from collections.abc import Callable
from inspect import signature
from typing import Any

from lovasz import generators
from lovasz.errors import InputError, one_of

DEFAULT_SIZE = 1000


def _lattice(size: int, given: dict[str, Any]) -> dict[str, Any]:
    side = given.get("rows") or given.get("columns") or max(1, math.isqrt(size))
    other = size // max(side, 1)
    return (
        {"rows": other, "columns": side} if "columns" in given else {"rows": side, "columns": other}
    )


#: By family: its arguments for a number of nodes or events, beside those that are given.
FAMILIES: dict[str, Callable[[int, dict[str, Any]], dict[str, Any]]] = {
    "path": lambda size, _: {"n": size},
    "cycle": lambda size, _: {"n": size},
    "star": lambda size, _: {"leaves": size - 1},
    "grid": _lattice,
    "torus": _lattice,
    "strip": lambda size, given: {"length": size // max(given.get("width", 4), 1), "width": 4},
    "regular-tree": lambda size, _: {"n": size, "degree": 3},
    "random-tree": lambda size, _: {"n": size},
    "random-regular": lambda size, _: {"n": size, "degree": 4},
    # In both, a node has about eight neighbors.
    "gnp": lambda size, _: {"n": size, "p": min(1, 8 / max(size, 1))},
    "geometric": lambda size, _: {"n": size, "radius": math.sqrt(8 / math.pi / max(size, 1))},
    "power-law": lambda size, _: {"n": size, "degree": 10},
    "ksat": lambda size, _: {"clauses": size, "width": 8},
    "clause-ring": lambda size, given: {
        "clauses": size // max(given.get("rings", 1), 1),
        "width": 8,
    },
    "clause-grid": lambda size, given: _lattice(size, given) | {"width": 8},
    "hypergraph": lambda size, _: {"edges": size, "width": 9},
}
_SIZES = {"leaves", "length", "clauses", "edges"}


def generate(family: str, n: int | None = None, *, seed: int = 0, **parameters: Any) -> Any:
    """Make a graph or an LLL instance of a named family and about a given size.

    Parameters
    ----------
    family : str
        The name of a function in `lovasz.generators`, with "-" or "_" between its words.
    n : int, optional
        The number of nodes, or of an instance's events. The default is 1,000. It is rounded down
        where the shape needs that, and a grid or torus is made as square as it can be.
    seed : int
        Picks the member of a random family. Other families ignore it.
    **parameters
        The generator's own parameters. Each has a default here, and None counts as not given.

    Returns
    -------
    Graph or Instance
        It is what the generator returns.

    Raises
    ------
    InputError
        If the family is unknown, a parameter does not apply to it, or the size is given twice.

    Examples
    --------
    >>> import lovasz
    >>> lovasz.generate("torus", 100)
    Graph(nodes=100, edges=200, max_degree=4)
    >>> lovasz.generate("ksat", 500, width=12).p
    Fraction(1, 4096)
    """
    name = one_of("family", family, FAMILIES)
    make = getattr(generators, name.replace("-", "_"))
    taken = signature(make).parameters
    given = {key: value for key, value in parameters.items() if value is not None}
    for key in given.keys() - taken.keys():
        others = ", ".join(dict.fromkeys(["n", *taken]))
        raise InputError(f"{key} does not apply to {name}, which takes {others}")
    if n is not None and (not hasattr(n, "__index__") or not 0 <= n < 2**63):
        raise InputError(f"n is {n!r}; it must be a whole number from 0")
    if n is not None and (given.keys() & _SIZES or given.keys() >= {"rows", "columns"}):
        raise InputError(f"the size of the {name} is given twice; leave out n")
    if n is None and len(sides := given.keys() & {"rows", "columns"}) == 1:
        given = dict.fromkeys(("rows", "columns"), given[sides.pop()]) | given
    arguments = FAMILIES[name](DEFAULT_SIZE if n is None else int(n), given) | given
    return make(**arguments, **({"seed": seed} if "seed" in taken else {}))
