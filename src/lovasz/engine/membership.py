"""The one round in which nodes learn which of their edges lie in a subnetwork."""

from lovasz.engine.model.node import Node, Ports
from lovasz.engine.model.programs import program
from lovasz.engine.model.records import Message


class Present(Message):
    pass


class Inviter(Node):
    offered: Ports[bool]
    heard: Ports[bool]


@program(Present, slot=1, name="subnetwork")
def announce_membership(node: Inviter) -> None:
    if node.round == 0:
        for port in range(node.degree):
            if node.offered[port]:
                node.send(port, Present())
    for message in node.inbox:
        node.heard[message.port] = True
