"""`color.py LIBRARY EDGES`: read an edge list, color it greedily, and print how many colors."""

import sys

library, file = sys.argv[1:]
if library == "rustworkx":
    import rustworkx

    colors = rustworkx.graph_greedy_color(rustworkx.PyGraph.read_edge_list(file)).values()
elif library == "igraph":
    import igraph

    colors = igraph.Graph.Read_Edgelist(file, directed=False).vertex_coloring_greedy()
else:
    import networkx

    colors = networkx.greedy_color(networkx.read_edgelist(file, nodetype=int)).values()
print(len(set(colors)))
