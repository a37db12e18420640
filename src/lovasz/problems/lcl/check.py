"""Check a labeling against an LCL's definition, on the whole graph."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from lovasz.checkers.claim import Claim
from lovasz.checkers.nodes import node_name
from lovasz.errors import CheckFailed, InputError
from lovasz.graphs import Graph
from lovasz.problems.lcl.definition import LCL, View
from lovasz.problems.lcl.loading import codes_of, free_nodes, loaded_problem, stored_problem


def check(claim: Claim) -> str | None:
    graph, answer, source = claim.input, claim.answer, claim.given.get("problem")
    with loaded_problem(stored_problem(claim) if source is None else source) as problem:
        inputs = claim.given.get("inputs")
        if inputs is None and claim.parameters.get("inputs"):
            raise InputError("this labeling had input labels; name them with --inputs FILE")
        outputs = output_codes(graph, problem, answer.ends, answer.codes, answer.alphabet)
        codes = codes_of(inputs, graph, problem)
        check_labeling(graph, problem, codes, outputs)
        free = free_nodes(graph, problem, codes)
    left = f"the solution passes its check, which leaves {free:,} of {graph.nodes:,} nodes free"
    return left if free else None


def output_codes(
    graph: Graph, problem: LCL, ends: np.ndarray, codes: np.ndarray, alphabet: Sequence[object]
) -> np.ndarray:
    """The code of each half-edge's label, once every half-edge is known to be listed once."""
    listed = ends[:, 0].astype(np.int64) << 32 | ends[:, 1]
    order = np.argsort(listed, kind="stable")
    if not np.array_equal(listed[order], graph.tails().astype(np.int64) << 32 | graph.neighbors):
        raise CheckFailed("the solution must label both ends of every edge, each once")
    known = {repr(label): code for code, label in enumerate(problem.outputs)}
    outputs = np.array([known.get(repr(label), -1) for label in alphabet], np.int64)[codes]
    for code in codes[outputs < 0][:1].tolist():
        raise CheckFailed(f"{alphabet[code]!r:.40} is none of the problem's output labels")
    return outputs[order]


def check_labeling(graph: Graph, problem: LCL, inputs: np.ndarray, outputs: np.ndarray) -> None:
    count, tails = len(problem.outputs), graph.tails()
    both = inputs * count + outputs
    mirror = np.argsort(graph.neighbors, kind="stable")

    def half_edge(code: int) -> Any:
        return problem._half_edge(*divmod(code, count))

    def allows_node(row: list[int]) -> bool:
        return problem._allows_node(tuple(c // count for c in row), tuple(c % count for c in row))

    def shown(codes: np.ndarray) -> str:
        return " ".join(str(problem.outputs[code]) for code in codes[:20].tolist())

    pairs = np.column_stack([both, both[mirror]])
    edge = _first_refused(pairs, lambda row: problem._allows_edge(*map(half_edge, row)))
    if edge is not None:
        raise CheckFailed(
            f"the edge from {node_name(graph, int(tails[edge]))} to "
            f"{node_name(graph, int(graph.neighbors[edge]))} may not be labeled "
            + shown(outputs[[edge, mirror[edge]]])
        )
    degrees = graph.degrees
    for degree in np.unique(degrees).tolist():
        nodes = np.flatnonzero(degrees == degree)
        ports = graph.offsets[nodes, None] + np.arange(degree)
        row = _first_refused(both[ports], allows_node)
        if row is not None:
            name = node_name(graph, int(nodes[row]))
            raise CheckFailed(f"{name} may not be labeled {shown(outputs[ports[row]])}")
    for node in range(graph.nodes if problem._check else 0):
        view = _view(graph, node, problem.radius, mirror, lambda port: half_edge(int(both[port])))
        if not problem._allows_view(view):
            raise CheckFailed(f"the check fails at {node_name(graph, node)}")


def _first_refused(rows: np.ndarray, allows: Callable[[list[int]], bool]) -> int | None:
    """Equal rows are asked about once."""
    order = np.lexsort(rows.T) if rows.size else np.arange(len(rows))
    is_new = np.ones(len(rows), bool)
    is_new[1:] = np.diff(rows[order], axis=0).any(axis=1)
    return next((row for row in np.sort(order[is_new]) if not allows(rows[row].tolist())), None)


def _view(
    graph: Graph, center: int, radius: int, mirror: np.ndarray, half_edge: Callable[[int], Any]
) -> View:
    offsets, neighbors = graph.offsets.data, graph.neighbors.data
    views, inner = {center: View(0)}, [center]
    for node in inner:
        view = views[node]
        for port in range(offsets[node], offsets[node + 1]):
            if neighbors[port] not in views:
                views[neighbors[port]] = View(view.distance + 1)
                if view.distance + 1 < radius:
                    inner.append(neighbors[port])
            other = views[neighbors[port]]
            view.half_edges.append(half_edge(port))
            view.neighbors.append(other)
            if other.distance == radius:
                other.half_edges.append(half_edge(mirror[port]))
                other.neighbors.append(view)
    return views[center]
