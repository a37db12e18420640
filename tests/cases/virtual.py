import numpy as np

import lovasz
from lovasz import MAIL, generators, protocol
from lovasz.engine.virtual.overlay import virtual_network
from lovasz.primitives.ball_routes import explore_balls
from lovasz.primitives.local_steps import places


def at_distance(real, distance):
    """The virtual network that joins the nodes at exactly this distance."""
    balls = explore_balls(real, distance, "")
    far = balls.distances == distance
    nodes, labels, bound = balls.nodes[far], balls.labels[far], balls.bound(distance)
    fields = [(real.ids[nodes], real.id_bits), (places(nodes), 20)]
    receivers, ids, shifts = balls.send(nodes, labels, fields, most=bound)
    return virtual_network(
        balls.routes,
        np.arange(real.wiring.own),
        np.bincount(nodes, minlength=real.wiring.own),
        labels,
        shifts=shifts[np.lexsort((ids, receivers))],
        congestion=bound * bound,
        most_ports=bound,
    )


@protocol
def tell_stories(node):
    """Short and long values, and alarms that mail overtakes."""
    for port in range(node.degree):
        node.enqueue(port, [node.id] * (1 + 3 * port))
    total, missing = 0, node.degree
    while missing:
        for port, story in (yield MAIL.until(node.round + 50)).items():
            total, missing = total + (port + node.round) * sum(story), missing - 1
    return total


def _relayed(network):
    return at_distance(network, 2).run(tell_stories).output


CASES = {
    "program/user/virtual": lambda **options: lovasz.run(
        _relayed, generators.gnp(24, 0.12, seed=1), **options
    )
}
