"""A cluster collection (Maus and Uitto, Definition 3.1), and what runs on it."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lovasz.decomposition.trees import aggregation, growth, token_learning as tokens, turns
from lovasz.decomposition.trees.aggregation import COUNT, MINIMUM, SUM, Aggregator, count_width
from lovasz.decomposition.trees.forest import NONE, Bounds, Branch, Tree, TreeNode
from lovasz.decomposition.trees.lanes import pass_slot
from lovasz.decomposition.trees.token_learning import Token, TokenHolder
from lovasz.engine import Lists, Network, State
from lovasz.errors import InputError


class Clusters:
    """Disjoint clusters, each with a Steiner tree that is rooted at its leader.

    `lovasz.decomposition.carve` and `lovasz.decomposition.decompose` make them. Trees may overlap
    and pass through other nodes. A node leads at most one cluster, which bears its ID, and it need
    not be a member of that cluster.

    Every method runs node programs on all trees at once, and charges them to the network. Its
    arguments and results have an entry for each node, or under MPI for each node of this rank.
    Values cannot be negative unless they have 64 bits.

    Attributes
    ----------
    network : Network
        The network whose edges the trees use.
    member, leads : array of bool
        For each node, whether it is in a cluster, and whether it leads one.
    cluster : array of int
        At each member, the ID of its leader.
    radius, congestion : int
        The proven bounds on a tree's depth, and on the number of trees that share an edge.

    Examples
    --------
    >>> from lovasz import Network
    >>> from lovasz.decomposition import carve
    >>> clusters = carve(Network([(0, 1), (1, 2), (3, 4)]))
    >>> sizes = clusters.sum(1, bits=3)
    >>> clusters.broadcast(sizes, bits=3).tolist()
    [3, 3, 3, 2, 2]
    """

    def __init__(self, network: Network, state: State, bounds: Bounds) -> None:
        self.network = network
        self.member: np.ndarray = state.own != NONE
        self.leads: np.ndarray = state.root != NONE
        self.cluster: np.ndarray = state.cluster
        self.radius, self.congestion = self._bounds = bounds
        self._forest: dict[str, Any] = {
            name: getattr(state, name) for name in ("trees", "branches", "own", "root")
        }
        self._forest["addresses"] = bounds.addresses(network)
        self._numbers: tuple[np.ndarray, np.ndarray] | None = None

    def broadcast(self, values: ArrayLike, bits: int) -> np.ndarray:
        """Send each leader's value to its members.

        Parameters
        ----------
        values : array of int, or int
            A value for each node. Only those of the leaders are read.
        bits : int
            The width of a value, at most 64.

        Returns
        -------
        array of int
            Each member has its leader's value, and any other node has 0.
        """
        state = self._state(Aggregator, given=values, width=_width(bits, 64) or 1)
        slot = pass_slot(self.network, self._bounds, state.width)
        self.network.run(aggregation.tree_broadcast, state, start=self.leads, slot=slot)
        return state.value

    def sum(self, values: ArrayLike, bits: int) -> np.ndarray:
        """Add up the members' values at their leader.

        Parameters
        ----------
        values : array of int, or int
            A value for each node. Only those of the members are read.
        bits : int
            The width of a sum, at most 62.

        Returns
        -------
        array of int
            Each leader has the sum modulo 2^bits, and any other node has 0.
        """
        reduced = np.asarray(values, np.int64) & ((1 << _width(bits, 62)) - 1)
        return self._aggregate(SUM, reduced, bits).value

    def minimum(self, values: ArrayLike, bits: int) -> np.ndarray:
        """Bring the least of the members' values to their leader.

        Parameters
        ----------
        values : array of int, or int
            A value for each node. Only those of the members are read.
        bits : int
            The width of a value, at most 64.

        Returns
        -------
        array of int
            Each leader has the least value, and any other node has 0.
        """
        return self._aggregate(MINIMUM, values, _width(bits, 64)).value

    def number(self) -> tuple[np.ndarray, np.ndarray]:
        """Number the members of each cluster from 0, which gives them short IDs.

        If `network.n` is a guess and a cluster is larger, its members get -1 and its size is given
        as n + 1. `learn` and `disseminate` pass over such a cluster.

        Returns
        -------
        numbers : array of int
            Each member has a number below its cluster's size, and any other node has -1.
        sizes : array of int
            Each leader has its cluster's size.
        """
        return self._numbers or self._renumber()

    def convergecast(
        self, held: Lists, bits: int, *, most: int = 1, holders: int | None = None
    ) -> Lists:
        """Bring all the members' tokens to their leader. A token is a whole number.

        Parameters
        ----------
        held : Lists
            Each node's tokens, as a `lovasz.Lists` of `int`.
        bits : int
            The width of a token, at most 64.
        most : int
            A bound on the number of one member's tokens, for `scheduled_rounds`.
        holders : int, optional
            A bound on the number of a cluster's members that have tokens. If it is given, each
            token takes a pass of its own, and the slot is that of O(holders · most) sums.

        Returns
        -------
        Lists
            Each leader has a list of `int`, in the order of arrival.

        Raises
        ------
        InputError
            If `holders` is given, and it, `most` or `bits` is too small.
        """
        if holders is not None:
            return self._gather_few(held, _width(bits, 64), int(most), int(holders))
        gathered = self._gather(held, np.where(self.member, 0, NONE), 1, bits, most)
        return Lists(int, gathered.sizes, gathered.rows()["value"])

    def learn(self, held: Lists, bits: int, *, most: int = 1) -> Lists:
        """Bring all the members' tokens to their leader, each with its sender's `number`.

        Parameters
        ----------
        held, bits, most
            These are as for `convergecast`.

        Returns
        -------
        Lists
            Each leader has a list of `lovasz.decomposition.Token` rows. They are sorted by the
            sender's number, and one sender's tokens keep their order.
        """
        gathered = self._gather(held, self.number()[0], self.network.n, bits, most)
        rows = gathered.rows()
        return Lists(Token, gathered.sizes, rows[_by_member(gathered.sizes, rows)])

    def disseminate(self, addressed: Lists, bits: int, *, most: int = 1) -> Lists:
        """Send each member the tokens that its leader has addressed to its `number`.

        Parameters
        ----------
        addressed : Lists
            Each leader's tokens, as a `lovasz.Lists` of `lovasz.decomposition.Token` rows.
        bits, most : int
            These are as for `convergecast`.

        Returns
        -------
        Lists
            Each member has a list of `int`.

        Raises
        ------
        InputError
            If a token is addressed to a number that its cluster does not have.
        """
        network = self.network
        numbers, sizes = self._renumber()
        sending = (addressed.sizes > 0) & (sizes <= network.n)
        counts, rows = addressed.sizes * sending, addressed.rows(sending)
        members = rows["member"]
        with network.together():
            if ((members < 0) | (members >= np.repeat(sizes, counts))).any():
                raise InputError("a token is addressed to a number that its cluster does not have")
        gathered = Lists(Token, counts, rows[_by_member(counts, rows)])
        state = self._state(
            TokenHolder,
            width=_width(bits, 64),
            members=network.n,
            number=numbers,
            gathered=gathered,
        )
        slot = self._token_slot(network.n, bits, most)
        return network.run(tokens.token_dissemination, state, start=sending, slot=slot).held

    def grown(self, radius: int) -> tuple["Clusters", np.ndarray]:
        """Let every node near a cluster join a nearest one. These clusters stay as they are.

        Parameters
        ----------
        radius : int
            The nodes within this distance of a cluster join.

        Returns
        -------
        clusters : Clusters
            The larger clusters, whose trees reach the new members.
        depth : array of int
            Each node's distance to the cluster that it joined. It is 0 at an old member, and -1 at
            a node that is in no cluster.

        Raises
        ------
        InputError
            If the radius is negative.
        """
        if radius < 0:
            raise InputError(f"the radius is {radius}; it cannot be negative")
        network, forest = self.network, self._forest
        bounds = Bounds(self.radius + radius, self.congestion + 1)
        state = network.state(
            growth.Grower,
            trees=forest["trees"].take(),
            branches=forest["branches"].take(),
            own=forest["own"].copy(),
            root=forest["root"],
            cluster=self.cluster.copy(),
            key=np.where(self.member, growth.BLUE, growth.RED),
            addresses=bounds.addresses(network),
            distance=radius,
        )
        depth = np.where(self.member, 0, NONE)
        if radius:
            members = np.flatnonzero(self.member)
            network.run(growth.offers, state, start=members)
            joined = growth.settle_proposals(network, state, bounds, members, counting=False)
            depth[joined] = state.epoch + radius - state.nearness[joined]
        return Clusters(network, state, bounds), depth

    def _state(self, node_class: type[TreeNode], **given: object) -> State:
        return self.network.state(node_class, **self._forest, **given)

    def _aggregate(self, rule: int, values: ArrayLike, bits: int) -> State:
        state = self._state(Aggregator, given=values, width=bits or 1, rule=rule)
        state.highest_first = rule == MINIMUM
        slot = pass_slot(self.network, self._bounds, state.width)
        start = state.trees.sizes > 0
        return self.network.run(aggregation.tree_aggregate, state, start=start, slot=slot)

    def _renumber(self) -> tuple[np.ndarray, np.ndarray]:
        self._numbers = self._number(1)
        return self._numbers

    def _number(self, counted: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        state = self._aggregate(COUNT, counted, count_width(self.network.n))
        slot = pass_slot(self.network, self._bounds, state.width)
        self.network.run(aggregation.tree_numbering, state, start=self.leads, slot=slot)
        return state.number, state.value

    def _gather_few(self, held: Lists, bits: int, most: int, holders: int) -> Lists:
        """The holders are numbered, and each of their tokens gets a pass of its own."""
        sizes = held.sizes * self.member
        number, counts = self._number(sizes > 0)
        rows, firsts = np.append(held.rows(self.member), 0), np.cumsum(sizes) - sizes
        with self.network.together():
            if bits < 64 and (rows >> bits).any():
                raise InputError(f"a token does not fit {bits} bits; raise bits")
            if (sizes > most).any() or (counts > min(holders, self.network.n)).any():
                raise InputError(
                    f"a cluster has more than {holders} holders, or a member more than {most} "
                    "tokens; raise holders or most"
                )
        # The minimum is the token, if all other members give the largest value.
        largest = (1 << min(bits, 63)) - 1
        found = np.zeros((int(self.leads.sum()), holders, most), np.int64)
        is_token = np.zeros(found.shape, bool)
        for holder in range(holders):
            own = sizes * (number == holder)
            lengths = self.sum(own, most.bit_length())[self.leads]
            is_token[:, holder] = np.arange(most) < lengths[:, None]
            for at in range(most):
                given = np.where(at < own, rows.take(firsts + at, mode="clip"), largest)
                found[:, holder, at] = self.minimum(given, bits)[self.leads]
        counts[self.leads] = is_token.sum(axis=(1, 2))
        return Lists(int, counts, found[is_token])

    def _gather(self, held: Lists, number: np.ndarray, members: int, bits: int, most: int) -> Lists:
        width = _width(bits, 64)
        state = self._state(TokenHolder, width=width, members=members, number=number, held=held)
        start = (number != NONE) & (held.sizes > 0)
        slot = self._token_slot(members, bits, most)
        return self.network.run(tokens.token_learning, state, start=start, slot=slot).gathered

    def _token_slot(self, members: int, bits: int, most: int) -> int:
        payload = members.bit_length() + bits
        return turns.slot_for(self.network, self._bounds, payload, self.network.n * most)


def side_by_side(parts: list[tuple[Clusters, np.ndarray]]) -> Clusters:
    """One collection of several with equal bounds, each taken in the components that it marks."""
    for clusters, nodes in parts:
        if nodes.all():
            return clusters
    first = parts[0][0]
    nobody = np.full_like(first._forest["own"], NONE)
    whole: Any = SimpleNamespace(own=nobody, root=nobody.copy(), cluster=first.network.ids.copy())
    for clusters, nodes in parts:
        whole.own[nodes] = clusters._forest["own"][nodes]
        whole.root[nodes] = clusters._forest["root"][nodes]
        whole.cluster[nodes] = clusters.cluster[nodes]
    for name, item in ("trees", Tree), ("branches", Branch):
        lists = [(clusters._forest[name], np.flatnonzero(nodes)) for clusters, nodes in parts]
        holders = np.concatenate([np.repeat(nodes, each.sizes[nodes]) for each, nodes in lists])
        rows = np.concatenate([each.rows(nodes) for each, nodes in lists])
        sizes = np.bincount(holders, minlength=len(first.member))
        setattr(whole, name, Lists(item, sizes, rows[np.argsort(holders, kind="stable")]))
    return Clusters(first.network, whole, first._bounds)


def _width(bits: int, most: int) -> int:
    if not 0 <= bits <= most:
        raise InputError(f"bits is {bits}; it must be from 0 to {most}")
    return bits


def _by_member(sizes: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The order that sorts each leader's tokens, and keeps those of one member as they stand."""
    leaders = np.repeat(np.arange(len(sizes), dtype=np.int64), sizes)
    return np.argsort(leaders << 32 | rows["member"], kind="stable")
