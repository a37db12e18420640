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
    "hypergraph": lambda size, _: {"edges": size, "width": 9},
}
_SIZES = {"leaves", "length", "clauses", "edges"}


def generate(family: str, n: int | None = None, *, seed: int = 0, **parameters: Any) -> Any:
    """A graph of about n nodes, or an instance of about n events, from `lovasz.generators`.

    Parameters
    ----------
    family
        The generator's name, with `-` or `_`.
    n
        1,000 by default. A lattice is made as square as it can be.
    seed
        Ignored by a family that is not random.
    parameters
        The generator's own. Each has a default here; None counts as not given.

    >>> generate("torus", 100)
    Graph(nodes=100, edges=200, max_degree=4)
    >>> generate("ksat", 500, width=12).p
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
