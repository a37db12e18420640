"""`lovasz inspect`."""

from json import dumps
from typing import Any

import lovasz
from lovasz.cli import mpi as launch
from lovasz.cli.flags import ACCEPT_TRUNCATED, INPUTS, JSON, MPI, READING, flag_of, with_flags
from lovasz.harness.problem import HYPERGRAPH_COLORS

EXAMPLE = """\
lovasz generate ksat --clauses 50 --width 12 -o formula.cnf
lovasz inspect formula.cnf
"""
_FAMILIES = {
    "cnf": "a CNF",
    "cardinality": "a formula with cardinality constraints",
    "hypergraph": "a hypergraph to color",
}
_CRITERIA = {"epd": "epd < 1", "epd2": "epd^2 < 1", "p(ed)^8": "p(ed)^8 < 1"}


@with_flags(INPUTS["instance"], flag_of(HYPERGRAPH_COLORS), ACCEPT_TRUNCATED, JSON, MPI, *READING)
def command(file: str, json: bool, mpi: bool, **reading: Any) -> None:
    """Say what a file holds, and which algorithms are sure to solve it."""
    facts = lovasz.inspect(file, comm=launch.world, **reading)
    if launch.is_first():
        print(dumps(facts) if json else _text(facts))


def _text(facts: dict[str, Any]) -> str:
    is_graph = facts["kind"] == "graph"
    title = "a graph" if is_graph else _FAMILIES.get(facts["family"], "an LLL instance")
    rows = _graph(facts) if is_graph else _instance(facts)
    return "\n".join([title, *(f"  {name:<16}{value}" for name, value in rows.items())])


def _graph(facts: dict[str, Any]) -> dict[str, str]:
    return {
        "nodes": f"{facts['nodes']:,}",
        "edges": f"{facts['edges']:,}",
        "degrees": f"{facts['min_degree']:,} to {facts['max_degree']:,}",
        "isolated nodes": f"{facts['isolated_nodes']:,}",
    }


def _instance(facts: dict[str, Any]) -> dict[str, str]:
    exact, log2_p = facts["p_exact"], facts["log2_p"]
    p = exact if exact and len(exact) <= 24 else f"2^{log2_p:.4g}"
    exponent = facts["exponent"]
    return {
        "variables": f"{facts['variables']:,}",
        "events": f"{facts['events']:,}, of at most {facts['width']:,} variables",
        "p": p + (f" = {facts['p']:.3g}" if 0 < facts["p"] < 1 else ""),
        "d": f"{'' if facts['d_is_exact'] else 'at most '}{facts['d']:,}",
        **{_CRITERIA[name]: "yes" if met else "no" for name, met in facts["criteria"].items()},
        "p2^d < 1": "yes" if facts["below_threshold"] else "no",
        "p(ed)^L < 1": f"up to L = {exponent}" if exponent else "for no L",
        "range bounded": "yes" if facts["range_bounded"] else "no",
        "guaranteed": ", ".join(facts["guaranteed"]) or "no algorithm; `solve` tries all the same",
        "sample": _sample(**facts["sample"]),
    }


def _sample(holds: bool, r: float | None) -> str:
    verdict = "guaranteed" if holds else "exact, but it may not finish"
    needs = "6epd^2 <= 1 and 3erd <= 1" + ("" if r is None else f", with r = {r:.3g}")
    return f"{verdict}: it {'has' if holds else 'needs'} {needs}"
