"""Programs that use every feature of the engine at random, and digest all they see, in order."""

from dataclasses import asdict

from lovasz import program
from lovasz.engine import (
    Id,
    Int8,
    Int32,
    Message,
    Node,
    Ports,
    Public,
    Record,
    Table,
    below,
    bits,
)


class Small(Message):
    value: int = below("spread")


class Wide(Message):
    id: Id
    share: float
    odd: bool
    padding: int = bits(70)


class Note(Record):
    port: Int32
    odd: bool
    share: float = 0.5


class Chaotic(Node):
    spread: Public[int]
    chatter: Public[float]
    primes: Table[Int8]
    overflows_in: Public[int] = -1
    digest: int
    energy: Int8 = 6
    heard: Ports[Int32]
    notes: list[Note]
    values: list[Int32]


def absorb(node, value):
    node.digest = (node.digest * 1_000_003 + value % 1_000_000_007) % (2**40 - 87)


def overflow(node):
    if node.round == node.overflows_in and node.id % 11 == 10:
        node.digest = (node.digest + 2**62) * 5 % 1009


def listen(node):
    absorb(node, node.round + len(node.inbox) + 7 * len(node.received(Wide)))
    for message in node.inbox:
        node.heard[message.port] += 1
        absorb(node, message.port)
    for small in node.received(Small):
        absorb(node, small.value * node.primes[small.port % len(node.primes)])
        if small.value not in node.values:
            node.values.append(small.value)
    for wide in node.received(Wide):
        absorb(node, wide.id % 1009 + int(1000 * wide.share) + wide.odd + wide.padding)
        node.notes.append(Note(wide.port, odd=wide.odd))
        node.notes[0].share += wide.share
    if len(node.notes) > 5:
        node.notes[1] = node.notes[-1]
        absorb(node, node.notes.pop().port)
    if node.values and node.random(9) == 0:
        absorb(node, node.values.pop())
        node.mark()
    overflow(node)
    node.energy = max(node.energy - 1, -1)
    return node.energy >= 0


def wide_message(node):
    return Wide(node.id, node.uniform(), node.random(2) == 1, padding=-node.random(50))


@program(Small, Wide, lockstep=3)
def chatter(node: Chaotic):
    if listen(node):
        if node.uniform() < node.chatter:
            node.broadcast(Small(node.random(node.spread)))
        if node.degree and node.uniform() < node.chatter * (1 - node.chatter):
            node.send(node.random(node.degree), wide_message(node))
            node.broadcast(wide_message(node))
        if node.random(3) == 0:
            node.sleep(1 + node.random(2) * node.random(100))


@program(Small, Wide)
def queues(node: Chaotic):
    if listen(node):
        if node.round == 0:
            node.broadcast(Small(node.random(node.spread)))
        for _ in range(node.random(4) if node.degree else 0):
            port = node.random(min(node.degree, 2))
            if node.random(2):
                node.enqueue(port, wide_message(node))
            else:
                node.enqueue(port, Small(node.random(node.spread)))


class Hum(Message):
    pass


def only_broadcasting(kinds, message):
    """With narrow messages, the engine runs it on stored broadcasts in place. Some nodes halt."""
    first = kinds[0]

    @program(*kinds, lockstep=2)
    def gossip(node: Chaotic):
        absorb(node, node.round + len(node.inbox) + 7 * len(node.received(Small)))
        for index, heard in enumerate(node.received(first)):
            absorb(node, index * heard.port)
        for small in node.received(Small):
            absorb(node, small.value + small.port)
        for anything in node.inbox:
            node.heard[anything.port] += 1
        overflow(node)
        node.energy = max(node.energy - 1, -1)
        for share in (node.chatter, 0.02):
            if node.energy >= 0 and node.uniform() < share:
                if node.random(2):
                    node.broadcast(Small(node.random(node.spread)))
                else:
                    node.broadcast(message(node))
        if node.energy >= 0 and node.random(4) == 0:
            node.sleep(1 + node.random(3))
        if node.random(12) == 0:
            node.halt()
        if node.received(Small):
            absorb(node, 1)

    return gossip


def hum(node):
    return Hum()


GOSSIP = only_broadcasting((Hum, Small), hum), only_broadcasting((Wide, Small), wide_message)


def outcome(network, chatter_share=0.9, start=None, **given):
    """Two stages of each program on one state, as plain data."""
    state = network.state(Chaotic, spread=40, chatter=chatter_share, primes=[2, 3, 5, 7])
    marked = []
    for stage in (chatter, queues, *GOSSIP) * 2:
        network.run(stage, state, start=start, energy=6, **given)
        marked += [state.marked + network.wiring.first]
    columns = [state.digest, state.heard, state.notes.rows(), state.values.rows(), *marked]
    gathered = [network.wiring.ranks.gather(column).tolist() for column in columns]
    return gathered, asdict(network.cost) | {"seconds": None}
