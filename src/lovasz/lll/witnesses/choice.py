"""A leader's choice: fix its cluster's cells of the table so that Φ never rises.

Φ is the sum of the listed DAGs' probabilities, given the cells that are fixed. A DAG's nodes read
disjoint cells, so its probability is the product of theirs. Φ is the average of what a cell's
values would make of it, so some value does not raise it.
"""

import math
from typing import Any

import numpy as np

from lovasz.instances.rules import NEVER, TABLE, UNSET, Row, total_weight, value_count, weight
from lovasz.lll.derandomization.compiling import for_entries
from lovasz.lll.derandomization.learned_events import LearnedEvents
from lovasz.lll.events import log2_probability
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.native.memory import noinline
from lovasz.runtime.rows import Rows, starts_of

#: A cell gets the best of this many values. More are tried only while all would raise Φ.
_ENOUGH = 16
_ROUNDING = 1 + 1e-12
#: In place of the last cell for which a DAG was looked at: its probability is 0.
_IMPOSSIBLE = -2
#: A DAG is not weighed while its probability is sure to stay below 2 to this, far within rounding.
#: Else a wide event, whose probability underflows, would be read whole for each of its cells.
_NEGLIGIBLE = -900.0


def choose(learned: LearnedEvents, dags: Rows) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The learned table, with all cells of the clusters' variables fixed.

    For observers, also by leader: how much Φ fell, and how many DAGs it completed and bore out.
    """
    table, variables = np.array(learned.table.data, np.int64), learned.variables()
    gain, borne_out = np.zeros((2, len(learned.topology.members)))
    for_entries(_choose, np.diff(learned.arg_starts)[dags.data].sum())(
        learned.rules.starts,
        learned.rules.data,
        learned.arg_starts,
        learned.event_of_arg,
        variables,
        learned.rings(),
        table,
        learned.rows,
        dags.starts,
        dags.data,
        starts_of(np.bincount(dags.data, minlength=len(learned.rules))),
        dags.row_of_entries()[np.argsort(dags.data, kind="stable")],
        np.full(len(dags), -1),
        np.zeros(len(dags)),
        np.empty(len(dags), np.int32),
        np.zeros(len(variables), np.int8),
        np.empty(len(variables), np.int64),
        learned.topology.leaders,
        gain,
        borne_out,
    )
    return table.reshape(-1, learned.rows)[variables].ravel(), gain, borne_out


@kernel
def _choose(
    rule_starts: Array,
    rules: Array,
    arg_starts: Array,
    events: Array,
    variables: Array,
    rings: Array,
    table: Array,
    rows: int,
    dag_starts: Array,
    dags: Array,
    dags_of_starts: Array,
    dags_of: Array,
    last_cell: Array,
    ceilings: Array,
    affected: Array,
    reads: Array,
    values: Array,
    leaders: Array,
    gain: Array,
    borne_out: Array,
) -> None:
    """Row 0 goes first, since every DAG reads it, and most are impossible afterwards.

    `ceilings` bound the DAGs' log2 probabilities. A cell raises one by at most the log2 of its
    variable's total weight.
    """
    known = rule_starts, rules, arg_starts, variables, table, rows, dag_starts, dags, reads, values
    for row in range(rows):
        for arg in range(len(rings)):
            cell = variables[arg] * rows + row
            if rings[arg] < 0 or table[cell] != UNSET:
                continue
            rule = rules[rule_starts[events[arg]] : rule_starts[events[arg] + 1]]
            rise = math.log2(float(total_weight(rule, arg - arg_starts[events[arg]])))
            count, before, twin, around = 0, 0.0, arg, False
            while not around:
                for at in range(dags_of_starts[events[twin]], dags_of_starts[events[twin] + 1]):
                    dag = dags_of[at]
                    if last_cell[dag] == _IMPOSSIBLE or last_cell[dag] == cell:
                        continue
                    last_cell[dag], ceilings[dag] = cell, ceilings[dag] + rise
                    if ceilings[dag] > _NEGLIGIBLE:
                        log2 = _log2_dag(known, dag)
                        ceilings[dag] = log2 + rise
                        if log2 == NEVER:
                            last_cell[dag] = _IMPOSSIBLE
                        else:
                            affected[count], count, before = dag, count + 1, before + 2.0**log2
                twin = rings[twin]
                around = twin == arg
            value, after = _best(known, events, rings, arg, cell, affected[:count], before)
            table[cell] = value
            gain[leaders[events[arg]]] += before - after
    for dag in range(len(last_cell)):
        is_complete = last_cell[dag] >= 0
        for at in range(dag_starts[dag], dag_starts[dag + 1] if is_complete else 0):
            for arg in range(arg_starts[dags[at]], arg_starts[dags[at] + 1]):
                is_complete = is_complete and table[variables[arg] * rows] != UNSET
        if is_complete and _log2_dag(known, dag) > NEVER:
            borne_out[leaders[dags[dag_starts[dag]]]] += 1


@noinline
def _best(
    known: Any, events: Row, rings: Row, arg: int, cell: int, dags: Row, before: float
) -> tuple[int, float]:
    """A value for the cell, and what it makes of these DAGs' share of Φ.

    Values that no event singles out are alike, so a large domain needs only one of them.
    """
    rule_starts, rules, arg_starts, variables, table, rows = known[:6]
    rule = rules[rule_starts[events[arg]] : rule_starts[events[arg] + 1]]
    place = arg - arg_starts[events[arg]]
    size, singled_out, twin, around = value_count(rule, place), 0, arg, len(dags) == 0
    while not around:
        event, twin = events[twin], rings[twin]
        if rules[rule_starts[event]] == TABLE:
            singled_out += rules[rule_starts[event] + 1]
        else:
            singled_out += rows * (arg_starts[event + 1] - arg_starts[event])
        around = twin == arg

    best, least, value, tried = UNSET, -NEVER, 0, 0
    while value < size and tried <= singled_out:
        if weight(rule, place, value) > 0:
            after, tried = _sum_with(known, cell, value, dags), tried + 1
            if after < least:
                best, least = value, after
            if least == 0 or (tried >= _ENOUGH and least <= before * _ROUNDING):
                return best, least
        value += 1
    # A table never gains from a value in its rows, but a counting event may from one that it has.
    around = value == size or least <= before * _ROUNDING
    while not around:
        event, twin = events[twin], rings[twin]
        for other in range(arg_starts[event] * rows, arg_starts[event + 1] * rows):
            value = table[variables[other // rows] * rows + other % rows]
            if 0 <= value < size and weight(rule, place, value) > 0:
                after = _sum_with(known, cell, value, dags)
                if after < least:
                    best, least = value, after
        around = twin == arg
    return best, least


@noinline
def _sum_with(known: Any, cell: int, value: int, dags: Row) -> float:
    table, total = known[4], 0.0
    table[cell] = value
    for dag in dags:
        total += 2.0 ** _log2_dag(known, dag)
    return total


@noinline
def _log2_dag(known: Any, dag: int) -> float:
    """A node reads, of each variable, the row after those that earlier nodes read."""
    rule_starts, rules, arg_starts, variables, table, rows, starts, dags, reads, values = known
    total, end = 0.0, starts[dag]
    while end < starts[dag + 1] and total > NEVER:
        event, end = dags[end], end + 1
        first, last = arg_starts[event], arg_starts[event + 1]
        for arg in range(first, last):
            variable = variables[arg]
            # Only a variable that was set from the start, in all rows, is read more often.
            values[arg] = table[variable * rows + min(reads[variable], rows - 1)]
            reads[variable] += 1
        rule = rules[rule_starts[event] : rule_starts[event + 1]]
        total += log2_probability(rule, values[first:last])
    for at in range(starts[dag], end):
        for arg in range(arg_starts[dags[at]], arg_starts[dags[at] + 1]):
            reads[variables[arg]] = 0
    return total
