"""A lower bound on every dominating set, from a solution of the dual linear program.

Give the nodes amounts such that no closed neighborhood holds more than 1. Every amount lies next to
some member, so a dominating set has at least as many members as the amounts add up to. Any amounts
become such a packing when each is divided by the largest load of a closed neighborhood that it is
in.
"""

import numpy as np

from lovasz.engine import Message, Network, Node, Public, Steps, protocol, upto


class Amount(Message):
    amount: int = upto("most")


class Packer(Node):
    #: The whole number that stands for 1, and a bound on a load.
    unit: Public[int]
    most: Public[int]
    amount: int


@protocol(Amount, lockstep=1, slot=2)
def fit_amounts(node: Packer) -> Steps[None]:
    load = node.amount
    if node.degree:
        node.broadcast(Amount(node.amount))
        load += sum(other.amount for other in (yield))
        node.broadcast(Amount(load))
        yield
    if node.amount:
        largest = max((other.amount for other in node.inbox), default=0)
        node.amount = node.amount * node.unit // max(load, largest)


def certify(network: Network, voters: np.ndarray) -> tuple[np.ndarray, int]:
    """A packing in whole numbers, and its bound.

    The nodes fit two: the prices that they paid, which proves the ratio, and equal amounts, which
    give more on nearly regular graphs. The result keeps the larger.
    """
    unit = 1 << min(31, 16 + network.max_degree.bit_length())
    most = unit * (network.max_degree + 1)
    prices = np.where(voters > 0, -(-unit // np.maximum(voters, 1).astype(np.int64)), 0)
    packings = [
        network.run(fit_amounts, unit=unit, most=most, amount=amounts).amount
        for amounts in (prices, unit)
    ]
    totals = [network.observed_sum(packing.sum()) for packing in packings]
    return packings[totals.index(max(totals))], -(-max(totals) // unit)
