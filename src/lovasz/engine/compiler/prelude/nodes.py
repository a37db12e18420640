"""What the nodes of protocols and of step functions have in common."""

import operator
from collections import abc
from typing import Any

from lovasz.engine.compiler.front.builder import Builder
from lovasz.engine.compiler.front.intrinsics import Object, at_least, note, noted
from lovasz.engine.compiler.front.members import word_of
from lovasz.engine.compiler.front.values import Const, Group, Scalar, Value
from lovasz.engine.compiler.ir import INT
from lovasz.engine.compiler.runtime import batches, mail, services
from lovasz.engine.compiler.runtime.layout import Unlike, context, fixed
from lovasz.engine.compiler.runtime.mail import SENT
from lovasz.engine.compiler.table import View, emits, intrinsic

#: The name of the program's function, and its parameters.
STEP, (FRAME, POINT, NODE, RECORDS, COUNT, IS_IN_PLACE) = "step", range(6)
#: Facts: the program sends by port, queues, waits until a round, halts, and has outputs that are
#: no field. It takes messages by their index or counts them, so they have to be in an inbox.
SENDS, QUEUES, ALARMS, HALTS, OUTPUTS = "sends", "queues", "alarms", "halts", "outputs"
INDEXES = "indexes"
#: A fact: it assigns its output.
SETTLES = "settles"


@emits(batches.run_node)
def _run_node(t: Builder, *arguments: Value) -> None:
    t.emit("call", INT, *(word_of(t, each) for each in arguments), detail=STEP)


@emits(batches.is_audited)
def _is_audited(t: Builder) -> Value:
    return Const(t.facts.is_checked)


@intrinsic
def argument(t: Builder, index: Const) -> Value:
    return Scalar(int, t.parameters[index.value])


def engine() -> Any:
    return context().worker.engine


@intrinsic
def records(t: Builder) -> Value:
    """The address of this round's mail."""
    return Scalar(int, t.emit("mail", INT, t.parameters[RECORDS], detail=t.place_of("")))


@intrinsic
def _is_kept(t: Builder) -> Value:
    return Const(t.facts.get(("kept", t.place_of("")), False))


def kept_or_not(inbox: Object, is_always_copied: bool) -> Object:
    """Mail lies where it is only during its round, so an inbox that outlives that is a copy."""
    return inbox._copy() if is_always_copied or _is_kept() else inbox


class CommonNode(View):
    @property
    def id(self) -> int:
        return fixed(engine().ids[argument(NODE)])

    @property
    def degree(self) -> int:
        return at_least(mail.degree_of(argument(NODE)), 0)

    @property
    def round(self) -> int:
        return at_least(engine().round, 0)

    @property
    def n(self) -> int:
        return at_least(engine().n, 0)

    @property
    def max_degree(self) -> int:
        return at_least(engine().max_degree, 0)

    @property
    def id_bits(self) -> int:
        return at_least(engine().id_bits, 1)

    @property
    def bandwidth(self) -> int:
        return at_least(engine().bandwidth, 1)

    def mark(self) -> None:
        services.mark()

    def random(self, bound: Object, /) -> int:
        return at_least(services.random(operator.index(bound)), 0)

    def uniform(self) -> float:
        return services.random(1 << 53) * 2.0**-53

    def choice(self, items: Object, /) -> Object:
        if isinstance(items, abc.Set):
            items = sorted(items)
        elif isinstance(items, (abc.Mapping, abc.ValuesView, abc.Iterator)):
            items = list(items)
        if not len(items):
            raise IndexError
        return items[services.random(len(items))]


def port_of(port: Object) -> int:
    note(SENDS)
    if (port := operator.index(port)) < 0:
        raise Unlike
    return port


@intrinsic
def put(t: Builder, place: Scalar, words: Group) -> None:
    for index, word in enumerate(words.parts):
        t.do("store", place.operand, index, word_of(t, word), detail=INT)


def broadcast(kind: int, words: Object, is_sound: Object, is_wide: bool = False) -> None:
    """Store a node's first message of the round, if it is sound. The engine takes all the rest."""
    worker, node = context().worker, argument(NODE)
    if noted(QUEUES):
        is_sound &= engine().has_queued[node] != engine().stamp
    if is_sound & (worker.sent == 0) & (argument(IS_IN_PLACE) | engine().stores):
        mail.store_broadcast(node, kind, words[0])
        if is_wide or (not argument(IS_IN_PLACE) and engine().stored_words):
            put(worker.stored + node * len(words), words)
    else:
        put(worker.fields, words)
        mail.broadcast(kind)


def log_sent(port: int, detail: int, words: Object, is_parcel: bool) -> None:
    if batches.is_audited() and context().is_watching:
        put(context().worker.fields, words)
        mail.log(SENT, port, detail, context().worker.fields, len(words), is_parcel)
