"""An independent set is maximal if a node is a member exactly when none of its neighbors is."""

import numpy as np

from lovasz.checkers.claim import Claim
from lovasz.checkers.nodes import at_ports, first_fault, membership, node_name
from lovasz.errors import CheckFailed
from lovasz.graphs import Graph
from lovasz.runtime.native import Array, kernel

checks_parts = True


def check(claim: Claim) -> None:
    check_mis(claim.input, claim.answer)


def check_mis(graph: Graph, members: np.ndarray) -> None:
    inside = membership(graph, members)
    table, places = at_ports(graph, inside)
    row = _first_wrong(graph.offsets, places, table, inside)
    if fault := first_fault(graph, row, int(row >= 0 and inside[row])):
        node, is_member = fault
        text = "and one of its neighbors are both members"
        if not is_member:
            text = "could be added, so the set is not maximal"
        raise CheckFailed(f"{node_name(graph, node)} {text}")


@kernel
def _first_wrong(offsets: Array, places: Array, table: Array, inside: Array) -> int:
    for node in range(len(inside)):
        covered = False
        for port in range(offsets[node], offsets[node + 1]):
            covered |= table[places[port]] != 0
        if covered == (inside[node] != 0):
            return node
    return -1
