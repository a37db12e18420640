"""Parallel greedy, after Berger, Rompel and Shor, "Efficient NC Algorithms for Set Cover".

A node's span is the number of undominated nodes in its closed neighborhood. While no span exceeds
`top`, the nodes with a span of 7/8 of that are candidates. Each undominated node votes for the one
of least priority around it, and a candidate that gets 7/8 of the votes it could expect joins.

Its voters share a price of 1, so each pays at most (8/7)²/top. The i-th last node to pay in a
closed neighborhood does so while top >= i. Hence no such neighborhood pays more than (8/7)² H(Δ +
1), which bounds the ratio to the optimum on every run, whatever the priorities are.
"""

from collections.abc import Iterator

import numpy as np

from lovasz.engine import (
    AS_USED,
    MAIL,
    Int32,
    Message,
    Network,
    Node,
    Public,
    State,
    Steps,
    below,
    protocol,
    upto,
)

#: A candidate may lack one part in this many, of the largest span and again of its votes.
PARTS = 8
SELF, NOBODY = -1, -2
#: A tie only costs its candidates an iteration, so draws need not be distinct.
_MOST_PRIORITIES = 1 << 30


class Bid(Message):
    priority: int = below("priorities")


class Vote(Message):
    pass


class Joined(Message):
    votes: int = upto(lambda p: p.max_degree + 1)


class Dominated(Message):
    pass


class Voter(Node):
    #: The least span of a candidate, and the fewest votes that it cannot afford to lose.
    threshold: Public[int] = 0
    slack: Public[int] = 0
    priorities: Public[int] = 1
    #: Whether candidates draw their priorities and go on until none is left, or have one try.
    draws: Public[bool] = True
    priority: int
    span: Int32
    member: bool
    #: The port of the candidate that it voted for last, and of a member beside it; or SELF.
    favorite: Int32 = NOBODY
    dominator: Int32 = NOBODY
    #: How many nodes share the price that this one pays; 0 if it pays none.
    voters: Int32


@protocol(Bid, Vote, Joined, Dominated, lockstep=1, slot=AS_USED, wakes=True, name="greedy")
def elect(node: Voter) -> Steps[None]:
    """The candidates start. An iteration has four steps: bids, votes, joining and new spans."""
    if node.round == 0:
        yield from _stand(node)
        yield MAIL
    while True:
        if node.received(Dominated):
            node.span -= len(node.inbox)
        elif node.received(Bid):
            _vote(node, node.priorities)
        else:
            _become_dominated(node)
        yield MAIL


def _stand(node: Voter) -> Steps[None]:
    while node.span >= node.threshold:
        if node.draws:
            node.priority = node.random(node.priorities)
        node.broadcast(Bid(node.priority))
        node.favorite = SELF
        yield
        _vote(node, node.priority)
        votes_for_itself = node.favorite == SELF and node.dominator == NOBODY
        yield
        votes = len(node.inbox) + votes_for_itself
        if votes > node.threshold - node.slack:
            node.member = True
            node.broadcast(Joined(votes))
            if votes_for_itself:
                node.voters = votes
            if node.dominator == NOBODY:
                yield
                _become_dominated(node)
            return
        if not node.draws:
            return
        if (yield):
            _become_dominated(node)
        dominated = yield
        node.span -= len(dominated)


def _vote(node: Voter, least: int) -> None:
    if node.dominator == NOBODY:
        for bid in node.received(Bid):
            if bid.priority < least:
                least, node.favorite = bid.priority, bid.port
        if node.favorite != SELF:
            node.send(node.favorite, Vote())


def _become_dominated(node: Voter) -> None:
    if node.dominator == NOBODY:
        node.dominator = SELF
        for joined in node.received(Joined):
            node.dominator = joined.port
            if joined.port == node.favorite:
                node.voters = joined.votes
        node.span -= 1
        node.broadcast(Dominated())


def ratio(max_degree: int) -> float:
    """The proven bound on the set's size over the optimum of the linear program."""
    return float((1 / np.arange(1, max_degree + 2)).sum()) / (1 - 1 / PARTS) ** 2


def thresholds(state: State, max_degree: int) -> Iterator[int]:
    """Set each threshold in turn, and give the `top` that goes with it."""
    top = max_degree + 1
    while top:
        state.threshold = top - top // PARTS
        state.slack = state.threshold // PARTS + 1
        yield top
        top = state.threshold - 1


def by_lot(network: Network) -> State:
    priorities = min((network.n + 2) ** 2, _MOST_PRIORITIES)
    state = network.state(Voter, span=network.degrees + 1, priorities=priorities)
    for _ in thresholds(state, network.max_degree):
        network.run(elect, state, start=state.span >= state.threshold)
        show(network, state)
    return state


def show(network: Network, state: State) -> None:
    network.show(
        f"no span reaches {state.threshold}",
        lambda: {"member": state.member, "decided": (state.dominator != NOBODY) & ~state.member},
    )
