"""Graphs on which orientation and Δ-coloring have little room."""

import networkx as nx


def connected_atlas():
    """All 996 connected graphs of 1 to 7 nodes."""
    return [graph for graph in nx.graph_atlas_g()[1:] if nx.is_connected(graph)]


def bridged_cubic(depth):
    """A cubic tree whose leaves end in a K4 with a subdivided edge: all tree edges are bridges."""
    graph = nx.Graph()
    level = [(branch,) for branch in range(3)]
    graph.add_edges_from(((), node) for node in level)
    for _ in range(depth - 1):
        level = [(*node, branch) for node in level for branch in range(2)]
        graph.add_edges_from((node[:-1], node) for node in level)
    for leaf in level:
        a, b, c, d = ((*leaf, name) for name in "abcd")
        graph.add_edges_from([(leaf, a), (leaf, b), (a, c), (a, d), (b, c), (b, d), (c, d)])
    return nx.convert_node_labels_to_integers(graph)


def inflated(graph):
    """Each node becomes a clique, so near any node the graph looks like a tree of cliques."""
    result = nx.Graph()
    for node in graph:
        result.add_edges_from(nx.complete_graph([(node, other) for other in graph[node]]).edges)
    result.add_edges_from(((a, b), (b, a)) for a, b in graph.edges)
    return nx.convert_node_labels_to_integers(result)


def tutte_12_cage():
    shifts = [17, 27, -13, -59, -35, 35, -11, 13, -53, 53, -27, 21, 57, 11, -21, -57, 59, -17]
    return nx.LCF_graph(126, shifts, 7)


def clique_ring(cliques, degree):
    """Cliques of degree + 1 nodes, each with one edge cut open and joined to its neighbors."""
    graph = nx.disjoint_union_all([nx.complete_graph(degree + 1)] * cliques)
    for first in range(0, len(graph), degree + 1):
        graph.remove_edge(first, first + 1)
        graph.add_edge(first + 1, (first + degree + 1) % len(graph))
    return graph


#: All regular, of degree 3 or more, and with no clique for a component.
REGULAR = {
    "bridges": lambda: bridged_cubic(4),
    "petersen": nx.petersen_graph,
    "hoffman-singleton": nx.hoffman_singleton_graph,
    "mcgee": lambda: nx.LCF_graph(24, [12, 7, -7], 8),
    "girth 12": tutte_12_cage,
    "triangles": lambda: inflated(nx.petersen_graph()),
    "tree of cliques": lambda: inflated(nx.random_regular_graph(5, 20, seed=1)),
    "clique ring": lambda: clique_ring(40, 4),
    "long prism": lambda: nx.circular_ladder_graph(151),
    "cocktail party": lambda: nx.complete_multipartite_graph(*[2] * 9),
    "disconnected": lambda: nx.disjoint_union_all(
        [nx.petersen_graph(), bridged_cubic(1), nx.complete_bipartite_graph(3, 3)]
    ),
}

#: Of at most 64 nodes, so that an ID has 6 bits.
ODD_SHAPES = {
    "empty": nx.Graph(),
    "isolated nodes": nx.empty_graph(3),
    "hub": nx.wheel_graph(40),
    "several hubs": nx.complete_bipartite_graph(3, 20),
    "clique": nx.complete_graph(12),
    "tree": nx.balanced_tree(2, 4),
    "components": nx.disjoint_union_all([nx.cycle_graph(17), nx.empty_graph(2), nx.star_graph(4)]),
    "random": nx.gnp_random_graph(50, 0.12, seed=1),
}

PUBLIC_GRAPHS = [
    "LFAT5.mtx",
    "Ragusa16.mtx",
    "airfoil1.graph",
    "alphabet.edgelist",
    "celegansneural.gml",
    "comments.edgelist",
    "example.graph",
    "foodweb-baydry.konect",
    "homer.col",
    "karate.gml",
    "lesmis.graph",
    "myciel3.col",
    "polblogs.graph",
    "power.graph",
    "test.graphml",
    "tiny_04.graph",
    "wiki-Vote.txt.gz",
]


def as_networkx(graph):
    result = nx.empty_graph(graph.nodes)
    result.add_edges_from(graph.edge_array().tolist())
    return result


def with_cages(graph, every, cage=None):
    """Each so-manyth edge of a cubic graph becomes a cage less one edge; Tutte's by default."""
    cage = cage or nx.LCF_graph(30, [-13, -9, 7, -7, 9, 13], 5)
    caged = nx.convert_node_labels_to_integers(graph)
    for u, v in list(caged.edges)[::every]:
        first = len(caged)
        caged.add_nodes_from(range(first, first + len(cage)))
        caged.add_edges_from((first + a, first + b) for a, b in cage.edges)
        caged.remove_edges_from([(u, v), (first, first + 1)])
        caged.add_edges_from([(u, first), (v, first + 1)])
    return caged
