"""Bellman and Ford's shortest paths, from the nodes whose input is true.

lovasz run examples/bellman_ford.py GRAPH --inputs SOURCES

SOURCES has a row such as `ann 1`. Weights that are not whole need `--bandwidth 64`.
"""

import math

from lovasz import MAIL, protocol


@protocol
def bellman_ford(node):
    node.output = 0 if node.input else math.inf
    if node.input:
        node.broadcast(0)
    while True:
        inbox = yield MAIL
        best = min(distance + node.weights[port] for port, distance in inbox.items())
        if best < node.output:
            node.output = best
            node.broadcast(best)
