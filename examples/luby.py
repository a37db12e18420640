"""Luby's maximal independent set: a node joins if its lot beats those of all undecided neighbors.

lovasz run examples/luby.py GRAPH --seed 1
"""

from lovasz import protocol


@protocol
def luby(node):
    while True:
        lot = node.random(node.n**2)
        node.broadcast(lot)
        inbox = yield
        if all(lot > other for other in inbox.values()):
            node.broadcast(True)
            return True
        inbox = yield
        if inbox:
            return False
