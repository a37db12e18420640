"""The `node` argument of a compiled program.

The frame holds two words for each field of the node's class, as `State` writes them.
"""

from typing import Any

from llvmlite import ir
from numba.core import types
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic

from lovasz.engine.core import faults, services
from lovasz.engine.core.sending import ONE_BROADCAST
from lovasz.engine.core.structs import KIND_BITS, KIND_MASK, Worker
from lovasz.engine.lowering.inboxes import InboxType
from lovasz.engine.lowering.sequences import ArrayType, ListType
from lovasz.engine.lowering.support import (
    Handle,
    Refusal,
    accept,
    address_at,
    constant,
    from_word,
    integer,
    load,
    method,
    of_engine,
    offset,
    request,
    store,
    stored_type,
    value_type,
)
from lovasz.engine.lowering.values import KindType, ValueType
from lovasz.engine.model.programs import Program
from lovasz.runtime.native.pointers import WORD, element, field, word

_INT = ir.IntType(32)
_OF_ENGINE = ("round", "n", "max_degree", "id_bits", "bandwidth")


class NodeType(Handle):
    members = {
        "worker": types.voidptr,
        "at": types.int64,
        "records": types.voidptr,
        "size": types.int64,
        "in_place": types.boolean,
    }

    def __init__(self, program: Program) -> None:
        self.fields, self.kinds, self.words = program.fields, program.messages, program._words
        self.has_both = program._reads_in_place
        super().__init__(program.node_class.__name__, program.node_class, self.kinds, self.has_both)

    def attribute(self, name: str) -> Any:
        if name in ("id", "degree", *_OF_ENGINE):
            return types.int64
        if name == "inbox":
            return self.inbox(self.kinds[0] if len(self.kinds) == 1 else None)
        if name not in self.fields:
            return None
        shape, item, _ = self.fields[name]
        if shape == "list":
            return ListType(item)
        return (
            ArrayType(item, shape == "ports") if shape in ("ports", "table") else value_type(item)
        )

    def unknown(self, name: str) -> str:
        return f"{self.label} has no field {name!r}; declare it in the class, as in `{name}: int`"

    def inbox(self, only: Any) -> InboxType:
        return InboxType(self.kinds, self.words, only, self.has_both)

    def declared(self, given: Any, wanted: type) -> Any:
        if not isinstance(given, wanted) or given.declared not in self.kinds:  # type: ignore[attr-defined]
            raise Refusal(faults.undeclared(getattr(given, "label", given)))
        return given

    def frame(self, builder: Any, this: Any, name: str, second: int = 0) -> Any:
        index = 2 * list(self.fields).index(name) + second
        return constant(
            builder, address_at(builder, of_engine(builder, this.worker, "frame"), index)
        )


def _first_port(builder: Any, this: Any, later: int = 0) -> Any:
    offsets = of_engine(builder, this.worker, "offsets")
    return constant(builder, element(builder, offsets, WORD, builder.add(this.at, word(later))))


def _degree(builder: Any, this: Any) -> Any:
    return builder.sub(_first_port(builder, this, 1), _first_port(builder, this))


def _inbox(context: Any, builder: Any, kind: InboxType, this: Any) -> Any:
    flags = constant(builder, field(builder, Worker, this.worker, "heard"))
    mail = {name: getattr(this, name) for name in ("records", "size", "in_place")}
    return kind.make(context, builder, flags=flags, **mail)


@lower_getattr_generic(NodeType)
def _get(context: Any, builder: Any, kind: NodeType, node: Any, name: str) -> Any:
    this, result = kind.open(context, builder, node), kind.attribute(name)
    if name in _OF_ENGINE:
        return of_engine(builder, this.worker, name)
    if name == "id":
        return builder.load(element(builder, of_engine(builder, this.worker, "ids"), WORD, this.at))
    if name == "degree":
        return _degree(builder, this)
    if name == "inbox":
        return _inbox(context, builder, result, this)
    shape, item, _ = kind.fields[name]
    first = kind.frame(builder, this, name)
    if shape == "column":
        return load(builder, item, first, this.at)
    if shape == "public":
        return from_word(context, builder, builder.ptrtoint(first, WORD), item)
    if shape == "ports":
        size = context.get_abi_sizeof(stored_type(item))
        data = offset(builder, first, _first_port(builder, this), size)
        return result.make(context, builder, data=data, size=_degree(builder, this))
    second = kind.frame(builder, this, name, 1)
    if shape == "table":
        return result.make(context, builder, data=first, size=builder.ptrtoint(second, WORD))
    header = offset(builder, first, this.at, 16)
    return result.make(context, builder, header=header, arenas=second, worker=this.worker)


@lower_setattr_generic(NodeType)
def _set(context: Any, builder: Any, sig: Any, args: Any, name: str) -> None:
    kind, given = sig.args
    if name not in kind.fields or kind.fields[name].shape != "column":
        raise Refusal(f"node.{name} cannot be assigned")
    this, scalar = kind.open(context, builder, args[0]), kind.fields[name].item
    value = context.cast(builder, args[1], given, accept(scalar, given, name))
    store(context, builder, scalar, kind.frame(builder, this, name), this.at, value, name)


@method(
    NodeType,
    "received",
    lambda node, kind: node.inbox(node.declared(kind, KindType).declared)(node, kind),
)
def _received(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    this = sig.args[0].open(context, builder, args[0])
    return _inbox(context, builder, sig.return_type, this)


def _words(context: Any, builder: Any, sig: Any, args: Any) -> tuple[Any, int, list[Any]]:
    """The worker, the message's kind, and its fields as words, padded to the program's widest."""
    node, message = sig.args[0], sig.args[-1]
    values = [message.read(context, builder, args[-1], name) for name in message.fields]
    words = [
        (builder.bitcast if v.type == ir.DoubleType() else builder.zext)(v, WORD) for v in values
    ]
    words += [word(0)] * (node.words - 1 - len(words))
    return node.open(context, builder, args[0]).worker, node.kinds.index(message.declared), words


def _put(builder: Any, place: Any, words: list[Any]) -> None:
    for index, value in enumerate(words):
        builder.store(value, element(builder, place, WORD, word(index)))


def _posting(service: int) -> Any:
    def post(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        worker, kind, words = _words(context, builder, sig, args)
        _put(builder, constant(builder, field(builder, Worker, worker, "fields")), words)
        port = {"argument": args[1]} if len(args) == 3 else {}
        request(context, builder, worker, service, kind=word(kind), **port)
        return context.get_dummy_value()

    return post


def _store(builder: Any, this: Any, kind: int, words: list[Any]) -> None:
    """The inverse of `broadcasts.load_stored`. A wide field leaves unread bits in the flag."""
    worker, at = this.worker, this.at
    flags, stored = (
        constant(builder, field(builder, Worker, worker, n)) for n in ("flags", "stored")
    )
    flag = builder.or_(builder.shl(words[0], word(KIND_BITS)), word(kind ^ KIND_MASK))
    builder.store(builder.trunc(flag, _INT), element(builder, flags, _INT, at))
    is_wide = builder.icmp_signed("!=", of_engine(builder, worker, "stored_words"), word(0))
    with builder.if_then(builder.and_(is_wide, builder.not_(this.in_place))):
        _put(builder, offset(builder, stored, at, 8 * len(words)), words)


@method(NodeType, "broadcast", lambda node, m: types.none(node, node.declared(m, ValueType)))
def _broadcast(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    """Store a node's first message of the round, if it is sound. The engine takes all the rest."""
    worker, kind, words = _words(context, builder, sig, args)
    this = sig.args[0].open(context, builder, args[0])

    def own(name: str) -> Any:
        return field(builder, Worker, worker, name)

    sizes = offset(builder, of_engine(builder, worker, "sizes"), word(kind), 8 * (len(words) + 1))
    trouble = builder.xor(of_engine(builder, worker, "stores"), word(1))
    trouble = builder.or_(
        builder.select(this.in_place, word(0), trouble), builder.load(own("sent"))
    )
    for index, value in enumerate(words, 1):
        forbidden = constant(builder, element(builder, sizes, WORD, word(index)))
        trouble = builder.or_(trouble, builder.and_(value, forbidden))
    is_sound = builder.icmp_signed("==", trouble, word(0))
    with builder.if_else(is_sound, likely=True) as (sound, other):
        with sound:
            _store(builder, this, kind, words)
            count = builder.load(own("broadcaster_count"))
            place = element(builder, constant(builder, own("broadcasters")), _INT, count)
            builder.store(builder.trunc(this.at, _INT), place)
            builder.store(builder.add(count, word(1)), own("broadcaster_count"))
            builder.store(word(ONE_BROADCAST), own("sent"))
        with other:
            _posting(services.BROADCAST)(context, builder, sig, args)
    return context.get_dummy_value()


def _serving(service: int) -> Any:
    def serve(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        worker = sig.args[0].open(context, builder, args[0]).worker
        answer = request(context, builder, worker, service, argument=(*args, word(0))[1])
        return context.get_dummy_value() if sig.return_type is types.none else answer

    return serve


def _type_send(node: NodeType, port: Any, message: Any) -> Any:
    return types.none(node, integer(port, "a port"), node.declared(message, ValueType))


method(NodeType, "send", _type_send)(_posting(services.SEND))
method(NodeType, "enqueue", _type_send)(_posting(services.ENQUEUE))
method(NodeType, "sleep", lambda node, rounds: types.none(node, integer(rounds, "sleep")))(
    _serving(services.SLEEP)
)
method(NodeType, "random", lambda node, bound: types.int64(node, integer(bound, "random")))(
    _serving(services.RANDOM)
)
method(NodeType, "mark", lambda node: types.none(node))(_serving(services.MARK))


@method(NodeType, "uniform", lambda node: types.float64(node))
def _uniform(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    worker = sig.args[0].open(context, builder, args[0]).worker
    drawn = request(context, builder, worker, services.RANDOM, argument=word(1 << 53))
    return builder.fmul(builder.sitofp(drawn, ir.DoubleType()), ir.DoubleType()(2.0**-53))
