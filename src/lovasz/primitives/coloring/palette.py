"""What the coloring algorithms share."""

from typing import NamedTuple

import numpy as np

from lovasz.engine import Int32, Network, Node, Ports


class Coloring(NamedTuple):
    """A coloring of a network's nodes, as a named tuple whose attributes are its parameters.

    Parameters
    ----------
    colors : array of int
        Each node's color, which counts from 0.
    count : int
        A bound on the number of colors, which follows from the public parameters.

    Examples
    --------
    >>> from lovasz.primitives import Coloring
    >>> colors, count = Coloring([0, 1, 0], 2)
    """

    colors: np.ndarray
    count: int  # type: ignore[assignment]


def id_coloring(network: Network) -> Coloring:
    """The IDs as colors. At 64 bits they are signed, which the polynomials do not mind."""
    return Coloring(network.ids.copy(), 1 << network.id_bits)


class Chooser(Node):
    """A node that picks from the colors 0, ..., degree, of which one is always free."""

    color: Int32
    #: By color, not by port: whether a neighbor has it.
    taken: Ports[bool]


def strike(node: Chooser, color: int) -> None:
    if 0 <= color < node.degree:
        node.taken[color] = True


def least_free(node: Chooser, color: int) -> int:
    """The first color from this one on that was not struck."""
    while color < node.degree and node.taken[color]:
        color += 1
    return color
