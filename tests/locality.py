"""Two experiments that a program fails if its nodes know more than their state and inbox.

Both start from a stage as a real algorithm set it up, copied by the `Collector` observer.
"""

import copy
from collections import defaultdict

import numpy as np

from lovasz.engine import Lists, Network
from lovasz.engine.executors.interpreter import Interpreter
from lovasz.engine.observer import Observer
from lovasz.errors import ProgramError
from lovasz.runtime.native import slots

STEPS = 40


def copied(stage):
    """The stage on a plain network of its own, sharing nothing that a run changes."""
    original, twin = stage.network, copy.copy(stage)
    twin.network = network = Network(original.wiring, mode="interpreted")
    for name in ("n", "max_degree", "id_bits", "bandwidth"):
        setattr(network, name, getattr(original, name))
    network.ids = original.ids.copy()
    values = {name: getattr(stage.state, name) for name in stage.program.fields}
    values = {n: v.take() if isinstance(v, Lists) else copy.copy(v) for n, v in values.items()}
    twin.state = network.state(stage.program.node_class, **values)
    twin.streams, twin.tape_sizes = stage.streams.copy(), copy.copy(stage.tape_sizes)
    twin.starters = copy.copy(stage.starters)
    twin.busy_limit = STEPS
    # The rules in Python, which are there only while their run lasts.
    twin.answer = getattr(stage, "answer", slots._answers[-1] if slots._answers else None)
    return twin


class Collector(Observer):
    """Keeps, for each program, the first few stages in which some node starts."""

    def __init__(self, most=2):
        self.stages, self.most = defaultdict(list), most

    def started(self, stage):
        starters = stage.network.ids if stage.starters is None else stage.starters
        if len(starters) and len(self.stages[stage.program]) < self.most:
            self.stages[stage.program].append(copied(stage))


class Recorder(Interpreter):
    """Notes each node's inboxes and messages. The nodes in `unreliable` may crash."""

    def __init__(self, stage, unreliable=()):
        super().__init__(stage)
        self.unreliable = set(unreliable)
        self.heard, self.said = defaultdict(list), defaultdict(list)
        self._post, self.mail.post = self.mail.post, self.post

    def activate(self, node, inbox):
        self.heard[node].append((self.stage.round, inbox))
        self.coming = self.inboxes(self.stage.round + 1)
        try:
            with slots.installed(0, self.stage.answer):
                super().activate(node, inbox)
        except ProgramError:
            if node not in self.unreliable:
                raise
            self.nodes.pop(node, None)
            self.halted.add(node)

    def post(self, node, ports, message, *rest):
        self.said[node].append((self.stage.round, list(ports), repr(message)))
        self._post(node, ports, message, *rest)

    def history(self, node):
        """All that the node said, and its state now."""
        state, offsets = [], self.stage.network.wiring.offsets
        for name, field in self.stage.program.fields.items():
            value = getattr(self.stage.state, name)
            if field.shape == "list":
                state.append(value.rows([node]).tolist())
            elif field.shape == "ports":
                state.append(value[offsets[node] : offsets[node + 1]].tolist())
            elif field.shape == "column":
                state.append(value[node].item())
        return self.said[node], repr(state), node in self.marked


def recorded(stage, unreliable=()):
    recorder = Recorder(stage, unreliable)
    recorder.run(float("inf"))
    return recorder


def witnesses(recorder, count=3):
    """Some of the nodes that ran most often."""
    ran = sorted(recorder.heard, key=lambda node: (-len(recorder.heard[node]), -node))
    return ran[:: max(1, len(ran) // count)][:count]


def disturb(stage, nodes):
    """Give these nodes other IDs, other random streams, and each other's values."""
    stage.network.ids[nodes] ^= 1
    if stage.tape_sizes is None:
        stage.streams[nodes] += 12345
    for name, field in stage.program.fields.items():
        value = getattr(stage.state, name)
        if field.shape == "column":
            value[nodes] = np.roll(value[nodes], 1)


def replays(stage):
    """Whether nodes rerun alone, from their input and recorded inboxes, do the same again."""
    whole = recorded(copied(stage))
    for node in witnesses(whole):
        alone = copied(stage)
        disturb(alone, np.delete(np.arange(alone.network.wiring.own), node))
        rerun = Recorder(alone)
        for alone.round, inbox in whole.heard[node]:
            rerun.activate(node, inbox)
        if rerun.history(node) != whole.history(node):
            return False
    return True


def is_indistinguishable(stage):
    """Whether a node's first r steps are the same whatever lies more than r hops away."""
    wiring = stage.network.wiring
    for steps, node in enumerate(witnesses(recorded(copied(stage))), 1):
        near = np.arange(wiring.own) == node
        for _ in range(steps):
            near[wiring.neighbors[near[wiring.tails()]]] = True
        far = np.flatnonzero(~near)
        one, other = copied(stage), copied(stage)
        one.last_round = other.last_round = min(steps, stage.last_round)
        disturb(other, far)
        starters = np.arange(wiring.own) if stage.starters is None else stage.starters
        other.starters = np.setdiff1d(starters, far[::3])
        # Nonsense from far away may crash a near node too, but no sooner than it can reach it.
        others = set(range(wiring.own)) - {node}
        if recorded(one).history(node) != recorded(other, others).history(node):
            return False
    return True
