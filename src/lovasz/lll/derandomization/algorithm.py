"""The deterministic algorithm of the derandomization lemma (Lemma 4.5), and its repetitions.

The lemma takes an algorithm that fails at fewer than one node in expectation over all random bits.
Tapes keep its structure and shrink the space to S choices a cluster. Over that space the
expectation may be 1 or more, so a pass may leave failures. A component with a failure then learns
of it by flooding, and starts over with twice the tapes or, the next time, twice the rounds.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from lovasz.engine import Network, Program, State
from lovasz.engine.model.inputs import inputs_read
from lovasz.engine.model.node import fields_of
from lovasz.errors import InputError, Unsolved
from lovasz.instances.build import whole_number
from lovasz.lll.derandomization.fixing import TooMuchWork, fix_and_run
from lovasz.lll.derandomization.inputs import Inputs
from lovasz.lll.derandomization.task import Task
from lovasz.primitives.components import components_of

TAPES, MOST_TAPES, MOST_ROUNDS = 4, 1 << 16, 1 << 16
#: It gives up after this many passes. It gives up sooner if more than `FEW` nodes fail and
#: doubling both S and T has not halved their number. `max_rounds` replaces both limits.
PASSES, FEW = 10, 16


@dataclass(frozen=True)
class Derandomized:
    """A deterministic algorithm, made by `lovasz.derandomize`, which has an example."""

    _task: Task
    #: What to try instead, for the end of an `Unsolved`'s message.
    _advice: str = ". Try more rounds, or a program that fails less often"
    #: If given, it returns after this many passes, though nodes may still fail.
    _passes: int | None = None

    def __call__(self, network: Network, /, **fields: Any) -> State:
        """Run the algorithm on a network.

        Parameters
        ----------
        network : Network
            The network that runs it and is charged for it.
        **fields
            Values for the program's fields, as for `lovasz.Network.run`. A public parameter may
            also be a function of the number of rounds that the program gets in the current pass.

        Returns
        -------
        State
            It is the program's final state, in which no node fails the check.

        Raises
        ------
        InputError
            If `network` is not a `lovasz.Network`.
        Unsolved
            If nodes still fail when a limit on the passes or on the work is reached.
        """
        if not isinstance(network, Network):
            raise InputError("a derandomized program runs on a Network: pass lovasz.Network(graph)")
        task, whole = self._task, network
        formulas = {name: value for name, value in fields.items() if callable(value)}
        inputs = Inputs.given(network, task.node_class, fields | _at(formulas, task))
        if task.longest_row is None:
            lengths = (int(rows.lengths.max(initial=0)) for rows in inputs.own.values())
            task = replace(task, longest_row=network.observed_max(max(lengths, default=0)))
        nodes = np.arange(network.own_nodes)
        failures: list[int] = []
        finished: list[tuple[np.ndarray, Inputs]] = []
        for done in network.retry():
            inputs = replace(inputs, common=inputs.common | _at(formulas, task))
            try:
                state = fix_and_run(network, task, inputs)
            except TooMuchWork as error:
                before = f"{_fail(failures[-1])} after pass {done}, and " if done else ""
                raise Unsolved(f"{before}{error}{self._advice}") from None
            outputs, failed = inputs.after(network, state), getattr(state, task.failed)
            failures.append(network.observed_sum(failed.sum()))
            if done + 1 == self._passes or not network.goes_on(failed):
                finished.append((nodes, outputs))
                break
            self._stop_if_hopeless(network, task, failures)
            with network.stage("repetition"):
                again = components_of(network, failed)
                network = network.induced(again)
            finished.append((nodes[~again], outputs.take(np.flatnonzero(~again))))
            nodes, inputs = nodes[again], inputs.take(network.parent_nodes)
            task = after_pass(task, done)
        outputs = reduce(Inputs.followed_by, (part for _, part in finished))
        if len(finished) > 1:
            outputs = outputs.take(np.argsort(np.concatenate([nodes for nodes, _ in finished])))
        return whole.state(task.node_class, **outputs.fields())

    def _stop_if_hopeless(self, network: Network, task: Task, failures: list[int]) -> None:
        left = failures[-1]
        if task.literal:
            raise Unsolved(
                f"{_fail(left)}: the lemma needs a program that fails at fewer than one node "
                f"in expectation{self._advice}"
            )
        stuck = len(failures) > 2 and left > max(FEW, failures[-3] / 2)
        if (stuck or len(failures) >= PASSES) and network.settings.max_rounds is None:
            raise Unsolved(
                f"{_fail(left)} after {len(failures)} passes of derandomization, the "
                f"last with {task.choices} tapes and {task.rounds} rounds{self._advice}"
            )


def after_pass(task: Task, number: int) -> Task:
    if number % 2 == 0:
        return replace(task, choices=min(2 * task.choices, MOST_TAPES))
    # T stays odd or even, for programs whose iterations take two rounds.
    return replace(task, rounds=2 * task.rounds + task.rounds % 2)


def _fail(nodes: int) -> str:
    return "1 node still fails" if nodes == 1 else f"{nodes:,} nodes still fail"


def _at(formulas: dict[str, Callable[[int], object]], task: Task) -> dict[str, object]:
    return {name: formula(task.rounds) for name, formula in formulas.items()}


def derandomize(
    program: Program,
    check: Program,
    *,
    rounds: int,
    check_rounds: int | None = None,
    failed: str = "failed",
    tapes: int | None = None,
    random_values: int | None = None,
) -> Derandomized:
    """Make a deterministic algorithm of a randomized node program and a check of its outcome.

    The clusters of a network decomposition choose their nodes' randomness. If nodes still fail,
    their components start a new pass with more choices or more rounds.

    Parameters
    ----------
    program : Program
        The randomized protocol or step function. All that it is given has to be in fields.
    check : Program
        A program that runs next, on the same state, and draws nothing. It sets a `bool` field at
        the nodes where the outcome is wrong.
    rounds : int
        The program is cut off after this round. A lock-step program counts steps.
    check_rounds : int, optional
        The rounds of the check. The default is its slot, if that is a number.
    failed : str
        The name of the field that the check sets.
    tapes : int, optional
        The number of fixed random sequences from which a cluster chooses at first. The default is
        4.
    random_values : int, optional
        It replaces `tapes` by the lemma's literal form, which suits only tiny inputs. Each node's
        randomness is then one number below this, of which `node.random(k)` takes a digit in base k.
        The clusters' leaders try all the values.

    Returns
    -------
    Derandomized
        Call it with a `lovasz.Network` to run it.

    Raises
    ------
    InputError
        If either is no node program, the check lacks its field or its rounds, or both
        `tapes` and `random_values` are given.

    References
    ----------
    Maus and Uitto, "Efficient CONGEST Algorithms for the Lovász Local Lemma", Lemma 4.5.

    Examples
    --------
    >>> from lovasz import Message, Network, Node, derandomize, program
    >>> class Side(Message):
    ...     up: bool
    >>> class Coin(Node):
    ...     up: bool
    ...     failed: bool
    >>> @program()
    ... def toss(node: Coin):
    ...     node.up = node.random(2) == 1
    >>> @program(Side, slot=1)
    ... def differ(node: Coin):
    ...     if node.round == 0:
    ...         node.broadcast(Side(node.up))
    ...     for message in node.inbox:
    ...         node.failed |= message.up == node.up
    >>> two_color = derandomize(toss, differ, rounds=0, random_values=2)
    >>> up = two_color(Network([(0, 1), (1, 2)], mode="interpreted")).up
    >>> bool(up[0] != up[1] != up[2])
    True
    """
    if not all(isinstance(each, Program) for each in (program, check)):
        raise InputError("derandomize takes two node programs, made with @protocol or @program")
    if check_rounds is None:
        if not isinstance(check.slot, int) and not check._is_local:
            raise InputError(f"pass check_rounds: {check.name} declares no number as its slot")
        check_rounds = check.slot if isinstance(check.slot, int) else 0
    if tapes is not None and random_values is not None:
        raise InputError("pass tapes or random_values, not both")
    if random_values is None:
        choices = whole_number("tapes", TAPES if tapes is None else tapes, 1, MOST_TAPES)
    else:
        choices = whole_number("random_values", random_values, 1, 1 << 62)
    task = Task(
        program,
        check,
        failed,
        whole_number("rounds", rounds, 0, MOST_ROUNDS),
        whole_number("check_rounds", check_rounds, 0, MOST_ROUNDS),
        choices,
        literal=random_values is not None,
    )
    verdict = fields_of(task.node_class).get(failed)
    if verdict is None or verdict.shape != "column" or verdict.item.dtype != "bool":
        raise InputError(f"{check.name} must declare `{failed}: bool`, or pass failed=its field")
    if check.is_protocol and failed not in (*check._uses, check.output):
        raise InputError(
            f'{check.name} never sets node.{failed}; to return it, add output="{failed}"'
        )
    for each in filter(lambda each: each.is_protocol, (program, check)):
        if unknown := [*inputs_read(each), *list(inspect.signature(each.function).parameters)[1:]]:
            raise InputError(
                f"leaders learn only fields, and {each.name} takes {unknown[0]} in another way; "
                "declare a field for it, which is `Public` if it is the same at all nodes"
            )
    return Derandomized(task)
