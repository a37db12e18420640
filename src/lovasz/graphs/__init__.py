"""Simple undirected graphs, their nodes' names, and ways to get one."""

from lovasz.graphs.graph import MAX_NODES, Graph
from lovasz.graphs.labels import Labels
