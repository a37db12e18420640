"""Find a flexible subgraph near each center.

Lemma. Let Δ >= 3 and R = 2⌈log_(Δ-1) n⌉ + 1, and let all nodes within distance R of a center have
degree Δ. Unless the center's component is a clique, its BFS tree of depth R has

- a node with two neighbors one level up, or
- a tree edge on the fundamental cycles of two *level* edges (whose ends have equal depth), of which
  at least one is *far* (its ends have different parents).

Those cycles induce a 2-connected graph that is neither a clique nor an odd cycle. The *flexible
subgraph* is that graph with its tree path to the center.

Proof. Suppose neither occurs, and let a node below the center have c >= 1 children. A child with no
far edge has at most c - 1 level edges, so at least Δ - c children. One with a far edge has no other
level edge, so Δ - 2 children; and then c >= 2, as a parent of one child has a level edge itself. So
there are c(Δ - c) >= Δ - 1 grandchildren, each with a child. Outside a clique some neighbor of the
center has a child, and depth R holds n nodes: too many.

Method. Both ends of a far edge send its name up the tree, timed so that all reports reach a node in
one step. The two copies cancel where they meet, so a name that leaves a node stands for a cycle
through the edge to its parent.
"""

from itertools import count

from lovasz.engine import MAIL, Id, Int32, Message, Node, Public, Steps, program, protocol

NONE = -1


def search_radius(n: int, max_degree: int) -> int:
    """The lemma's R."""
    return 2 * next(levels for levels in count() if (max_degree - 1) ** levels >= n) + 1


class Reach(Message):
    sender: Id
    parent: Id


class Report(Message):
    found: bool
    #: If nothing was found: a far edge, named by its lesser end.
    edge: Id


class Join(Message):
    pass


class Tracer(Node):
    radius: Public[int]
    parent: Int32 = NONE
    #: The ports that lead toward what this node reported.
    lead: Int32 = NONE
    second_lead: Int32 = NONE
    member: bool


class Searcher(Tracer):
    depth: Int32
    found: bool
    #: A port to a neighbor of the same parent.
    sibling: Int32 = NONE


@protocol(Reach, Report, lockstep=1, slot=lambda p: 2 * p.radius + 1, wakes=True)
def search_balls(node: Searcher) -> Steps[None]:
    """Start at centers more than 2R + 1 apart. Marks those that find a flexible subgraph."""
    if node.round > node.radius:
        return
    # `edge` is the far edge that `lead` leads to.
    node.depth, parent_id, edge = node.round, node.id, 0
    for above in node.received(Reach):
        if node.parent == NONE:
            node.parent, parent_id = above.port, above.sender
        elif not node.found:
            node.found, node.lead = True, above.port
    node.broadcast(Reach(node.id, parent_id))
    if not node.found:
        yield MAIL
    if node.round == node.depth + 1:
        for beside in node.received(Reach):
            if beside.parent != parent_id:
                edge = min(node.id, beside.sender)
                _add_far_edge(node, beside.port)
            elif node.depth > 0:
                node.sibling = beside.port
    while node.round < (reporting_step := 2 * node.radius + 1 - node.depth):
        yield MAIL if node.lead == NONE else MAIL.until(reporting_step)
    _report(node, edge)


def _add_far_edge(node: Searcher, port: int) -> None:
    if node.lead == NONE:
        node.lead = port
    else:
        node.found, node.second_lead = True, port


def _report(node: Searcher, edge: int) -> None:
    # A finding below goes first: it may hold back a name whose twin would seem unmatched here.
    for report in node.received(Report):
        if report.found and not node.found:
            node.found, node.lead = True, report.port
    for report in node.received(Report):
        if (
            not node.found
            and sum(other.edge == report.edge for other in node.received(Report)) == 1
        ):
            edge = report.edge
            _add_far_edge(node, report.port)
    if not node.found and node.lead != NONE and node.sibling != NONE:
        node.found, node.second_lead = True, node.sibling
    if node.depth == 0:
        if node.found:
            node.mark()
    elif node.lead != NONE:
        node.send(node.parent, Report(node.found, node.id if node.found else edge))


@program(Join, lockstep=1, slot=lambda p: 2 * p.radius + 1)
def trace_cycles(node: Tracer) -> None:
    """Start at the centers with a finding: follow the leads down and across, then parents up."""
    if node.round == 0 or any(message.port == node.parent for message in node.inbox):
        node.send(node.lead, Join())
        if node.second_lead != NONE:
            node.send(node.second_lead, Join())
    elif not node.member:
        node.send(node.parent, Join())
    node.member = True
