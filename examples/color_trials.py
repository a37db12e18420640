"""Color a graph by random trials: each node tries a color that no neighbor has kept.

lovasz run examples/color_trials.py GRAPH --seed 1

A node's input is its list of colors. Without inputs, it has the colors from 0 to its degree.
"""

from lovasz import protocol


@protocol
def color_trials(node):
    palette = set(node.input or range(node.degree + 1))
    while True:
        color = node.choice(palette)
        node.broadcast(color)
        rivals = yield
        if color not in rivals.values():
            node.broadcast(color)
            return color
        kept = yield
        palette -= set(kept.values())


def check(graph, outputs):
    ends = outputs[graph.edge_array()]
    return (ends[:, 0] != ends[:, 1]).all()
