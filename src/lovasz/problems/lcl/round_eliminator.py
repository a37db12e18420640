"""LCLs in the syntax of Olivetti's Round Eliminator: node lines, an empty line, edge lines.

A line is a list of groups, and stands for every choice of one label from each. A group is a run of
labels, each one character or a `(name)`, and ends in `^k` for k copies or `*` for any number.
If the second block has a star or a degree other than 2, the blocks are the two sides of a bipartite
graph.
"""

import functools
import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lovasz.errors import InputError
from lovasz.problems.lcl.definition import LCL, MAX_LABELS, Codes, HalfEdge, Label

MAX_LINES = 4096

_LABEL = re.compile(r"\([^()^*]+\)|[^()^*]")
_GROUP = re.compile(rf"((?:{_LABEL.pattern})++)(?:\^([0-9]{{1,9}})|(\*))?")
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
#: Characters that Round Eliminator would take for labels, but that mean something else to people.
_STRAY = re.compile(r"[\[\]{},;:\"]")

Labels = frozenset[int]


class Line(NamedTuple):
    groups: tuple[tuple[Labels, int], ...]
    star: Labels | None

    def at(self, degree: int) -> tuple[tuple[Labels, int], ...] | None:
        """Its groups with their copies at this degree, if it has it."""
        rest = degree - sum(copies for _, copies in self.groups)
        if rest > 0 and self.star is not None:
            return (*self.groups, (self.star, rest))
        return self.groups if rest == 0 else None


class Configurations(LCL):
    """A node whose degree has no line is free."""

    def __init__(self, labels: list[str], nodes: list[Line], edges: list[Line], text: str) -> None:
        super().__init__(labels)
        self._text, self.blocks = text, [nodes]
        self._verdict = functools.cache(self._decide)
        self._partners: dict[Label, set[int]] = {label: set() for label in labels}
        self._codes: dict[Label, int] = {label: code for code, label in enumerate(labels)}
        for line in edges:
            first, second = (group for group, copies in line.at(2) or () for _ in range(copies))
            for own, far in ((first, second), (second, first)):
                for code in own:
                    self._partners[labels[code]] |= far

    def _allows_node(self, inputs: Codes, outputs: Codes) -> bool:
        return bool(self._foresee(inputs, Counter(frozenset([code]) for code in outputs)))

    def _allows_edge(self, own: HalfEdge, far: HalfEdge) -> bool:
        return self._codes[far.output] in self._partners[own.output]

    def _foresee(self, inputs: Codes, choices: Counter[Labels]) -> bool | None:
        block = inputs[0] if inputs else 0
        return self._verdict(block, frozenset(choices.items()), choices.total())

    def is_free(self, degrees: np.ndarray, blocks: np.ndarray) -> np.ndarray:
        """For each node, whether its block has no line of its degree."""
        distinct, which = np.unique(degrees, return_inverse=True)
        free = [
            [all(line.at(degree) is None for line in block) for degree in distinct.tolist()]
            for block in self.blocks
        ]
        return np.array(free, bool)[blocks, which]

    def _decide(self, block: int, ports: frozenset[tuple[Labels, int]], degree: int) -> bool | None:
        lines = [groups for line in self.blocks[block] if (groups := line.at(degree)) is not None]
        if not lines or any(_fits(ports, groups, frozenset.issubset) for groups in lines):
            return True
        return None if any(_fits(ports, groups, _meets) for groups in lines) else False


class Bipartite(Configurations):
    """An edge has one label, on both its halves. A node's input says which block it obeys."""

    _is_bipartite = True

    def __init__(self, labels: list[str], first: list[Line], second: list[Line], text: str) -> None:
        super().__init__(labels, first, [], text)
        self.inputs, self.blocks = ("first", "second"), [first, second]

    def _allows_edge(self, own: HalfEdge, far: HalfEdge) -> bool:
        return own.output == far.output and own.input != far.input


def _meets(choices: Labels, group: Labels) -> bool:
    return not choices.isdisjoint(group)


def _fits(
    ports: frozenset[tuple[Labels, int]],
    groups: tuple[tuple[Labels, int], ...],
    suits: Callable[[Labels, Labels], bool],
) -> bool:
    """Whether each port can have a copy of a group that suits it, by augmenting paths."""
    options = [[g for g, (group, _) in enumerate(groups) if suits(own, group)] for own, _ in ports]
    if not all(options):
        return False
    room = [copies for _, copies in groups]
    holders: list[Counter[int]] = [Counter() for _ in groups]

    def place(kind: int, most: int, seen: set[int]) -> int:
        """How many ports of this kind, up to `most`, one path gives a copy."""
        for group in sorted(options[kind], key=lambda group: not room[group]):
            if group in seen:
                continue
            seen.add(group)
            placed = min(most, room[group])
            room[group] -= placed
            for other, held in () if placed else (+holders[group]).items():
                if placed := place(other, min(most, held), seen):
                    holders[group][other] -= placed
                    break
            if placed:
                holders[group][kind] += placed
                return placed
        return 0

    for kind, (_, count) in enumerate(ports):
        while count and (placed := place(kind, count, set())):
            count -= placed
        if count:
            return False
    return True


def parse(text: str, file: str | None = None, *, released: bool = False) -> Configurations:
    """Lines that begin with `# ` are comments.

    With `released`, a star in the second block only fills a line up to degree 2, as it does in the
    results that do not call their problem bipartite.
    """
    codes: dict[str, int] = {}
    blocks: list[list[tuple[int, str, Line]]] = [[]]
    for number, words in enumerate(map(str.split, text.split("\n")), 1):
        words = words[: words.index("#")] if "#" in words else words or [""]
        if words == [""]:
            blocks.append([])
        elif words:
            try:
                blocks[-1].append((number, " ".join(words), _line(words, codes)))
                if len(blocks[-1]) > MAX_LINES:
                    raise InputError(f"the limit is {MAX_LINES:,} configurations on a side")
            except InputError as error:
                raise InputError(str(error), file=file, line=number) from None
    blocks = [block for block in blocks if block]
    if len(blocks) != 2:
        raise InputError(
            "expected the node configurations, an empty line and the edge configurations, but "
            f"found {len(blocks)} block{'s' * (len(blocks) != 1)}; begin a comment with '# '",
            file=file,
            line=blocks[2][0][0] if len(blocks) > 2 else None,
        )
    unlike_edges = [number for number, _, line in blocks[1] if line.at(2) is None]
    has_star = not released and any(line.star for *_, line in blocks[1])
    if unlike_edges and not has_star and any(e.at(2) and not e.star for *_, e in blocks[1]):
        raise InputError(
            "an edge configuration has two labels, such as `I O`, as others in this block do",
            file=file,
            line=unlike_edges[0],
        )
    nodes, edges = ([line for *_, line in block] for block in blocks)
    plain = "\n\n".join("\n".join(words for _, words, _ in block) for block in blocks)
    kind = Bipartite if unlike_edges or has_star else Configurations
    return kind(list(codes), nodes, edges, plain)


def _line(words: list[str], codes: dict[str, int]) -> Line:
    groups: Counter[Labels] = Counter()
    star = None
    for word in words:
        stem = word.rstrip(_SUPERSCRIPTS)
        digits = "".join(str(_SUPERSCRIPTS.index(digit)) for digit in word[len(stem) :])
        found = _GROUP.fullmatch(f"{stem}^{digits}" if digits else word)
        if found is None or _STRAY.search(re.sub(r"\([^()]*\)", "", word)):
            raise InputError(
                f"{word[:40]!r} is not a group; write one as A, AB, (name)B, AB^3 or AB*, with "
                "spaces between groups"
            )
        group = frozenset(codes.setdefault(name, len(codes)) for name in _LABEL.findall(found[1]))
        if len(codes) > MAX_LABELS:
            raise InputError(f"the limit is {MAX_LABELS:,} labels")
        if found[3]:
            star = group.union(star or ())  # `A* B*` allows what `AB*` does
        else:
            groups[group] += int(found[2] or 1)
    if len(groups) > 256:
        raise InputError("the limit is 256 different groups in a configuration")
    return Line(tuple((+groups).items()), star)
