"""The incidence network of hosted events: an edge from each event to each of its variables.

It needs balls of the radius only, and no more messages than there are arguments, so it serves
graphs with hubs. A host's virtual nodes are its events and then its variables.
"""

import numpy as np

from lovasz.engine import Lists, Network
from lovasz.engine.model.records import bits_below
from lovasz.engine.virtual.overlay import virtual_network
from lovasz.lll.algorithms import LOCAL_SEARCH, advising, warn_outside_criterion
from lovasz.lll.hosted.events import HostedEvents, Hosts
from lovasz.lll.local_search.algorithm import local_search
from lovasz.lll.resampling.on_incidence import moser_tardos
from lovasz.primitives.ball_routes import explore_balls
from lovasz.primitives.local_steps import places

#: What "auto" resamples by. It has the widest criterion, and so needs the fewest colors or bits.
AUTO = "moser-tardos"


class IncidenceOverlay:
    def __init__(self, network: Network, events: HostedEvents, algorithm: str) -> None:
        self.algorithm, self.criteria = algorithm, events.criteria
        self.is_formula = events.is_formula
        with network.stage("incidence-network") as facts:
            balls = explore_balls(network, events.radius, "Use a smaller radius")
            self._connect(Hosts(network, events, balls))
            facts["events"] = network.observed_sum(len(events.hosts))
            facts["edges"] = self.virtual.observed_edges

    def solve(self) -> np.ndarray:
        warn_outside_criterion(self.virtual, self.algorithm, self.criteria)
        is_variable = np.asarray(self._fields["is_variable"])
        with advising(self.algorithm, self.criteria):
            if self.algorithm == LOCAL_SEARCH:
                return local_search(self.virtual, self._fields, self.is_formula)[is_variable]
            return moser_tardos(self.virtual, self._fields)[is_variable]

    def _connect(self, hosts: Hosts) -> None:
        network, events, balls = hosts.network, hosts.events, hosts.balls
        readers = hosts.register()
        counts = np.bincount(readers.variables, minlength=len(events.variable_hosts))
        max_degree = max(events.criteria.width, hosts.most_readers)
        most_ports = hosts.most_args + hosts.most_variables * max_degree

        # A reader's argument is its port, and the variable answers with its own.
        arg_counts = np.diff(hosts.first_arg)
        fields = [
            (readers.args, hosts.arg_bits),
            (arg_counts[readers.hosts] + places(readers.hosts), bits_below(most_ports)),
        ]
        receivers, args, answers = balls.send(
            readers.hosts, readers.labels, fields, most=most_ports
        )
        shifts = np.empty(len(answers), np.int64)
        shifts[hosts.first_arg[receivers] + args] = answers

        all_hosts = np.concatenate([events.hosts, events.variable_hosts])
        nodes = np.argsort(all_hosts, kind="stable")
        ports = np.argsort(np.concatenate([hosts.host_of_arg, readers.hosts]), kind="stable")
        most = hosts.most_events + hosts.most_variables
        ids, id_bits = hosts.virtual_ids(all_hosts[nodes], most, True)
        self.virtual = virtual_network(
            balls.routes,
            all_hosts[nodes],
            np.concatenate([events.homes.lengths, counts])[nodes],
            np.concatenate([hosts.home_labels, readers.labels])[ports],
            shifts=np.concatenate([shifts, readers.args])[ports],
            congestion=most_ports * balls.bound(events.radius - 1),
            most_ports=most_ports,
            ids=ids,
            id_bits=id_bits,
            max_degree=max_degree,
        )
        self.virtual.n = events.sizes.most_events(network)
        rules = events.rules.followed_by(events.distributions).take(nodes)
        self._fields = {
            "is_variable": nodes >= len(events.hosts),
            "rule": Lists(int, rules.lengths, rules.data),
            "value_bits": events.criteria.value_bits,
        }
