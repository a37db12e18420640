"""3-color a rooted forest in O(log* n) rounds, by Cole and Vishkin's method.

lovasz run examples/cole_vishkin.py FOREST --inputs DEPTHS

A node's input is its depth. Without inputs, a node's parent is its one neighbor of a smaller ID.
"""

from lovasz import protocol


def color_above(node, parent, color):
    """The parent's color. A root makes up one that differs from its own."""
    node.broadcast(color)
    inbox = yield
    return inbox.get(parent, int(color == 0))


@protocol
def cole_vishkin(node):
    depth = node.id if node.input is None else node.input
    node.broadcast(depth)
    inbox = yield
    parent = next((port for port in inbox if inbox[port] < depth), -1)
    color, width = node.id, max(node.id_bits, 4)
    while width > 2:
        differing = color ^ (yield from color_above(node, parent, color))
        place = (differing & -differing).bit_length() - 1
        color = 2 * place + (color >> place & 1)
        width = min(width - 1, (2 * width - 1).bit_length())
    for highest in (5, 4, 3):
        below, color = color, (yield from color_above(node, parent, color))
        above = yield from color_above(node, parent, color)
        if color == highest:
            color = min(free for free in range(3) if free not in (above, below))
    return color


def check(graph, outputs):
    ends = outputs[graph.edge_array()]
    return (ends[:, 0] != ends[:, 1]).all() and (outputs < 3).all()
