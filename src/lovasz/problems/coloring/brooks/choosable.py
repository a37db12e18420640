"""A center list-colors the flexible subgraph that it was sent.

Theorem (Borodin; Erdős, Rubin and Taylor, "Choosability in Graphs"). A 2-connected graph that is
neither a clique nor an odd cycle can be colored from any lists as long as the degrees.

The path from the center to the 2-connected part is colored first. The rest is colored greedily
toward one last node, so each other node has an uncolored neighbor at its turn. The last node

1. has more colors than uncolored neighbors, or
2. gains that when a neighbor takes a color that is not on its list, or
3. gains it when two nonadjacent neighbors, without which the rest is connected, take one color.

What is left is an even cycle with equal lists, where the greedy order alternates two colors.
"""

from typing import NamedTuple

from lovasz.engine import Id, Int32, Node, Record, program


class Arc(Record):
    """One neighbor of a member within the subgraph, and one color of its list."""

    owner: Id
    neighbor: Id
    color: Int32


class BlockMember(Record):
    id: Id
    color: Int32


class Solver(Node):
    #: The input; the center's own arcs come first.
    arcs: list[Arc]
    #: The output.
    members: list[BlockMember]


class Block(NamedTuple):
    """By member: its uncolored neighbors and its free colors while it has no color; then that."""

    neighbors: dict[int, list[int]]
    lists: dict[int, set[int]]
    colors: dict[int, int]


@program()
def color_from_lists(node: Solver) -> None:
    block = Block({}, {}, {})
    for arc in node.arcs:
        block.neighbors.setdefault(arc.owner, []).append(arc.neighbor)
        block.lists.setdefault(arc.owner, set()).add(arc.color)
    members = list(block.neighbors)
    at = members[0]
    while len(block.neighbors[at]) == 1:
        onward = block.neighbors[at][0]
        _assign(block, at, min(block.lists[at]))
        at = onward
    for member in reversed(_reached(block, _last_node(block, at), ())):
        _assign(block, member, min(block.lists[member]))
    for member in members:
        node.members.append(BlockMember(member, block.colors[member]))


def _last_node(block: Block, entry: int) -> int:
    """Find the first of the three cases that applies, and color the neighbors that it needs."""
    neighbors, lists, _ = block
    for member in neighbors:
        if len(lists[member]) > len(neighbors[member]):
            return member
    for member in neighbors:
        for last in neighbors[member]:
            if foreign := lists[member] - lists[last]:
                _assign(block, member, min(foreign))
                return last
    # All lists are equal by now.
    for last, around in neighbors.items():
        for place, one in enumerate(around):
            for other in around[:place]:
                is_apart = other not in neighbors[one]
                if is_apart and len(_reached(block, last, (one, other))) == len(neighbors) - 2:
                    for twin in one, other:
                        _assign(block, twin, min(lists[twin]))
                    return last
    return entry


def _assign(block: Block, member: int, color: int) -> None:
    block.colors[member] = color
    for neighbor in block.neighbors.pop(member):
        block.neighbors[neighbor].remove(member)
        block.lists[neighbor].discard(color)


def _reached(block: Block, start: int, avoided: tuple[int, ...]) -> list[int]:
    """The uncolored members that `start` reaches without those avoided, nearest first."""
    order = [start]
    for member in order:
        order += [v for v in block.neighbors[member] if v not in order and v not in avoided]
    return order
