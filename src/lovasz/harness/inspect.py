"""What a graph or an instance is, and which guarantees it has."""

import contextlib
import math
from collections.abc import Sized
from dataclasses import asdict
from typing import Any

import numpy as np

from lovasz.errors import InputError
from lovasz.graphs import Graph
from lovasz.harness.inputs import obtain, ranks_of
from lovasz.instances import Instance
from lovasz.instances.coded.likelihood import CONFIDENCE
from lovasz.instances.criteria import EXACT

_LONGEST_FRACTION = 256


def inspect(
    input: Any, *, kind: str | None = None, comm: Any = None, **reading: Any
) -> dict[str, Any]:
    """Describe a graph, or an LLL instance and the algorithms that are sure to solve it.

    Parameters
    ----------
    input : path, graph or instance
        What to describe.
    kind : "graph" or "instance", optional
        What the input is. By default a plain list counts as edges if all its items are pairs, and
        otherwise as clauses.
    comm : mpi4py communicator, optional
        Spreads the work over its ranks, all of which must make the call.
    **reading
        The options of `lovasz.read`.

    Returns
    -------
    dict
        It has the fields that `lovasz inspect --json` prints. Those of a graph include `nodes`,
        `edges` and `max_degree`. Those of an instance include `p`, `d`, the `criteria` that it
        meets, and the algorithms that are `guaranteed`. `p_basis` says whether p is "exact",
        "stated" or "estimated". An estimate has a `p_interval`, with its `p_confidence`.

    Raises
    ------
    InputError
        If the input cannot be read, or is not of this kind.

    Examples
    --------
    >>> import lovasz
    >>> facts = lovasz.inspect([[1, 2, 3], [-3, 4, 5]])
    >>> facts["p"], facts["d"], facts["criteria"]
    (0.125, 1, {'epd': True, 'epd2': True, 'p(ed)^8': False})
    """
    if kind not in (None, "graph", "instance"):
        raise InputError(f"kind is {kind!r}; it must be 'graph' or 'instance'")
    if kind is None and isinstance(input, list):
        all_pairs = all(len(item) == 2 for item in input if isinstance(item, Sized))
        kind = "graph" if all_pairs else "instance"
    subject = obtain(input, kind, ranks_of(comm), reading)
    return _graph(subject) if isinstance(subject, Graph) else _instance(subject)


def _graph(graph: Graph) -> dict[str, Any]:
    return {
        "kind": "graph",
        "nodes": graph.nodes,
        "edges": graph.edges,
        "max_degree": graph.max_degree,
        "min_degree": graph.min_degree,
        "isolated_nodes": graph.ranks.sum(int(np.count_nonzero(graph.degrees == 0))),
        "fingerprint": graph.fingerprint,
    }


def _instance(instance: Instance) -> dict[str, Any]:
    from lovasz.harness.instances import can_enumerate
    from lovasz.instances.directives import weighted
    from lovasz.lll.algorithms import ALGORITHMS
    from lovasz.lll.guarantees import groups_suffice
    from lovasz.lll.networks.links import fits_leaders
    from lovasz.lll.sampling.criterion import sampling_criterion
    from lovasz.lll.sharp_threshold.groups import with_group_bound

    criteria, can_be_built = instance.criteria, fits_leaders(instance) and can_enumerate(instance)
    if criteria.below_threshold and can_be_built and not groups_suffice(criteria):
        criteria = with_group_bound(criteria, instance)
    drawn_from = instance
    with contextlib.suppress(InputError):  # a flaw in the weights is for `sample` to name
        drawn_from = weighted(instance)
    is_short = criteria.p.denominator.bit_length() <= _LONGEST_FRACTION
    is_short, interval = is_short and criteria.p_basis == EXACT, instance.likelihood.interval
    return {
        "kind": "lll",
        "family": instance.family,
        "variables": instance.variables,
        "events": instance.events,
        "width": criteria.width,
        "p": float(criteria.p),
        "p_exact": str(criteria.p) if is_short else None,
        "log2_p": criteria.log2_p if math.isfinite(criteria.log2_p) else None,
        "p_basis": criteria.p_basis,
        "p_interval": interval and [*interval],
        "p_confidence": interval and CONFIDENCE,
        "d": criteria.d,
        "d_is_exact": criteria.d_is_exact,
        "criteria": criteria.met,
        "below_threshold": criteria.below_threshold,
        "exponent": criteria.exponent,
        "range_bounded": criteria.range_bounded,
        "guaranteed": [
            name
            for name, entry in ALGORITHMS.items()
            if entry.guaranteed(criteria, instance.events) and (can_be_built or entry.on_incidence)
        ],
        "sample": asdict(sampling_criterion(drawn_from)),
        "fingerprint": instance.fingerprint,
    }
