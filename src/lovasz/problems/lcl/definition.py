"""Locally checkable labeling problems, as the paper's section 2 defines them.

The set F of feasible neighborhoods is given by up to three predicates. Inside the package a label
is its *code*, its place in `inputs` or `outputs`.
"""

import traceback
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from numbers import Integral
from typing import NamedTuple

from lovasz.errors import InputError, ProgramError

MAX_LABELS = 1024
MAX_RADIUS = 64

Label = str | int
Codes = tuple[int, ...]


class HalfEdge(NamedTuple):
    input: Label | None
    output: Label


@dataclass(eq=False, repr=False)
class View:
    """A node as a check sees it: `half_edges[i]` is its half of the edge to `neighbors[i]`.

    A node at the full radius shows only its edges to nearer nodes.
    """

    distance: int
    half_edges: list[HalfEdge] = field(default_factory=list)
    neighbors: list["View"] = field(default_factory=list)

    @property
    def output(self) -> Label | None:
        """The node's label, in a problem `on_nodes`; None without edges."""
        return self.half_edges[0].output if self.half_edges else None


class LCL:
    """A locally checkable labeling problem, for `lovasz.lcl` and `lovasz.speedup`.

    Each edge has two halves, one at each end. A half-edge has an `input` label and gets an `output`
    label, which are its attributes. A labeling is correct if each predicate that is given is true
    everywhere. No predicate may depend on the order of a node's edges.

    Parameters
    ----------
    outputs : iterable of str or int
        The output labels.
    inputs : iterable of str or int
        The input labels. A half-edge with no stated input has the first one.
    node : function, optional
        A predicate on the tuple of a node's half-edges.
    edge : function, optional
        A predicate on the two halves of an edge. It is asked in both orders.
    check : function, optional
        A predicate on a node, which has `half_edges`, the `neighbors` behind them, and its
        `distance` from the node that is checked.
    radius : int
        `check` sees each edge that has an end at a distance below the radius.
    on_nodes : bool
        Whether all half-edges of a node must have the same output. `check` can then read that as
        the node's `output`.

    Attributes
    ----------
    outputs, inputs : tuple
        The labels.
    radius : int
        The radius of `check`, or 1 if there is no `check`.

    Raises
    ------
    InputError
        If there is no output label, a label is named twice, or the radius is not from 1 to 64.

    Examples
    --------
    >>> import lovasz
    >>> lovasz.LCL(range(3), on_nodes=True, edge=lambda a, b: a.output != b.output)
    <LCL: 3 output labels, radius 1>
    """

    outputs: tuple[Label, ...]
    inputs: tuple[Label, ...]
    radius: int
    _node: Callable[[tuple[HalfEdge, ...]], bool] | None
    _edge: Callable[[HalfEdge, HalfEdge], bool] | None
    _check: Callable[[View], bool] | None
    _on_nodes: bool
    #: The definition as data, for a problem that has such a form.
    _text: str | None = None
    #: Whether the inputs are the sides of a bipartite graph, each with its own node constraint.
    _is_bipartite = False

    def __init__(
        self,
        outputs: Iterable[str | int],
        *,
        inputs: Iterable[str | int] = (),
        node: Callable[[tuple[HalfEdge, ...]], bool] | None = None,
        edge: Callable[[HalfEdge, HalfEdge], bool] | None = None,
        check: Callable[[View], bool] | None = None,
        radius: int = 1,
        on_nodes: bool = False,
    ) -> None:
        self.outputs, self.inputs = _labels(outputs, "outputs"), _labels(inputs, "inputs")
        if not self.outputs:
            raise InputError("an LCL needs at least one output label")
        if not all(rule is None or callable(rule) for rule in (node, edge, check)):
            raise InputError("node, edge and check take functions")
        if not isinstance(radius, Integral) or not 1 <= radius <= MAX_RADIUS:
            raise InputError(f"the radius is a whole number from 1 to {MAX_RADIUS}")
        self.radius = int(radius) if check else 1
        self._node, self._edge, self._check, self._on_nodes = node, edge, check, bool(on_nodes)

    def __repr__(self) -> str:
        return f"<LCL: {len(self.outputs)} output labels, radius {self.radius}>"

    def _half_edge(self, input: int, output: int) -> HalfEdge:
        return HalfEdge(self.inputs[input] if self.inputs else None, self.outputs[output])

    def _allows_node(self, inputs: Codes, outputs: Codes) -> bool:
        if self._on_nodes and len(set(outputs)) > 1:
            return False
        return _ask(self._node, tuple(map(self._half_edge, inputs, outputs)))

    def _allows_edge(self, own: HalfEdge, far: HalfEdge) -> bool:
        return _ask(self._edge, own, far) and _ask(self._edge, far, own)

    def _allows_view(self, center: View) -> bool:
        return _ask(self._check, center)

    def _foresee(self, inputs: Codes, choices: Counter[frozenset[int]]) -> bool | None:
        """Whether a node is correct, if that is known to hold alike for all these outputs."""
        return True if self._node is None and not self._on_nodes else None


def _labels(labels: object, name: str) -> tuple[Label, ...]:
    found: list[Label] = []
    for label in labels if isinstance(labels, Iterable) else [None]:
        if not isinstance(label, str | Integral) or len(found) == MAX_LABELS:
            raise InputError(f"{name} takes up to {MAX_LABELS:,} strings or whole numbers")
        found.append(label if isinstance(label, str) else int(label))
    if len(set(map(str, found))) < len(found):
        raise InputError(f"{name} names a label twice")
    # The order of a set of strings changes from process to process.
    return tuple(sorted(found, key=str) if isinstance(labels, set | frozenset) else found)


def _ask(predicate: Callable[..., object] | None, *arguments: object) -> bool:
    if predicate is None:
        return True
    try:
        answer = predicate(*arguments)
        if answer is None:
            raise TypeError("it returned None, not True or False")
        return bool(answer)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        where = f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
        name = getattr(predicate, "__name__", "predicate")
        raise ProgramError(f"the LCL's {name}: {type(error).__name__}: {error}{where}") from error
