"""`traverse.py LIBRARY GRAPH SOURCE`: print the seconds of a library's fastest BFS, and of its MIS
if it has one. The graph's file is that of `graph.h`."""

import sys
import timeit

import numpy as np

library, file, source = sys.argv[1], sys.argv[2], int(sys.argv[3])
with open(file, "rb") as data:
    n = int(np.fromfile(data, np.int64, 1)[0])
    tails = np.repeat(np.arange(n), np.diff(np.fromfile(data, np.int64, n + 1)))
    heads = np.fromfile(data, np.int32).astype(np.int64)
tails, heads = tails[tails < heads], heads[tails < heads]
if library == "NetworKit":
    import networkit

    graph = networkit.Graph(n)
    graph.addEdges((tails, heads))
    jobs = [
        lambda: networkit.distance.BFS(graph, source, storePaths=False).run(),
        lambda: networkit.independentset.Luby().run(graph),
    ]
elif library == "igraph":
    import igraph

    graph = igraph.Graph(n, np.column_stack([tails, heads]))
    jobs = [lambda: graph.bfs(source)]
else:
    import rustworkx

    graph = rustworkx.PyGraph()
    graph.add_nodes_from(range(n))
    graph.add_edges_from_no_data(list(zip(tails.tolist(), heads.tolist(), strict=True)))
    jobs = [lambda: rustworkx.bfs_layers(graph, [source])]
print(*(min(timeit.repeat(job, number=1, repeat=2)) for job in jobs))
