"""A leader's choice: fix its cluster's cells of the table so that Φ never rises.

Φ is the sum of the listed DAGs' probabilities, given the cells that are fixed. A DAG's nodes read
disjoint cells, so its probability is the product of theirs. Φ is the average of what a cell's
values would make of it, so some value does not raise it.
"""

import math
from typing import NamedTuple

import numpy as np

from lovasz.instances.rules import (
    CODE,
    COUNT,
    NEVER,
    TABLE,
    UNSET,
    Row,
    total_weight,
    value_count,
    weight,
)
from lovasz.lll.derandomization.compiling import for_entries
from lovasz.lll.derandomization.learned_events import (
    LearnedEvents,
    Scopes,
    args_of,
    distribution_of,
    ring_of,
    rule_of,
)
from lovasz.lll.events import log2_probability
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.native.memory import noinline
from lovasz.runtime.rows import Rows, starts_of

#: A cell gets the best of this many values. More are tried only while all would raise Φ.
_ENOUGH = 16
#: A rule in Python, or a count that names a value, may single out any one. So many are tried.
_ANY_VALUE = 1 << 20
_ROUNDING = 1 + 1e-12
#: In place of the last cell for which a DAG was looked at: its probability is 0.
_IMPOSSIBLE = -2
#: A DAG is not weighed while its probability is sure to stay below 2 to this, far within rounding.
#: Else a wide event, whose probability underflows, would be read whole for each of its cells.
_NEGLIGIBLE = -900.0


class _Table(NamedTuple):
    """The cells, `rows` for each variable, and the DAGs that read them."""

    scopes: Scopes
    #: By argument: its variable.
    variables: Array
    cells: Array
    rows: int
    dag_starts: Array
    dags: Array
    #: Scratch space for one DAG: how often it has read each variable, and each argument's value.
    reads: Array
    values: Array


class _Watch(NamedTuple):
    """The DAGs of each event, and what is known of each DAG."""

    starts: Array
    dags: Array
    last_cell: Array
    #: Bounds on the log2 probabilities. A cell raises one by at most the log2 of its total weight.
    ceilings: Array
    #: Scratch space for the DAGs that one cell matters to.
    affected: Array


def choose(learned: LearnedEvents, dags: Rows) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The learned table, with all cells of the clusters' variables fixed.

    For observers, also by leader: how much Φ fell, and how many DAGs it completed and bore out.
    """
    cells, variables = np.array(learned.table.data, np.int64), learned.variables()
    scratch = np.zeros(len(variables), np.int8), np.empty(len(variables), np.int64)
    table = _Table(
        learned.scopes(), variables, cells, learned.rows, dags.starts, dags.data, *scratch
    )
    watch = _Watch(
        starts_of(np.bincount(dags.data, minlength=len(learned.rules))),
        dags.row_of_entries()[np.argsort(dags.data, kind="stable")],
        last_cell=np.full(len(dags), -1),
        ceilings=np.zeros(len(dags)),
        affected=np.empty(len(dags), np.int32),
    )
    gain, borne_out = np.zeros((2, len(learned.topology.members)))
    widths = np.diff(learned.arg_starts)[dags.data]
    # An event is read whole for each of its cells.
    entries = (widths * (1 + widths // 64)).sum()
    for_entries(_choose, entries)(table, watch, learned.topology.leaders, gain, borne_out)
    return cells.reshape(-1, learned.rows)[variables].ravel(), gain, borne_out


@kernel
def _choose(table: _Table, watch: _Watch, leaders: Array, gain: Array, borne_out: Array) -> None:
    """Row 0 goes first, since every DAG reads it, and most are impossible afterwards."""
    scopes = table.scopes
    for row in range(table.rows):
        for arg in range(len(scopes.rings)):
            cell = table.variables[arg] * table.rows + row
            if scopes.rings[arg] >= 0 and table.cells[cell] == UNSET:
                dags, before = _affected(table, watch, arg, cell)
                table.cells[cell], after = _best(table, arg, cell, dags, before)
                gain[leaders[scopes.events[arg]]] += before - after
    for dag in range(len(watch.last_cell)):
        if watch.last_cell[dag] >= 0 and _is_complete(table, dag) and _log2_dag(table, dag) > NEVER:
            borne_out[leaders[table.dags[table.dag_starts[dag]]]] += 1


def _affected(table: _Table, watch: _Watch, arg: int, cell: int) -> tuple[Row, float]:
    """The DAGs to weigh for a cell of this argument's variable, and their share of Φ."""
    rule, place = distribution_of(table.scopes, arg)
    rise, count, share = math.log2(float(total_weight(rule, place))), 0, 0.0
    for twin in ring_of(table.scopes, arg):
        event = table.scopes.events[twin]
        for dag in watch.dags[watch.starts[event] : watch.starts[event + 1]]:
            if watch.last_cell[dag] == _IMPOSSIBLE or watch.last_cell[dag] == cell:
                continue
            watch.last_cell[dag] = cell
            watch.ceilings[dag] += rise
            if watch.ceilings[dag] > _NEGLIGIBLE:
                log2 = _log2_dag(table, dag)
                watch.ceilings[dag] = log2 + rise
                if log2 == NEVER:
                    watch.last_cell[dag] = _IMPOSSIBLE
                else:
                    watch.affected[count], count, share = dag, count + 1, share + 2.0**log2
    return watch.affected[:count], share


def _is_complete(table: _Table, dag: int) -> bool:
    for at in range(table.dag_starts[dag], table.dag_starts[dag + 1]):
        for arg in args_of(table.scopes, table.dags[at]):
            if table.cells[table.variables[arg] * table.rows] == UNSET:
                return False
    return True


@noinline
def _best(table: _Table, arg: int, cell: int, dags: Row, before: float) -> tuple[int, float]:
    """A value for the cell, and what it makes of these DAGs' share of Φ.

    Values that no event singles out are alike, so a large domain needs only one of them.
    """
    scopes, rows, singled_out = table.scopes, table.rows, 0
    if len(dags):
        for twin in ring_of(scopes, arg):
            event = scopes.events[twin]
            rule = rule_of(scopes, event)
            singled_out += rule[1] if rule[0] == TABLE else rows * len(args_of(scopes, event))
            if rule[0] == CODE or (rule[0] == COUNT and len(rule) > 3):
                singled_out += _ANY_VALUE

    rule, place = distribution_of(scopes, arg)
    size, best, least, value, tried = value_count(rule, place), UNSET, -NEVER, 0, 0
    while value < size and tried <= singled_out:
        if weight(rule, place, value) > 0:
            after, tried = _sum_with(table, cell, value, dags), tried + 1
            if after < least:
                best, least = value, after
            if least == 0 or (tried >= _ENOUGH and least <= before * _ROUNDING):
                return best, least
        value += 1
    if value == size or least <= before * _ROUNDING:
        return best, least
    # A table never gains from a value in its rows, but a counting event may from one that it has.
    for twin in ring_of(scopes, arg):
        for other in args_of(scopes, scopes.events[twin]):
            for row in range(rows):
                value = table.cells[table.variables[other] * rows + row]
                if 0 <= value < size and weight(rule, place, value) > 0:
                    after = _sum_with(table, cell, value, dags)
                    if after < least:
                        best, least = value, after
    return best, least


@noinline
def _sum_with(table: _Table, cell: int, value: int, dags: Row) -> float:
    table.cells[cell], total = value, 0.0
    for dag in dags:
        total += 2.0 ** _log2_dag(table, dag)
    return total


@noinline
def _log2_dag(table: _Table, dag: int) -> float:
    """A node reads, of each variable, the row after those that earlier nodes read."""
    scopes, variables, cells, rows, starts, dags, reads, values = table
    total, end = 0.0, starts[dag]
    while end < starts[dag + 1] and total > NEVER:
        event, end = dags[end], end + 1
        first, last = scopes.arg_starts[event], scopes.arg_starts[event + 1]
        for arg in range(first, last):
            variable = variables[arg]
            # Only a variable that was set from the start, in all rows, is read more often.
            values[arg] = cells[variable * rows + min(reads[variable], rows - 1)]
            reads[variable] += 1
        total += log2_probability(rule_of(scopes, event), values[first:last])
    for at in range(starts[dag], end):
        for arg in args_of(scopes, dags[at]):
            reads[variables[arg]] = 0
    return total
