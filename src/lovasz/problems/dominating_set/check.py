"""Check a dominating set, and the lower bound that its result states.

The certificate gives each node an amount. Every amount lies in the closed neighborhood of a member,
so any dominating set has at least the total over the largest load of a closed neighborhood.
"""

import math
from typing import Any

import numpy as np

from lovasz.checkers.claim import Claim
from lovasz.checkers.nodes import first_true, membership, node_name, one_per_node
from lovasz.errors import CheckFailed
from lovasz.graphs import Graph
from lovasz.runtime.native import Array, kernel

#: Amounts below this add up to less than 2**63 on any graph.
_LARGEST_AMOUNT = 1 << 32


def check(claim: Claim) -> str | None:
    graph, size = claim.input, len(claim.answer)
    inside = membership(graph, claim.answer)
    if (node := first_true(_loads(graph, inside) == 0)) >= 0:
        raise CheckFailed(f"{node_name(graph, node)} is no member and has none as a neighbor")
    connected = claim.parameters.get("connected")
    if connected is not None and type(connected) is not bool:
        raise CheckFailed(f"the parameter connected cannot be {connected!r:.40}")
    if connected:
        _check_connected(graph, np.flatnonzero(inside))
    stated = [s["facts"] for s in claim.stages if "lower_bound" in s.get("facts", {})]
    if "packing" not in claim.certificate:
        for facts in stated:
            _check_bound(facts, size, "this one has")
        return "the set dominates; its lower bound has no certificate" if stated else None
    least = _certified(graph, claim.certificate["packing"])
    for facts in stated:
        _check_bound(facts, least, "its certificate shows")
        _check_ratio(facts, size)
    return f"the set dominates, and none has fewer members than {least:,}"


def _loads(graph: Graph, amounts: np.ndarray) -> np.ndarray:
    loads = amounts.astype(np.int64)
    _add_neighbors(graph.offsets, graph.neighbors, loads.copy(), loads)
    return loads


@kernel
def _add_neighbors(offsets: Array, neighbors: Array, amounts: Array, loads: Array) -> None:
    for node in range(len(loads)):
        for port in range(offsets[node], offsets[node + 1]):
            loads[node] += amounts[neighbors[port]]


def _check_connected(graph: Graph, members: np.ndarray) -> None:
    from scipy.sparse import csgraph, csr_array

    if not graph.edges:
        return
    entries = np.ones(len(graph.neighbors), np.int8), graph.neighbors, graph.offsets
    whole = csr_array(entries, (graph.nodes, graph.nodes))
    count, components = csgraph.connected_components(whole, directed=False)
    pieces = csgraph.connected_components(whole[members][:, members], directed=False)[1]
    some = np.zeros(count, np.int64)
    some[components[members]] = np.arange(len(members))
    others = some[components[members]]
    if (place := first_true(pieces != pieces[others])) >= 0:
        one, other = (node_name(graph, members[each]) for each in (place, others[place]))
        raise CheckFailed(f"{one} and {other} are in one component, but no members connect them")


def _certified(graph: Graph, packing: np.ndarray) -> int:
    amounts = one_per_node(graph, packing, "amount")
    if ((amounts < 0) | (amounts >= _LARGEST_AMOUNT)).any():
        raise CheckFailed(f"the amounts of the packing must be from 0 to {_LARGEST_AMOUNT - 1}")
    return -(-int(amounts.sum()) // int(_loads(graph, amounts).max(initial=1)))


def _check_bound(facts: dict[str, Any], most: int, source: str) -> None:
    bound = facts["lower_bound"]
    if type(bound) is not int or not 0 <= bound <= most:
        raise CheckFailed(f"the lower bound on the members is {bound!r:.40}, but {source} {most:,}")


def _check_ratio(facts: dict[str, Any], size: int) -> None:
    ratio = size / facts["lower_bound"] if facts["lower_bound"] else math.inf if size else 1
    for name in facts.keys() & {"ratio", "ratio_bound"}:
        if type(facts[name]) not in (int, float) or not ratio <= facts[name]:
            raise CheckFailed(
                f"the set is {ratio:.4g} times its lower bound, and {name} is {facts[name]!r:.40}"
            )
