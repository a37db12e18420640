"""A random labeling from the nodes' side: each node draws one of its allowed labelings.

An edge's event, at the end with the smaller ID, is that its pair of labels is not allowed. With a
check, each node has an event too. What a node may draw follows from its degree and its inputs,
which it tells its neighbors as one number, its *type*.
"""

import functools

import numpy as np

from lovasz.engine.model.records import bits_below
from lovasz.errors import Unsolved
from lovasz.instances.criteria import Criteria
from lovasz.lll.hosted import HostedEvents, Sizes, embed, uniform_variables
from lovasz.primitives.balls import ball_bound
from lovasz.primitives.local_steps import distinct_rows, run_starts, sorted_order
from lovasz.problems.lcl.definition import Codes
from lovasz.problems.lcl.local_view import LocalView, allows_view, entries
from lovasz.problems.lcl.tabulation import Events, Table, Tabulator, TooLarge
from lovasz.runtime.rows import Rows, starts_of


class NodeSide:
    name = "nodes"

    def __init__(self, view: LocalView, plan: "NodeSide | None" = None) -> None:
        """A `plan` is this side on the input alone, which fixed the public parameters."""
        self.view = view
        self.tabulator: Tabulator = plan.tabulator.again() if plan else Tabulator(view)
        self.labelings = functools.cache(self._labelings)
        self._learn_types()
        kinds = self.tabulator.everywhere([(kind,) for kind in np.unique(self.types).tolist()])
        most = max([2, *(len(self.labelings(kind)) for (kind,) in kinds)])
        self._list_events()
        self.public: tuple[Criteria, Sizes] = plan.public if plan else self._parameters(most)
        self.criteria, self.sizes = self.public

    def _list_events(self) -> None:
        view, problem = self.view, self.view.problem
        # The ports matter only where a node's half-edges can differ.
        self.fields = [
            *view.inputs,
            *view.both_ends(self.types[view.tails], self.type_bits),
            *view.both_ends(*self._ports()),
        ]
        (ids, _), (far_ids, _) = view.ids
        homes = np.flatnonzero(ids < far_ids)
        ends = np.column_stack([column[homes] for column, _ in self.fields])
        events = self.tabulator.events(*distinct_rows(Rows.of_matrix(ends)), self._tabulate_edge)
        homes = homes[events.kept]
        scopes = Rows.of_matrix(np.column_stack([ids[homes], far_ids[homes]]))
        self.parts = [(view.tails[homes], events, scopes)]
        if problem._check:
            self.parts.append(self._check_events())

    def _parameters(self, most_values: int) -> tuple[Criteria, Sizes]:
        network, problem = self.view.network, self.view.problem
        degree, d, width = network.max_degree, max(2 * network.max_degree - 2, 0), 2
        at_edges = degree * any(network.observed_all(len(self.parts[0][0]) > 0))
        if problem._check:
            width = max(ball_bound(degree, problem.radius, network.n), 2)
            d = ball_bound(degree, 2 * problem.radius, network.n) - 1
            # An edge's event meets the checks around both its ends, and the edges next to it.
            d = max(d + width * at_edges, 2 * (width + degree - 1) if at_edges else 0)
        p = max(events.p for _, events, _ in self.parts)
        longest = max(events.longest for _, events, _ in self.parts)
        sizes = Sizes(at_edges + bool(problem._check), 1, longest, width if problem._check else 1)
        return Criteria(p, max(d, 0), width, bits_below(most_values), False), sizes

    def solve(self, algorithm: str) -> np.ndarray:
        """The output of each own port."""
        view, network = self.view, self.view.network
        kinds, which = np.unique(self.types, return_inverse=True)
        tables = [self.labelings(kind) for kind in kinds.tolist()]
        hosts = np.concatenate([hosts for hosts, _, _ in self.parts])
        order = np.argsort(hosts, kind="stable")
        rules = functools.reduce(Rows.followed_by, (events.rules for _, events, _ in self.parts))
        homes = functools.reduce(Rows.followed_by, (scopes for _, _, scopes in self.parts))
        events = HostedEvents(
            hosts[order],
            rules.take(order),
            homes.take(order),
            np.zeros(len(homes.data), np.int8),
            np.arange(network.own_nodes),
            uniform_variables(np.array([len(table) for table in tables], np.int64)[which]),
            view.problem.radius,
            *self.public,
        )
        overlay = embed(network, events, algorithm)
        flat = Rows.of_lists(table.ravel() for table in tables)
        firsts = flat.starts[which] + overlay.solve() * network.degrees
        return flat.data[firsts[view.tails] + view.ports]

    def _learn_types(self) -> None:
        """A type is the inputs, port by port, followed by the degree."""
        view, network = self.view, self.view.network
        inputs, self.input_bits = view.inputs[0]
        self.degree_bits = network.max_degree.bit_length()
        if view.problem._node is None and not view.problem._is_bipartite:
            self.input_bits = 0
        # In a bipartite problem, all ports of a node have one input.
        self.stride = 0 if view.problem._is_bipartite else self.input_bits
        self.type_bits = self.degree_bits + max(self.stride * network.max_degree, self.input_bits)
        if self.type_bits > 62:
            raise TooLarge("a node whose inputs take more than 62 bits")
        self.types = network.degrees.copy()
        if self.input_bits:
            shifted = inputs << view.ports * self.stride + self.degree_bits
            np.bitwise_or.at(self.types, view.tails, shifted)

    def _ports(self) -> tuple[np.ndarray, int]:
        view = self.view
        return (view.ports * 0, 0) if view.problem._on_nodes else (view.ports, view.port_bits)

    def _labelings(self, kind: int) -> np.ndarray:
        """A row of outputs by port for each value of such a node's variable."""
        problem, degree = self.view.problem, kind & (1 << self.degree_bits) - 1
        shifts = (self.degree_bits + port * self.stride for port in range(degree))
        inputs = tuple(kind >> shift & (1 << self.input_bits) - 1 for shift in shifts)
        codes = list(range(len(problem.outputs)))
        if problem._on_nodes and degree:
            self.tabulator.spend(len(codes))
            rows = [(c,) * degree for c in codes if problem._allows_node(inputs, (c,) * degree)]
        else:
            rows = self.tabulator.node_labelings(inputs, [codes] * degree, True)
        if not rows:
            raise Unsolved("every labeling of some node breaks the problem's constraints")
        return np.array(rows, np.int64).reshape(len(rows), degree)

    def _tabulate_edge(self, kind: Codes) -> Table:
        input, far_input, own_type, far_type, port, far_port = kind
        own, far = self.labelings(own_type)[:, port], self.labelings(far_type)[:, far_port]
        self.tabulator.spend(len(own) * len(far) // 256)
        allowed = self.tabulator.allowed_pairs(input, far_input)
        return Table([len(own), len(far)], np.argwhere(~allowed[np.ix_(own, far)]))

    def _check_events(self) -> tuple[np.ndarray, Events, Rows]:
        """Argument i of a node's event is the node that it numbers i."""
        view, network = self.view, self.view.network
        seen = view.gather([*self.fields, view.ids[1]])
        *columns, far_ids = seen.columns
        kinds = view.kinds(seen.nodes, seen.near, seen.far, *columns)
        events = self.tabulator.events(*kinds, self._tabulate_check)
        own = np.arange(network.own_nodes)
        nodes, args = np.append(own, seen.nodes), np.append(own * 0, seen.far)
        order = sorted_order(nodes, args)
        order = order[run_starts(nodes[order], args[order])]
        starts = starts_of(np.bincount(nodes[order], minlength=len(own)))
        scopes = Rows(starts, np.append(network.ids, far_ids)[order])
        return events.kept, events, scopes.take(events.kept)

    def _tabulate_check(self, kind: Codes) -> Table:
        edges, types = entries(kind, 8), {0: 0}
        for near, far, _, _, own_type, far_type, _, _ in edges:
            types[near], types[far] = own_type, far_type
        choices = [self.labelings(types[node]).tolist() for node in range(len(types))]
        sizes = [len(rows) for rows in choices]

        def is_allowed(picks: Codes) -> bool:
            rows = [rows[pick] for rows, pick in zip(choices, picks, strict=True)]
            labeled = ((*e[:4], rows[e[0]][e[6]], rows[e[1]][e[7]]) for e in edges)
            return allows_view(self.view.problem, labeled)

        return Table.of(sizes, [p for p in self.tabulator.all_picks(sizes) if not is_allowed(p)])
