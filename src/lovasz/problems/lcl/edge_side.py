"""A random labeling from the edges' side: each edge draws one of its allowed pairs of labels.

A node's event is that its own constraint or its check fails. A variable's value numbers the pairs
as the end with the smaller ID sees them. At radius 1 the graph is the dependency network.
"""

import functools

import numpy as np

from lovasz.engine.model.records import bits_below
from lovasz.instances.criteria import Criteria
from lovasz.lll.algorithms import LOCAL_SEARCH, advising, run_algorithm, warn_outside_criterion
from lovasz.lll.hosted import HostedEvents, Sizes, embed, uniform_variables
from lovasz.lll.hosted.edge_events import events_on_edges
from lovasz.lll.local_search.algorithm import local_search_on_edges
from lovasz.primitives.balls import ball_bound
from lovasz.primitives.local_steps import distinct_rows
from lovasz.primitives.neighbors import across
from lovasz.problems.lcl.definition import Codes
from lovasz.problems.lcl.local_view import LocalView, allows_view, entries
from lovasz.problems.lcl.tabulation import Table, Tabulator
from lovasz.runtime.rows import Rows, spans


class EdgeSide:
    name = "edges"

    def __init__(self, view: LocalView, plan: "EdgeSide | None" = None) -> None:
        """A `plan` is this side on the input alone, which fixed the public parameters."""
        network, self.view = view.network, view
        self.tabulator: Tabulator = plan.tabulator.again() if plan else Tabulator(view)
        self._unturned = functools.cache(self._tabulate_unturned)
        self._pairs = functools.cache(self._list_pairs)
        (ids, _), (far_ids, _) = view.ids
        self.is_home = ids < far_ids
        self.seen = seen = view.gather([*view.inputs, (self.is_home, 1)])
        self.events = self.tabulator.events(
            *view.kinds(seen.nodes, seen.near, seen.far, *seen.columns), self._tabulate
        )
        ends = np.column_stack([*(column for column, _ in view.inputs), self.is_home])
        kinds, self.kind_of_port = distinct_rows(Rows.of_matrix(ends))
        self.labels = Rows.of_lists(self._own_labels(*kind) for kind in kinds)
        self.has_event = np.zeros(network.own_nodes, bool)
        self.has_event[self.events.kept] = True
        self.public: tuple[Criteria, Sizes] = plan.public if plan else self._parameters()
        self.criteria, self.sizes = self.public

    def _parameters(self) -> tuple[Criteria, Sizes]:
        network, problem = self.view.network, self.view.problem
        most = network.observed_max(self.labels.lengths.max(initial=2))
        radius, degree = problem.radius, network.max_degree
        d = ball_bound(degree, 2 * radius - 1, network.n) - 1
        width = degree * ball_bound(degree, radius - 1, network.n)
        if radius == 1:
            d = network.observed_max(network.induced(self.has_event).degrees.max(initial=0))
            width = network.observed_max(network.degrees[self.has_event].max(initial=0))
        criteria = Criteria(self.events.p, max(d, 0), width, bits_below(most), radius == 1)
        return criteria, Sizes(1, degree, self.events.longest, width)

    def solve(self, algorithm: str) -> np.ndarray:
        """The output of each own port."""
        view = self.view
        solve = self._solve_on_edges if view.problem.radius == 1 else self._solve_hosted
        values = solve(algorithm)
        with view.network.stage("values-home"):
            # An end that does not know the value holds 0.
            values |= across(view.network, values, self.criteria.value_bits)
        return self.labels.data[self.labels.starts[self.kind_of_port] + values]

    def _solve_on_edges(self, algorithm: str) -> np.ndarray:
        network, kept = self.view.network, self.events.kept
        ports = Rows(network.port_starts, self.view.ports).take(kept)
        subnetwork, events = events_on_edges(
            network, self.has_event, self.events.rules, ports, self.criteria, self.sizes.rule
        )
        values = np.zeros(network.own_ports, np.int64)
        if algorithm == LOCAL_SEARCH:
            warn_outside_criterion(network, algorithm, self.criteria)
            with advising(algorithm, self.criteria):
                by_arg = local_search_on_edges(subnetwork, events)
        else:
            by_arg = run_algorithm(algorithm, subnetwork, events)
        values[spans(network.port_starts[kept], ports.lengths)] = by_arg
        return values

    def _solve_hosted(self, algorithm: str) -> np.ndarray:
        view, network, kept = self.view, self.view.network, self.events.kept
        with network.stage("neighborhoods"):
            ports = view.both_ends(view.ports, view.port_bits)
            names = [
                (np.where(self.is_home, own, far), bits)
                for (own, bits), (far, _) in (view.ids, ports)
            ]
            seen = view.gather(names)
        is_arg = (seen.near < seen.far) & np.isin(seen.nodes, kept)
        homes, places = (column[is_arg] for column in seen.columns)
        widths = np.bincount(seen.nodes[is_arg], minlength=network.own_nodes)[kept]
        sizes = np.where(self.is_home, self.labels.lengths[self.kind_of_port], 1)
        events = HostedEvents(
            kept,
            self.events.rules,
            Rows.of_lengths(widths, homes),
            places,
            view.tails,
            uniform_variables(sizes),
            view.problem.radius,
            *self.public,
        )
        return embed(network, events, algorithm).solve()

    def _list_pairs(self, input: int, far_input: int) -> np.ndarray:
        return np.argwhere(self.tabulator.allowed_pairs(input, far_input))

    def _own_labels(self, input: int, far_input: int, is_home: int) -> np.ndarray:
        """This end's label for each value of the edge's variable."""
        return (
            self._pairs(input, far_input)[:, 0] if is_home else self._pairs(far_input, input)[:, 1]
        )

    def _tabulate(self, kind: Codes) -> Table:
        edges = entries(kind, 5)
        table = self._unturned(tuple(edge[:4] for edge in edges))
        forbidden = table.forbidden.copy()
        for arg, (_, _, input, far_input, is_home) in enumerate(e for e in edges if e[0] < e[1]):
            if not is_home and len(forbidden):
                pairs = self._pairs(input, far_input)
                forbidden[:, arg] = np.argsort(np.lexsort(pairs.T))[forbidden[:, arg]]
        return Table(table.sizes, forbidden)

    def _tabulate_unturned(self, edges: tuple[Codes, ...]) -> Table:
        """The table if every edge's pairs were numbered as its nearer end sees them."""
        problem, args = self.view.problem, [edge for edge in edges if edge[0] < edge[1]]
        sizes = [len(self._pairs(*edge[2:])) for edge in args]
        self.tabulator.spend(sum(sizes) // 4)
        pairs = [self._pairs(*edge[2:]).tolist() for edge in args]
        if not problem._check:
            choices = [[own for own, _ in choices] for choices in pairs]
            inputs = tuple(edge[2] for edge in edges)
            return Table.of(sizes, self.tabulator.node_labelings(inputs, choices, False))

        def is_allowed(picks: Codes) -> bool:
            labels = {}
            for (near, far, *_), choices, pick in zip(args, pairs, picks, strict=True):
                labels[near, far], labels[far, near] = choices[pick], choices[pick][::-1]
            labeled = [(*edge, *labels[edge[0], edge[1]]) for edge in edges]
            own = [edge for edge in labeled if edge[0] == 0]
            inputs, outputs = tuple(e[2] for e in own), tuple(e[4] for e in own)
            return problem._allows_node(inputs, outputs) and allows_view(problem, labeled)

        return Table.of(sizes, [p for p in self.tabulator.all_picks(sizes) if not is_allowed(p)])
