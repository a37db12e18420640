"""The rounds of a small run in full: every message, and every change to a node's variables."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from lovasz.engine.observer import Sent
from lovasz.reports.markup import clipped
from lovasz.reports.recording.spelling import MOST_ITEMS, brief, kind_of, spelled

#: The largest network that gets a transcript.
MOST_NODES, MOST_EDGES = 400, 2000
#: A transcript ends once it would take this many bytes of the page, or has read this many values.
MOST_BYTES, MOST_READINGS = 3_000_000, 1_500_000
#: The most bytes that the page needs for each of these, apart from texts.
_MESSAGE_BYTES, _CHANGE_BYTES, _NUMBER_BYTES, _ROUND_BYTES = 36, 16, 5, 200
#: Shown beside a node's own variables. No variable can have such a name.
_ID, _PORTS, _STATUS = ".id", ".ports", ".status"


@dataclass(eq=False)
class Part:
    """One run of one program."""

    program: str
    is_protocol: bool
    output: str | None
    #: Whether that output names ports.
    names_ports: bool
    #: The names of the variables that its nodes have had so far, in order.
    variables: dict[str, None]
    #: Of a protocol: each node's Python frame, which keeps its last locals once it has returned.
    frames: dict[int, Any] = field(default_factory=dict)


class Turn(NamedTuple):
    """One round of a part. Nodes go by their numbers, and texts by their places in `texts`."""

    part: Part
    awake: list[int]
    #: Rows of sender, receiver, kind, brief text, full text, bits and rounds until it arrives.
    mail: list[tuple[int, ...]]
    #: Rows of node, variable's name and text, which is -1 if the variable is gone.
    changes: list[tuple[int, int, int]]


class Transcript:
    def __init__(self) -> None:
        self.texts: dict[str, int] = {}
        #: How many of the texts belong to rounds that were kept.
        self.kept_texts = 0
        #: The round in which it became too long, if it did.
        self.cut_at: int | None = None
        self._bytes = self._readings = 0
        self._known: dict[tuple[int, int], int] = {}
        #: By field: what it held when it was last read, so that most need no reading.
        self._seen: dict[str, tuple[Any, bytes | None]] = {}
        self._latest: Part | None = None
        self._wiring: Any = None

    def follow(self, stage: Any, keep: Callable[[Turn, int], None]) -> None:
        """Have `keep` called with each round of a stage, and its number."""
        if self.cut_at is None:
            stage.listener = _Follower(self, stage, keep)

    def charge(self, size: int) -> None:
        self._bytes += size

    @property
    def is_full(self) -> bool:
        too_long = self._bytes > MOST_BYTES or self._readings > MOST_READINGS
        return too_long or self.cut_at is not None

    def text(self, text: str) -> int:
        if text not in self.texts:
            self.texts[text] = len(self.texts)
            self.charge(len(json.dumps(text)) + 5 * text.count("<") + 1)
        return self.texts[text]

    def changes(self, stage: Any, part: Part, awake: list[int]) -> list[tuple[int, int, int]]:
        """Only a node that woke has changed, unless another program ran in between."""
        network, is_resumed = stage.network, part is not self._latest
        nodes = list(range(network.wiring.own)) if is_resumed else awake
        self._latest, numbers = part, network.wiring.numbers.tolist()
        read: dict[tuple[int, int], int] = {}
        if network.wiring is not self._wiring:
            # A node that a subnetwork leaves out has no ID in it.
            read |= {key: -1 for key in self._known if key[1] == self.texts.get(_ID)}
        if part.is_protocol and is_resumed:
            # Locals begin empty, whatever an earlier program held under their names.
            read, self._seen, self._wiring = dict.fromkeys(self._known, -1), {}, None
        readings = self._fields(stage, nodes)
        if part.is_protocol:
            readings = chain(readings, _locals(stage, part, nodes))
        for node, name, text in chain(self._places(network), readings):
            read[numbers[node], self.text(name)] = -1 if text is None else self.text(text)
        changes = [(*key, text) for key, text in read.items() if self._known.get(key, -1) != text]
        self._known |= read
        self._readings += len(read)
        self.charge(_CHANGE_BYTES * len(changes))
        return changes

    def _places(self, network: Any) -> Iterator[tuple[int, str, str | None]]:
        wiring = network.wiring
        if wiring is not self._wiring:
            self._wiring = wiring
            rows = np.split(wiring.numbers[wiring.neighbors], wiring.offsets[1:-1])
            for node, own_id in enumerate(network.ids.tolist()):
                yield node, _ID, str(own_id % 2**64)
                yield node, _PORTS, " ".join(map(str, rows[node].tolist()))

    def _fields(self, stage: Any, nodes: list[int]) -> Iterator[tuple[int, str, str | None]]:
        wiring = stage.network.wiring
        for name, (shape, _, _) in stage.program.fields.items():
            if shape == "table":
                continue
            value = getattr(stage.state, name)
            if shape == "list":
                content = None if value.sizes.any() else b""
            else:
                content = np.asarray(value).tobytes()
            seen = (wiring, shape, np.asarray(value).dtype if content else None), content
            if content is None or self._seen.get(name) != seen:
                self._seen[name] = seen
                for node in nodes:
                    yield node, name, spelled(_entry(value, shape, wiring.offsets, node))


class _Follower:
    """The engine's `Listener`."""

    def __init__(
        self, transcript: Transcript, stage: Any, keep: Callable[[Turn, int], None]
    ) -> None:
        self._transcript, self._stage, self._keep = transcript, stage, keep
        self._mail: list[tuple[int, ...]] = []
        program, is_protocol = stage.program, stage.program.is_protocol
        names = [name for name, each in program.fields.items() if each.shape != "table"]
        if is_protocol and program.output is None:
            output, names_ports = "output", program.ports_in_output in ("one", "set")
        else:
            output = program.output
            names_ports = getattr(output and program.fields[output].item, "is_port", False)
        self._part = Part(program.name, is_protocol, output, names_ports, dict.fromkeys(names))
        transcript.text(clipped(program.name))
        transcript.charge(_ROUND_BYTES + _NUMBER_BYTES * len(program.fields))

    def sent(self, event: Sent) -> None:
        transcript, message = self._transcript, event.message
        if self._stops():
            return
        texts = map(transcript.text, (clipped(kind_of(message)), brief(message), spelled(message)))
        self._mail.append(
            (event.sender, event.receiver, *texts, event.bits, event.arrival - event.round)
        )
        transcript.charge(_MESSAGE_BYTES)

    def ran(self, nodes: list[int]) -> None:
        transcript, stage = self._transcript, self._stage
        if self._stops():
            return
        changes = transcript.changes(stage, self._part, nodes)
        transcript.charge(_ROUND_BYTES + _NUMBER_BYTES * len(nodes))
        if not self._stops():
            awake = stage.network.wiring.numbers[nodes].tolist()
            self._keep(Turn(self._part, awake, self._mail, changes), self._round)
            self._mail, transcript.kept_texts = [], len(transcript.texts)

    @property
    def _round(self) -> int:
        return int(self._stage.first_round + self._stage.round * self._stage.sizes.step)

    def _stops(self) -> bool:
        """A round is kept whole or not at all."""
        transcript = self._transcript
        if transcript.is_full:
            self._stage.listener = None
            transcript.cut_at = self._round if transcript.cut_at is None else transcript.cut_at
        return transcript.is_full


def _entry(value: Any, shape: str, offsets: np.ndarray, node: int) -> Any:
    if shape == "public":
        return value
    if shape == "column":
        return value[node]
    if shape == "ports":
        return value[offsets[node] : offsets[node + 1]]
    rows = value.rows([node])[:MOST_ITEMS]
    return [value._item(*row) for row in rows.tolist()] if rows.dtype.names else rows


def _locals(stage: Any, part: Part, nodes: list[int]) -> Iterator[tuple[int, str, str | None]]:
    state = stage.state
    outputs = state.output if stage.program.output is None else None
    halted = stage.halted()
    for node in nodes:
        found = {} if stage.inputs is None else {"input": stage.inputs[node]}
        if outputs is not None and outputs[node] is not None:
            found["output"] = outputs[node]
        generator, own = state._generators.get(node), state.locals_of(node)
        if generator is not None:
            part.frames[node] = generator.gi_frame
        elif frame := part.frames.get(node):
            hidden = frame.f_code.co_varnames[:1] + frame.f_code.co_freevars
            own = {name: value for name, value in frame.f_locals.items() if name not in hidden}
        for name, value in own.items():
            if name.rpartition(".")[2] != "_":
                is_taken = name in ("input", "output", *stage.program.fields)
                found[f"{name} (local)" if is_taken else name] = value
        yield node, _STATUS, _status(generator, halted[node])
        part.variables |= dict.fromkeys(found)
        for name in (each for each in part.variables if each not in stage.program.fields):
            yield node, name, spelled(found[name]) if name in found else None


def _status(generator: Any, has_halted: bool) -> str:
    if generator is None:
        return "has returned" if has_halted else "begins when mail comes"
    while getattr(generator.gi_yieldfrom, "gi_frame", None):
        generator = generator.gi_yieldfrom
    return f"waits at line {generator.gi_frame.f_lineno}"
