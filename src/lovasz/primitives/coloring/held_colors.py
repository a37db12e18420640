"""The neighbors' colors in a hash table, so that a hub need not compare all pairs."""

from lovasz.engine import Int32, Node, Ports

NONE = -1


class Holder(Node):
    #: By port its color, and for each remainder by the degree a chain of ports.
    held: Ports[int] = NONE  # type: ignore[assignment]
    chains: Ports[Int32] = NONE  # type: ignore[assignment]
    next: Ports[Int32]


def hold(node: Holder, port: int, color: int) -> None:
    if node.held[port] != NONE:
        chain = node.held[port] % node.degree
        before = node.chains[chain]
        if before == port:
            node.chains[chain] = node.next[port]
        else:
            while node.next[before] != port:
                before = node.next[before]
            node.next[before] = node.next[port]
    node.held[port] = color
    if color != NONE:
        chain = color % node.degree
        node.next[port], node.chains[chain] = node.chains[chain], port


def next_holder(node: Holder, color: int, after: int) -> int:
    """The next port with this color, or the first if `after` is NONE. At the end it is NONE."""
    port = node.chains[color % node.degree] if after == NONE else node.next[after]
    while port != NONE and node.held[port] != color:
        port = node.next[port]
    return port
