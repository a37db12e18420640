"""The dependency network of hosted events, found by messages.

1. Nodes explore twice the radius, since two events of one variable may be that far apart.
2. Each event registers with its variables, and each variable introduces its readers to each other.
3. An event makes a port for each event that it heard of, and tells that event the port's number.

Invariant: both ends of an edge list its variables in the order of their names, and a variable is
owned by the reader with the least name.
"""

import numpy as np

from lovasz.engine import Network
from lovasz.engine.model.records import bits_below
from lovasz.engine.virtual.overlay import virtual_network
from lovasz.instances.rules import UNSET
from lovasz.lll.algorithms import ALGORITHMS, run_algorithm
from lovasz.lll.hosted.events import HostedEvents, Hosts, Readers
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.primitives.ball_routes import explore_balls, require_affordable
from lovasz.primitives.local_steps import places, run_starts, sorted_order
from lovasz.runtime.rows import Rows, spans

REMEDY = "--algorithm auto resamples without the dependency network, and needs far fewer"
DETERMINISTIC = ("deterministic", "few-colors")


class DependencyOverlay:
    def __init__(self, network: Network, events: HostedEvents, algorithm: str) -> None:
        self.algorithm, self.criteria = algorithm, events.criteria
        with network.stage("dependency-network") as facts:
            self.hosts = Hosts(network, events, explore_balls(network, 2 * events.radius, REMEDY))
            self._connect(*self._introduce(self.hosts.register()))
            graph = self.events.graph
            facts |= {"events": graph.nodes, "edges": graph.edges, "d": graph.max_degree}

    def solve(self, **options: int) -> np.ndarray:
        """Run the algorithm. Each variable's owner sends its value home, and unread ones get 0."""
        hosts, events = self.hosts, self.hosts.events
        owned = np.flatnonzero(self.events.owned.data)
        sent, values = np.full(len(owned), UNSET), np.zeros(len(events.variable_hosts), np.int64)

        def send_home(by_arg: np.ndarray) -> None:
            changed, sent[:] = owned[by_arg[owned] != sent], by_arg[owned]
            fields = [
                (events.places[changed], bits_below(hosts.most_variables)),
                (by_arg[changed], self.criteria.value_bits),
            ]
            senders, labels = hosts.host_of_arg[changed], hosts.home_labels[changed]
            with hosts.network.stage("values-home"):
                receivers, place, arrived = hosts.balls.send(
                    senders, labels, fields, most=hosts.most_args
                )
            values[hosts.first_variable[receivers] + place] = arrived

        if ALGORITHMS[self.algorithm].on_incidence:  # Resampling never ends, to the nodes.
            run_algorithm(self.algorithm, self.virtual, self.events, send_home)
        else:
            send_home(run_algorithm(self.algorithm, self.virtual, self.events, **options))
        return values

    def _introduce(self, readers: Readers) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The links: an own argument, and the host's ID and place of another reader of it."""
        hosts, network = self.hosts, self.hosts.network
        firsts = run_starts(readers.variables)
        counts = np.diff(firsts, append=len(readers.variables))
        require_affordable(
            network, counts * (counts - 1), "finding the events that share a variable", REMEDY
        )
        others = np.repeat(counts - 1, counts)
        to = np.repeat(np.arange(len(others)), others)
        about = spans(np.repeat(firsts, counts), others)
        about += about >= to
        fields = [
            (readers.args[to], hosts.arg_bits),
            (readers.ids[about], network.id_bits),
            (readers.events[about], hosts.event_bits),
        ]
        most = hosts.most_variables * hosts.most_readers**2
        receivers, arg, ids, place = hosts.balls.send(
            readers.hosts[to], readers.labels[to], fields, most=most
        )
        return hosts.first_arg[receivers] + arg, ids, place

    def _connect(self, args: np.ndarray, ids: np.ndarray, far_places: np.ndarray) -> None:
        hosts, events, network = self.hosts, self.hosts.events, self.hosts.network
        count = len(events.hosts)
        names = events.homes.data[args], events.places[args]
        order = sorted_order(hosts.event_of_arg[args], ids, far_places, *names)
        args, ids, far_places = args[order], ids[order], far_places[order]
        event, own_ids = hosts.event_of_arg[args], network.ids[hosts.host_of_arg[args]]
        earlier = (ids < own_ids) | (ids == own_ids) & (far_places < hosts.event_places[event])
        owned = np.ones(len(events.places), np.int8)
        owned[args[earlier]] = 0
        shared = Rows.of_lengths(
            np.bincount(event, minlength=count),
            (args - events.homes.starts[event]).astype(np.int32),
        )

        ports = run_starts(event, ids, far_places)
        ends = np.append(ports[1:], len(args))[: len(ports)]
        self.virtual = self._pair(event[ports], ids[ports], far_places[ports])
        self.virtual.n = events.sizes.most_events(network)
        self.events = EventNetwork(
            self.virtual.as_graph(),
            self.criteria,
            events.sizes.shared,
            events.rules,
            events.homes.holding(np.broadcast_to(np.int64(UNSET), len(owned))),
            events.homes.holding(owned),
            shared,
            Rows(self.virtual.port_starts, (ends - shared.starts[event[ports]]).astype(np.int32)),
            events.sizes.rule,
        )

    def _pair(self, event: np.ndarray, ids: np.ndarray, far_places: np.ndarray) -> Network:
        """The virtual network, from each port's event and the name of the event behind it."""
        hosts, events, network = self.hosts, self.hosts.events, self.hosts.network
        balls, senders = hosts.balls, events.hosts[event]
        degrees = np.bincount(event, minlength=len(events.hosts))
        d = self.criteria.d
        labels, most = balls.labels_of(senders, ids, 2 * events.radius), hosts.most_events * d
        fields = [
            (far_places, hosts.event_bits),
            (network.ids[senders], network.id_bits),
            (hosts.event_places[event], hosts.event_bits),
            (places(senders), bits_below(most)),
        ]
        *names, shifts = balls.send(senders, labels, fields, most=most)
        event_ids, id_bits = hosts.virtual_ids(
            events.hosts, hosts.most_events, self.algorithm not in DETERMINISTIC
        )
        return virtual_network(
            balls.routes,
            events.hosts,
            degrees,
            labels,
            # Sorted by name, the packets that came stand in the order of the own ports.
            shifts=shifts[sorted_order(*names)],
            congestion=most * balls.bound(2 * events.radius - 1),
            most_ports=most,
            ids=event_ids,
            id_bits=id_bits,
            max_degree=d,
        )
