"""Ghaffari's maximal independent set: a node's desire to join falls while its neighbors' is high.

lovasz run examples/ghaffari.py GRAPH --seed 1
"""

from lovasz import protocol


@protocol
def ghaffari(node):
    halvings = 1
    while True:
        marked = node.uniform() < 2**-halvings
        node.broadcast((halvings, marked))
        inbox = yield
        if marked and not any(rival for _, rival in inbox.values()):
            node.broadcast(True)
            return True
        desire_around = sum(2**-theirs for theirs, _ in inbox.values())
        halvings = halvings + 1 if desire_around >= 2 else max(halvings - 1, 1)
        inbox = yield
        if inbox:
            return False
