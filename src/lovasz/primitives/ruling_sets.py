"""Centers more than s apart, with every node within s·⌈b/4⌉ of one, for IDs of b bits.

After Awerbuch, Goldberg, Luby and Plotkin, "Network Decomposition and Locality in Distributed
Computation", on the IDs' digits in base 16. For each place, the candidates take turns by their
digit: one that no earlier turn has reached claims all nodes within s, and the others retire.
Invariant: two candidates within s agree in all places so far, and each place moves a node's nearest
candidate at most s further away.

A claim is one bit, since the round tells how far it has come, and a node passes it on only if it
reaches further than any before.
"""

from typing import NamedTuple

import numpy as np

from lovasz.engine import MAIL, Message, Network, Node, Public, Steps, protocol
from lovasz.errors import InputError

_DIGIT_BITS = 4
_LAST_DIGIT = (1 << _DIGIT_BITS) - 1


class RulingSet(NamedTuple):
    """The centers that `lovasz.primitives.ruling_set` chose, as a named tuple.

    Attributes
    ----------
    centers : array of bool
        For each node, whether it is a center.
    radius : int
        No node is farther than this from a center. The bound follows from the public parameters.
    """

    centers: np.ndarray
    radius: int


class Claim(Message):
    pass


class Candidate(Node):
    spacing: Public[int]
    shift: Public[int]
    candidate: bool = True


@protocol(Claim, slot=lambda p: _LAST_DIGIT * p.spacing, wakes=True, name="ruling-set")
def claim_by_digit(node: Candidate) -> Steps[None]:
    """The candidates start."""
    if node.candidate:
        digit = node.id >> node.shift & _LAST_DIGIT
        # Nobody's turn follows the last digit's, so those candidates only listen.
        if not (yield MAIL.until(digit * node.spacing) if digit < _LAST_DIGIT else MAIL):
            node.broadcast(Claim())
            return
        node.candidate = False
    farthest = 0
    while farthest < node.spacing - 1:
        if (reach := -node.round % node.spacing) > farthest:
            farthest = reach
            node.broadcast(Claim())
        yield MAIL


def ruling_set(network: Network, spacing: int) -> RulingSet:
    """Choose centers that are far from each other, so that every node is near one.

    It is deterministic, and takes O(spacing · log n) rounds.

    Parameters
    ----------
    network : Network
        The network that runs it and is charged for it.
    spacing : int
        Any two centers are more than this distance apart.

    Returns
    -------
    RulingSet
        Its radius is spacing · ⌈b/4⌉, for IDs of b bits.

    Raises
    ------
    InputError
        If the spacing is negative.

    References
    ----------
    Awerbuch, Goldberg, Luby and Plotkin, "Network Decomposition and Locality in Distributed
    Computation".

    Examples
    --------
    >>> from lovasz import Network
    >>> from lovasz.primitives import ruling_set
    >>> centers, radius = ruling_set(Network([(v, v + 1) for v in range(7)]), 2)
    >>> centers.nonzero()[0].tolist(), radius
    ([0, 3, 6], 2)
    """
    if spacing < 0:
        raise InputError(f"the spacing is {spacing}; it cannot be negative")
    state = network.state(Candidate, spacing=spacing)
    shifts = range(0, network.id_bits if spacing else 0, _DIGIT_BITS)
    for shift in shifts:
        network.run(claim_by_digit, state, start=state.candidate, shift=shift)
    return RulingSet(state.candidate, spacing * len(shifts))
