"""Paid barriers, on real, induced and virtual networks with several components."""

from functools import partial

import networkx as nx

import lovasz
from lovasz.instances.generators import ksat

PIECES = nx.disjoint_union_all([nx.cycle_graph(9), nx.path_graph(3), nx.empty_graph(1)])
CUBIC = nx.disjoint_union(nx.petersen_graph(), nx.complete_bipartite_graph(3, 3))
paid = partial(partial, barriers="paid")

CASES = {
    "decomposition/balanced/paid": paid(lovasz.decompose, PIECES, patience=2),
    "decomposition/linial-saks/paid": paid(
        lovasz.decompose, PIECES, algorithm="linial-saks", colors=2, seed=3
    ),
    "coloring/brooks/paid": paid(lovasz.color, CUBIC, colors="delta", bandwidth=8),
    "coloring/cps/paid": paid(lovasz.color, CUBIC, frugal=2, colors=12, algorithm="cps"),
    "lll/moser-tardos/paid": paid(lovasz.solve, ksat(24, 3, degree=3)),
    "mis/luby/paid-stopped": paid(lovasz.mis, PIECES, max_rounds=20),
}
