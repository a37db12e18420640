"""A maximal matching by random proposals. A node's output is its partner, or None.

lovasz run examples/maximal_matching.py GRAPH --seed 1
"""

from lovasz import Port, protocol


@protocol(output=Port)
def find_partner(node):
    while True:
        proposes = node.random(2) == 1
        node.broadcast(proposes)
        singles = yield
        if not singles:
            return None
        asked = max(singles, key=lambda port: (not singles[port], node.uniform()))
        if proposes:
            node.send(asked, True)
        proposals = yield
        if proposals and not proposes:
            node.send(min(proposals), True)
            return min(proposals)
        if (yield):
            return asked


def check(graph, outputs):
    for node, partner in enumerate(outputs):
        assert partner is None or outputs[partner] == node, "a partner has chosen another"
    for one, other in graph.edge_array():
        assert (outputs[one], outputs[other]) != (None, None), "an edge could be added"
