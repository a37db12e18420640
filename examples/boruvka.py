"""Borůvka's minimum spanning forest, in O(n log n) rounds. A node's output is its tree neighbors.

lovasz run examples/boruvka.py GRAPH

Weights that are not whole need `--bandwidth 64`.
"""

from lovasz import Port, protocol


def least(node, tree, values):
    """The least value in the node's fragment, or None. All nodes spend n rounds on this."""
    best = None
    for _ in range(node.n):
        if values and (best is None or min(values) < best):
            best = min(values)
            for port in tree:
                node.send(port, best)
        values = (yield).values()
    return best


@protocol(output=set[Port])
def boruvka(node):
    node.broadcast(node.id)
    ids = yield
    edges = {port: (node.weights[port], *sorted([node.id, ids[port]])) for port in ids}
    tree = set()
    while True:
        fragment = yield from least(node, tree, [node.id])
        node.broadcast(fragment)
        leaving = [port for port, other in (yield).items() if other != fragment]
        for part in range(3):  # an edge's weight and IDs would not fit one message
            best = yield from least(node, tree, [edges[port][part] for port in leaving])
            leaving = [port for port in leaving if edges[port][part] == best]
        if best is None:
            return tree
        for port in leaving:
            node.send(port, True)
        tree.update(leaving, (yield))
