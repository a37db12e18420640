"""Tell a randomized program that there are only n₀ nodes, and choose bits on which it succeeds.

The paper's Lemma 4.11, the speedup, after Chang and Pettie ("A Time Hierarchy Theorem for the LOCAL
Model"). The variables are the nodes' random bits. A node's event is that its check fails; it reads
the bits within t(n₀) + r, so d is the size of a ball of twice that radius. If the program's error
falls faster than that ball grows, some constant n₀ meets any polynomial criterion.

Invariant: a ball of radius t(n₀) + r has at most n₀ nodes, so its shape does not show that n₀ is
a lie. The IDs and the bandwidth stay the real ones; the lemma's programs read neither.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from lovasz.engine import Network, State, Tapes
from lovasz.engine.model.programs import Program
from lovasz.errors import InputError, ProgramError
from lovasz.instances.build import whole_number
from lovasz.instances.criteria import Criteria
from lovasz.instances.rules import MONOCHROMATIC, WORD
from lovasz.lll.algorithms import Algorithm
from lovasz.lll.hosted import HostedEvents, Sizes, uniform_variables
from lovasz.primitives.ball_routes import explore_balls
from lovasz.primitives.balls import ball_bound
from lovasz.problems.lcl.local_view import LocalView
from lovasz.runtime.rows import Rows

MAX_N0 = 1 << WORD
MAX_ROUNDS = 1 << 20


class Plan(NamedTuple):
    n0: int
    rounds: int
    bits: int
    criteria: Criteria


@dataclass(frozen=True)
class Promise:
    """What the program's author says of it, as numbers or as functions of n."""

    rounds: int | Callable[[int], int]
    bits: int | Callable[[int], int]
    error: float | Callable[[int], float]
    #: If given: it succeeds wherever the nodes within this distance of each other drew apart.
    distinct_within: int | None

    def plan(self, n0: int, max_degree: int, radius: int) -> Plan:
        rounds = whole_number(f"rounds at n = {n0}", _at(self.rounds, n0), 0, MAX_ROUNDS)
        bits = whole_number(f"bits at n = {n0}", _at(self.bits, n0), 0, 1 << WORD)
        if self.distinct_within is not None:
            pairs = ball_bound(max_degree, self.distinct_within, MAX_N0) - 1
            p, d, width = Fraction(1, 1 << min(bits, 4096)), max(2 * pairs - 2, 0), 2
        else:
            error = _at(self.error, n0)
            if not isinstance(error, Real) or not float(error) >= 0:
                raise InputError(f"error at n = {n0} must be a probability, not {error!r:.40}")
            p = Fraction(min(float(error), 1))
            d = ball_bound(max_degree, 2 * (rounds + radius), MAX_N0**2) - 1
            width = ball_bound(max_degree, rounds + radius, MAX_N0 + 1)
        return Plan(n0, rounds, bits, Criteria(p, d, width, max(bits, 1), False))

    def least_plan(
        self,
        algorithm: Algorithm,
        max_degree: int,
        radius: int,
        require: Callable[[Plan], None] = lambda plan: None,
    ) -> Plan:
        """The least power of two for n₀ at which the lie holds and the criterion is met.

        `require` sees each plan on the way, and may refuse it.
        """
        for exponent in range(1, WORD + 1):
            plan = self.plan(1 << exponent, max_degree, radius)
            require(plan)
            if plan.bits > WORD:
                break
            is_hidden = ball_bound(max_degree, plan.rounds + radius, MAX_N0 + 1) <= plan.n0
            if is_hidden and algorithm.applies(plan.criteria):
                return plan
        raise InputError(
            f"at degree {max_degree}, no n0 up to 2^{WORD} with at most {WORD} bits a node meets "
            f"{algorithm.criterion}; at n0 = 2^{math.log2(plan.n0):.0f}, {plan.criteria}. Give a "
            "sharper error bound, or n0 to run without a guarantee"
        )


def _at(value: Any, n: int) -> Any:
    return value(n) if callable(value) else value


class ToldSmallerN:
    """The program on a network that tells it n₀."""

    def __init__(self, program: Program, view: LocalView, plan: Plan) -> None:
        self.program, self.view, self.plan = program, view, plan
        self.network = view.network.claiming_size(plan.n0)

    def run(self, bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The outputs by port under these bits, and the nodes whose check fails then."""
        view, network = self.view, self.network
        with network.stage("program"):
            outputs, is_no_label = self.labels(network, view.inputs[0][0], bits, self.plan.rounds)
        with network.stage("check"):
            failed = view.failures(outputs)
        failed[view.tails[is_no_label]] = True
        return outputs, failed

    def labels(
        self, network: Network, inputs: np.ndarray, bits: np.ndarray, cutoff: int | np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """By port of this network: the output, and whether it is no label and was replaced by 0."""
        program, tapes = self.program, Tapes(bits.copy(), 1 << self.plan.bits)
        given: dict[str, Any] = {"inputs": inputs.copy()} if "inputs" in program.fields else {}
        state = network.run(program, tapes=tapes, cutoff=cutoff, **given)
        outputs = _by_port(program, state, network)
        is_no_label = (outputs < 0) | (outputs >= len(self.view.problem.outputs))
        outputs[is_no_label] = 0
        return outputs, is_no_label


def _by_port(program: Program, state: State, network: Network) -> np.ndarray:
    """The labels. A protocol that was cut off before it had an output has none, which is -1."""
    outputs = getattr(state, program.output or "output")
    if program.output is not None and program.fields[program.output].shape == "ports":
        return outputs.astype(np.int64)
    if outputs.dtype.kind in "bi":
        return np.repeat(outputs.astype(np.int64), network.degrees)
    labels: list[int] = []
    with network.together():
        for output, degree in zip(outputs.tolist(), network.degrees.tolist(), strict=True):
            row = output if isinstance(output, list | tuple) else [output] * degree
            if len(row) != degree or not all(isinstance(each, Integral | None) for each in row):
                raise ProgramError(
                    f"{program.name} has the output {output!r:.60}; return the place of a label "
                    "among the problem's outputs, or a list with one for each port"
                )
            labels += (each if each is not None and 0 <= each < 1 << 62 else -1 for each in row)
    return np.array(labels, np.int64)


def require_labeling_program(program: Any) -> None:
    if not isinstance(program, Program):
        raise InputError("speedup takes a node program first; make one with @lovasz.protocol")
    output, inputs = program.fields.get(program.output or ""), program.fields.get("inputs")
    is_fit = output and output.shape in ("column", "ports") and "float" not in output.item.dtype
    if not is_fit and (output or not program.is_protocol):
        raise ProgramError(
            f"{program.name} must name with output= a field of type int or Ports[int], which holds "
            "the place of each label among the problem's outputs"
        )
    if inputs is not None and inputs.shape != "ports":
        raise ProgramError(f"{program.name}: the field `inputs` must have the type Ports[int]")


def equal_bits(network: Network, plan: Plan, distance: int) -> HostedEvents:
    """The sufficient events: one for each two nodes within the distance, that they drew alike."""
    with network.stage("neighborhoods"):
        balls = explore_balls(network, distance, "Use a smaller distinct_within")
    pairs = np.flatnonzero(network.ids[balls.nodes] < balls.ids)
    hosts, own = balls.nodes[pairs], network.own_nodes
    return HostedEvents(
        hosts,
        Rows.of_matrix(np.tile(np.array([MONOCHROMATIC, 1 << plan.bits]), (len(hosts), 1))),
        Rows.of_matrix(np.column_stack([network.ids[hosts], balls.ids[pairs]])),
        np.zeros(2 * len(hosts), np.int8),
        np.arange(own),
        uniform_variables(np.full(own, 1 << plan.bits)),
        distance,
        plan.criteria,
        Sizes(ball_bound(network.max_degree, distance, network.n) - 1, 1, rule=2, shared=1),
    )
