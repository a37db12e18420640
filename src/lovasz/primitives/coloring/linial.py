"""O(Δ²) colors in O(log* n) rounds (Linial, "Locality in Distributed Graph Algorithms").

In a step, a node's new color is the first point of its polynomial's graph that lies on no
neighbor's. Invariant: the coloring is proper. It ends with at most q² colors, where q is the least
prime above 2Δ.
"""

from lovasz.engine import Message, Network, Node, Public, bits, program
from lovasz.primitives.coloring.palette import Coloring, id_coloring
from lovasz.primitives.coloring.polynomials import linial_schedule, value_at


class Color(Message):
    color: int = bits("width")


class Polynomial(Node):
    width: Public[int]
    power: Public[int]
    field: Public[int]
    color: int


@program(Color, slot=1, lockstep=1, name="linial")
def linial_step(node: Polynomial) -> None:
    if node.round == 0 and node.degree:
        node.broadcast(Color(node.color))
        return
    for point in range(node.field):
        value = value_at(node.color, point, node.power, node.field)
        if all(
            value_at(other.color, point, node.power, node.field) != value for other in node.inbox
        ):
            node.color = point * node.field + value
            return


def linial(network: Network) -> Coloring:
    """Color the nodes with O(Δ²) colors deterministically, in O(log* n) rounds.

    Parameters
    ----------
    network : Network
        The network that runs it and is charged for it.

    Returns
    -------
    Coloring
        Neighbors differ. It has at most q² colors, where q is the least prime above 2Δ.

    References
    ----------
    Linial, "Locality in Distributed Graph Algorithms".

    Examples
    --------
    >>> from lovasz import Network
    >>> from lovasz.primitives import linial
    >>> linial(Network([(0, 1), (1, 2)], id_bits=64)).count
    25
    """
    colors, count = id_coloring(network)
    for power, field in linial_schedule(count, network.max_degree):
        width = (count - 1).bit_length()
        network.run(linial_step, color=colors, width=width, power=power, field=field)
        count = field**2
    return Coloring(colors, count)
