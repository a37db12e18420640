"""A node's bad event as a table, for the algorithms that need conditional probabilities.

Whether a node's check fails depends on its *view*, the ball of radius R = t(n₀) + r. The node
learns that ball by messages. In private, it then runs the program there on every combination of the
ball's random bits, and lists those on which its own check fails.

A node at distance k is rerun for at most R - k rounds, the last in which it can have missed no
message from outside. So no node sees an inbox that the real run could not give it.

The table is a function of the view, so the simulator computes it once for equal views.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lovasz.engine import Network
from lovasz.engine.model.inputs import inputs_read
from lovasz.engine.model.programs import Program
from lovasz.engine.wiring import Wiring
from lovasz.errors import InputError, Unsolved
from lovasz.instances.rules import TABLE
from lovasz.lll.derandomization.surroundings import private_computation
from lovasz.lll.events import ROUNDING
from lovasz.lll.hosted import HostedEvents, Sizes, uniform_variables
from lovasz.primitives.ball_routes import Balls, explore_balls, require_affordable
from lovasz.primitives.local_steps import distinct_rows, lookup, sorted_order
from lovasz.problems.lcl.definition import LCL
from lovasz.problems.lcl.local_view import allows_view
from lovasz.problems.lcl.speedup.lemma import Plan, ToldSmallerN
from lovasz.runtime.rows import Rows, spans, starts_of

MOST_VIEW_BITS = 24
#: The rounds of a node that all different views may take, and the words of all nodes' tables.
MOST_STEPS, MOST_WORDS = 1 << 28, 1 << 25
#: So many combinations run side by side. A view with fewer counts as if it had so many.
_BATCH = 1 << 12
_REMEDY = "Give distinct_within, or choose moser-tardos or cps"
_OUTSIDE = -1


class _View(NamedTuple):
    """A ball whose nodes are numbered nearest first. Its columns are by port, node by node."""

    near: np.ndarray
    far: np.ndarray
    inputs: np.ndarray
    #: Those of the port's own node. The ID is 0 unless the program reads it.
    distances: np.ndarray
    ids: np.ndarray

    @property
    def size(self) -> int:
        return int(self.near.max(initial=0)) + 1

    @property
    def mirror(self) -> np.ndarray:
        """Each port's other end. A port to the outside loops back."""
        ends = list(zip(self.near.tolist(), self.far.tolist(), strict=True))
        place = {end: at for at, end in enumerate(ends)}
        return np.array([place.get(end[::-1], at) for at, end in enumerate(ends)], np.int64)


def require_enumerable(algorithm: str, program: Program, plan: Plan, n: int) -> None:
    needs = f"{algorithm} needs the probability that a check fails given some of the bits"
    if (bits := min(plan.criteria.width, n) * plan.criteria.value_bits) > MOST_VIEW_BITS:
        raise InputError(
            f"{needs}, for which a node tries all random bits in its view. At n0 = {plan.n0:,} "
            f"there are up to {bits:,}, and the limit is {MOST_VIEW_BITS}. {_REMEDY}"
        )
    if "weights" in inputs_read(program):
        raise InputError(f"{needs}, but {program.name} reads weights, which no view has. {_REMEDY}")


def failing_bits(told: ToldSmallerN) -> HostedEvents:
    """The events of the lemma: one for each node, that its check fails."""
    network, plan = told.view.network, told.plan
    reach, own, criteria = plan.rounds + told.view.problem.radius, network.own_nodes, plan.criteria
    with network.stage("neighborhoods"):
        balls = explore_balls(network, reach, _REMEDY)
        rows, kind = _learn_views(told, balls)
        steps = 0
        for row in set().union(*network.observed_all(rows)):
            size = _view(row).size
            steps += max(1 << plan.bits * size, _BATCH) * size * (plan.rounds + 1)
        _require_within("simulating the nodes' views takes", steps, "steps", MOST_STEPS)
        with private_computation(network):
            tables = [_table(_failures(told, _view(row))) for row in rows]

    likeliest = max(network.observed_all(max((share for _, _, share in tables), default=0.0)))
    p = float(criteria.p) * (1 + ROUNDING)
    if likeliest > p:
        raise Unsolved(
            f"at n0 = {plan.n0:,} a check fails with probability {likeliest}, which is above the "
            f"promised {float(criteria.p):.3g}; give a larger error, or more bits or rounds"
        )
    rules = Rows.of_lists(rule for rule, _, _ in tables)
    args = Rows.of_lists(nodes for _, nodes, _ in tables)
    words = network.observed_sum(rules.lengths[kind].sum())
    _require_within("the tables of the failing bits have", words, "numbers", MOST_WORDS)
    args, by_label = args.take(kind), balls.ids[sorted_order(balls.nodes, balls.labels)]
    firsts = starts_of(np.bincount(balls.nodes, minlength=own))
    width = max(min(criteria.width, network.n), 1)
    longest = 2 + width * (2 + int(p * (1 << plan.bits * width)))
    return HostedEvents(
        np.arange(own),
        rules.take(kind),
        args.holding(by_label[firsts[args.row_of_entries()] + args.data]),
        np.zeros(len(args.data), np.int8),
        np.arange(own),
        uniform_variables(np.full(own, 1 << plan.bits)),
        reach,
        criteria,
        Sizes(1, 1, rule=longest, shared=width),
    )


def _require_within(what: str, count: int, unit: str, limit: int) -> None:
    if count > limit:
        raise InputError(f"{what} {count:,} {unit}, and the limit is {limit:,}. {_REMEDY}")


def _view(row: tuple[int, ...]) -> _View:
    return _View(*np.array(row, np.int64).reshape(-1, len(_View._fields)).T)


def _learn_views(told: ToldSmallerN, balls: Balls) -> tuple[list[tuple[int, ...]], np.ndarray]:
    """Each node tells its whole ball of its ports. Returns the different views, and each node's."""
    view, network = told.view, told.view.network
    counts = network.degrees[balls.nodes]
    require_affordable(network, counts, "learning the views", _REMEDY)
    to = np.repeat(np.arange(len(counts)), counts)
    about = spans(network.port_starts[balls.nodes], counts)
    sent = [(column[about], bits) for column, bits in (*view.ids, view.inputs[0])]
    most = network.max_degree * balls.bound(balls.routes.dilation)
    nodes, ids, far_ids, inputs = balls.send(balls.nodes[to], balls.labels[to], sent, most=most)
    near, far = (lookup((balls.nodes, balls.ids), (nodes, each)) for each in (ids, far_ids))
    columns = _View(
        balls.labels[near],
        np.where(far < 0, _OUTSIDE, balls.labels[far]),
        inputs,
        balls.distances[near],
        ids * ("id" in told.program._uses),
    )
    # One node's packets take one route, so they stay in the order of its ports.
    order = sorted_order(nodes, columns.near)
    return view.kinds(nodes[order], *(column[order] for column in columns))


def _failures(told: ToldSmallerN, view: _View) -> np.ndarray:
    """Whether the check fails at node 0, with an axis for the bits of each node."""
    plan, problem, size, mirror = told.plan, told.view.problem, view.size, view.mirror
    failed = np.zeros(1 << plan.bits * size, bool)
    copies = min(len(failed), _BATCH)
    network, (distances, ids) = _copies(told.network, view, copies), np.zeros((2, size), np.int64)
    distances[view.near], ids[view.near] = view.distances, view.ids
    network.ids = np.tile(ids, copies)
    cutoff = np.tile(np.minimum(plan.rounds + problem.radius - distances, plan.rounds), copies)
    inputs, shifts = np.tile(view.inputs, copies), plan.bits * np.arange(size)[::-1]
    for first in range(0, len(failed), copies):
        bits = np.arange(first, first + copies)[:, None] >> shifts & (1 << plan.bits) - 1
        outputs, is_no_label = (
            column.reshape(copies, len(mirror))
            for column in told.labels(network, inputs, bits.ravel(), cutoff)
        )
        refused = _refused(problem, view, mirror, outputs)
        failed[first : first + copies] = refused | is_no_label[:, view.near == 0].any(axis=1)
    return failed.reshape((1 << plan.bits,) * size)


def _copies(public: Network, view: _View, copies: int) -> Network:
    """A private network of disjoint copies. `public` lends its public parameters and its mode."""
    degrees, mirror = np.bincount(view.near, minlength=view.size), view.mirror
    wiring = Wiring(
        starts_of(np.tile(degrees, copies)),
        (view.near[mirror] + view.size * np.arange(copies)[:, None]).ravel(),
        mirror=np.tile(mirror - starts_of(degrees)[view.near[mirror]], copies),
    )
    network = Network(wiring, threads=public.settings.threads, mode=public.settings.mode)
    network.n, network.max_degree = public.n, public.max_degree
    network.id_bits, network.bandwidth = public.id_bits, public.bandwidth
    return network


def _refused(problem: LCL, view: _View, mirror: np.ndarray, outputs: np.ndarray) -> np.ndarray:
    """For each row of outputs by port, whether the problem refuses it at node 0."""
    inputs, own = view.inputs.tolist(), np.flatnonzero(view.near == 0)

    def judged(ports: np.ndarray, allows: Callable[[dict[int, int]], bool]) -> np.ndarray:
        rows, kind = distinct_rows(Rows.of_matrix(outputs[:, ports]))
        labelings = (dict(zip(ports.tolist(), row, strict=True)) for row in rows)
        return np.array([not allows(labels) for labels in labelings], bool)[kind]

    def node(labels: dict[int, int]) -> bool:
        return problem._allows_node(tuple(inputs[at] for at in labels), tuple(labels.values()))

    def edge(labels: dict[int, int]) -> bool:
        return problem._allows_edge(*(problem._half_edge(inputs[at], labels[at]) for at in labels))

    refused = judged(own, node)
    for port in own:
        refused |= judged(np.array([port, mirror[port]]), edge)
    if problem._check:
        inner = np.flatnonzero(view.distances < problem.radius)
        ends = np.column_stack([view.near[inner], view.far[inner], inner, mirror[inner]]).tolist()

        def whole(labels: dict[int, int]) -> bool:
            seen = ((u, v, inputs[a], inputs[b], labels[a], labels[b]) for u, v, a, b in ends)
            return allows_view(problem, seen)

        refused |= judged(np.union1d(inner, mirror[inner]), whole)
    return refused


def _table(failed: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The event's rule, the nodes whose bits it depends on, and its probability."""
    args = [at for at in range(failed.ndim) if (failed != failed.take([0], at)).any()] or [0]
    rows = np.argwhere(failed[tuple(slice(None) if at in args else 0 for at in range(failed.ndim))])
    rule = np.concatenate([[TABLE, len(rows)], [len(failed), 0] * len(args), rows.ravel()])
    return rule, np.array(args), float(failed.mean())
