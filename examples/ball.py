"""In LOCAL, r rounds tell a node everything within distance r. Its output is the IDs there.

lovasz run examples/ball.py GRAPH --bandwidth local --param radius=3
"""

from lovasz import protocol


@protocol
def ball(node, radius=2):
    known = {node.id}
    for _ in range(radius):
        node.broadcast(known)
        inbox = yield
        known.update(*inbox.values())
    return known
