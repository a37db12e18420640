"""Stages that follow each other with no signal, run literally: in real rounds, with control bits.

1. A node takes at most one step in a round, and tells its neighbors of it, and if it was the last.
2. It takes step 0 of a stage when it has finished the one before, and step r + 1 once each neighbor
   has taken step r or finished the stage.

Messages wait at their receiver under their stage and step. The engine's own accounts are not used.
"""

import itertools
import math

import numpy as np
from locality import copied

from lovasz.engine import Lists
from lovasz.engine.executors.interpreter import Interpreter
from lovasz.engine.executors.mail import _in_order
from lovasz.engine.observer import Observer


def contents(stage, outputs):
    values = [getattr(stage.state, name) for name in stage.program.fields]
    columns = [(v.rows() if isinstance(v, Lists) else np.asarray(v)).tolist() for v in values]
    return columns, outputs if stage.program.is_protocol and not stage.program.output else None


class Stages(Observer):
    """Each stage as it began, and what the engine made of it."""

    def __init__(self):
        self.began, self.ended = [], []

    def started(self, stage):
        if not stage.program._is_local:
            self.began.append((copied(stage), stage.network.sites.tolist()))

    def finished(self, stage):
        if not stage.program._is_local:
            outputs = (
                stage.state.output.tolist()
                if stage.program.is_protocol and not stage.program.is_built_in
                else None
            )
            self.ended.append(contents(stage, outputs))


class Part:
    """One stage, whose nodes run only when they are told to."""

    def __init__(self, stage, sites):
        stage.drained, wiring = np.zeros(len(sites), int), stage.network.wiring
        self.stage, self.run, self.place = (
            stage,
            Interpreter(stage),
            {v: i for i, v in enumerate(sites)},
        )
        self.run.mail.opened = _in_order if stage.program.sends_values else self.run.mail.opened
        rows = np.split(np.array(sites, int)[wiring.neighbors], wiring.offsets[1:-1])
        self.neighbors = dict(zip(sites, rows, strict=False))
        self.ran = dict.fromkeys(range(len(sites)), 0)
        self.sits_out = (
            set() if stage.program.wakes else self.ran.keys() - self.run.future[0].keys()
        )

    def step(self, v, step):
        """Says whether the node woke, and whether it knows that its part is over."""
        stage, run, node = self.stage, self.run, self.place[v]
        stage.round, within = divmod(step, stage.sizes.step)
        is_out = node in self.sits_out or node in run.halted
        wakes = not within and not is_out and node in run.future.get(stage.round, ())
        if wakes:
            run.coming, self.ran[node] = run.inboxes(stage.round + 1), stage.round
            run.activate(node, run.future[stage.round][node])
        if not stage.halts:
            return wakes, stage.round == (stage.sizes.slot if stage.slot is None else stage.slot)
        patience = stage.program.patience or math.inf
        is_done = is_out or node in run.halted or stage.round - self.ran[node] >= patience
        is_sent = stage.round >= stage.drained[node] and within == stage.sizes.step - 1
        return wakes, is_done and is_sent


def literally(stages, n):
    """What each stage leaves, and the last round in which each node woke."""
    parts, woke = [Part(*each) for each in stages.began], [0] * n

    def next_stage(v, after):
        return next((i for i in range(after + 1, len(parts)) if v in parts[i].place), math.inf), 0

    at = [next_stage(v, -1) for v in range(n)]
    for round in itertools.count():
        heard = list(at)  # The control bits of the round before.
        if min(heard, default=(math.inf,))[0] == math.inf:
            break
        for v, (index, step) in enumerate(heard):
            if index < math.inf and (
                step == 0 or all(heard[u] >= (index, step) for u in parts[index].neighbors[v])
            ):
                wakes, is_last = parts[index].step(v, step)
                woke[v] = round if wakes else woke[v]
                at[v] = next_stage(v, index) if is_last else (index, step + 1)
    outputs = (
        None if p.stage.program.is_built_in else [p.run.outputs.get(v) for v in p.ran]
        for p in parts
    )
    return [contents(p.stage, own) for p, own in zip(parts, outputs, strict=True)], woke
