"""All n breadth-first searches at once, pipelined into n + D rounds.

lovasz run examples/all_pairs.py GRAPH

A node's output is its distance from each ID. In each round it passes on the nearest source that it
has not told of (Lenzen and Peleg, "Efficient Distributed Source Detection with Limited Bandwidth").
"""

from lovasz import MAIL, protocol


@protocol
def all_pairs(node):
    node.output = distance = {node.id: 0}
    untold = {node.id}
    while True:
        if untold:
            nearest = min(untold, key=lambda source: (distance[source], source))
            untold.remove(nearest)
            node.broadcast((nearest, distance[nearest]))
        inbox = yield (None if untold else MAIL)
        for source, hops in inbox.values():
            if hops + 1 < distance.get(source, node.n):
                distance[source] = hops + 1
                untold.add(source)
