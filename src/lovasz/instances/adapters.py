"""What the Python functions accept as an instance, and how it is spread over ranks."""

import sys
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from lovasz.errors import InputError
from lovasz.instances.build import check_declared, clauses
from lovasz.instances.families import cardinality
from lovasz.instances.instance import Instance
from lovasz.runtime.ranks import SINGLE, Ranks
from lovasz.runtime.rows import Rows


def is_instance(source: object) -> bool:
    """Whether this can only be an instance. A list might also be a graph's edges."""
    return isinstance(source, Instance) or hasattr(source, "clauses")


def as_instance(source: Any, ranks: Ranks = SINGLE) -> Instance:
    """This rank's part of an instance, a PySAT `CNF`, or a list or matrix of clauses."""
    if not isinstance(source, Instance):
        source = _from_clauses(source)
    source.follow_rules()
    return source if source.ranks.size > 1 or ranks.size == 1 else part(source, ranks)


def part(whole: Instance, ranks: Ranks) -> Instance:
    """This rank's ranges of a whole instance that every rank holds."""
    return replace(_piece(whole, ranks, ranks.rank), ranks=ranks)


def scattered(whole: Instance | None, ranks: Ranks) -> Instance:
    """This rank's ranges of the whole instance that rank 0 passes. Collective."""
    if whole is not None and ranks.size == 1:
        return whole
    pieces = None if whole is None else [_piece(whole, ranks, r) for r in range(ranks.size)]
    return replace(ranks.scatter_objects(pieces), ranks=ranks)


def _piece(whole: Instance, ranks: Ranks, rank: int) -> Instance:
    event_bounds, variable_bounds = ranks.share(whole.events), ranks.share(whole.variables)
    events = event_bounds[rank : rank + 2].tolist()
    first, stop = variable_bounds[rank : rank + 2].tolist()
    return replace(
        whole,
        event_bounds=event_bounds,
        variable_bounds=variable_bounds,
        scopes=whole.scopes.span(*events),
        rules=whole.rules.span(*events),
        sizes=whole.sizes[first:stop],
        weights=None if whole.weights is None else whole.weights.span(first, stop),
        names=None if whole.names is None else whole.names[first:stop],
        spellings=None if whole.spellings is None else whole.spellings[first:stop],
    )


def _from_clauses(source: Any) -> Instance:
    formula, cnf = (getattr(sys.modules.get("pysat.formula"), n, ()) for n in ("Formula", "CNF"))
    # The `clauses` of such a formula are those of its outermost connective at most.
    if isinstance(source, formula) and not isinstance(source, cnf):
        raise InputError(
            f"a PySAT {type(source).__name__} is a Formula that is not in CNF; pass its clauses, "
            "list(formula), whose variables Formula.export_vpool() names"
        )
    if hasattr(source, "soft"):
        raise InputError("weighted formulas (MaxSAT) are not supported; pass the hard clauses")
    atmosts = getattr(source, "atmosts", [])
    if any(len(each) > 2 for each in atmosts):
        raise InputError(
            "weighted cardinality constraints are not supported; encode them as clauses"
        )
    literals = _literals(getattr(source, "clauses", source))
    if atmosts:
        literals = literals.followed_by(_literals([each[0] for each in atmosts]))
    if not literals.data.all():
        raise InputError("0 is not a literal; leave out the 0 that ends a clause in a file")
    largest = max(int(literals.data.max(initial=0)), -int(literals.data.min(initial=0)))
    variables = max(largest, getattr(source, "nv", 0))
    check_declared(variables, len(literals.data))
    comments = tuple((None, c) for c in getattr(source, "comments", ()) if str(c).startswith("c "))
    if atmosts:
        least, most = np.ones(len(literals), np.int64), literals.lengths
        least[-len(atmosts) :], most[-len(atmosts) :] = 0, [each[1] for each in atmosts]
        return replace(cardinality(literals, least, most, variables), directives=comments)
    return replace(clauses(literals, variables), directives=comments)


def _literals(source: Any) -> Rows:
    if isinstance(source, np.ndarray) and source.ndim == 2 and source.dtype.kind in "iu":
        return Rows.of_matrix(source)
    if not isinstance(source, str | bytes):
        with suppress(TypeError, OverflowError):
            kinds = set(map(type, chain.from_iterable(rows := list(source))))
            if all(issubclass(kind, Integral) and kind is not bool for kind in kinds):
                return Rows.of_lists(rows)
    raise InputError(
        "expected an instance: a list of clauses such as [[1, -2], [2, 3]], a PySAT CNF, or what "
        "lovasz.read or lovasz.instance returns"
    )
