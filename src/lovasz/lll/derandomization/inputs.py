"""The fields of a node program as plain rows, which can be sent, selected and joined."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lovasz.engine import Lists, Network, Node, State
from lovasz.engine.model.lists import row_dtype
from lovasz.engine.model.node import fields_of
from lovasz.runtime.rows import Rows


@dataclass(frozen=True)
class Inputs:
    node_class: type[Node]
    #: What all nodes know: public parameters, and fields that start equal everywhere.
    common: dict[str, Any]
    #: A row for each node: one value, one for each port, or its list.
    own: dict[str, Rows]

    @classmethod
    def given(cls, network: Network, node_class: type[Node], given: dict[str, Any]) -> "Inputs":
        state, fields = network.state(node_class, **given), fields_of(node_class)
        own = [
            name
            for name, value in given.items()
            if fields[name].shape != "table" and (isinstance(value, Lists) or np.ndim(value))
        ]
        common = {name: value for name, value in given.items() if name not in own}
        return cls(node_class, common, {name: _rows(network, state, name) for name in own})

    def after(self, network: Network, state: State) -> "Inputs":
        """All fields, as a run has left them."""
        shapes = {name: field.shape for name, field in fields_of(self.node_class).items()}
        own = {n: _rows(network, state, n) for n in shapes if shapes[n] not in ("public", "table")}
        return Inputs(self.node_class, {n: v for n, v in self.common.items() if n not in own}, own)

    def take(self, nodes: np.ndarray) -> "Inputs":
        return replace(self, own={name: rows.take(nodes) for name, rows in self.own.items()})

    def followed_by(self, other: "Inputs") -> "Inputs":
        return replace(other, own={n: self.own[n].followed_by(other.own[n]) for n in self.own})

    def fields(self) -> dict[str, Any]:
        """Fresh copies, as arguments for `Network.state`."""
        declared, fields = fields_of(self.node_class), dict(self.common)
        for name, rows in self.own.items():
            shape, item, _ = declared[name]
            data = rows.data.copy()
            fields[name] = Lists(item, rows.lengths, data) if shape == "list" else data
        return fields

    def words(self) -> list[Rows]:
        """The own fields as integers: one part for each field, or each field of a record."""
        return [
            rows.holding(_as_integers(column))
            for rows in self.own.values()
            for column in _columns(rows.data)
        ]

    def from_words(self, parts: list[Rows]) -> "Inputs":
        """Other nodes' inputs, from their `words`. Of `own`, only the names are used."""
        remaining, own = iter(parts), {}
        for name in self.own:
            dtype, data = row_dtype(fields_of(self.node_class)[name].item), None
            for index in range(len(dtype.names or "1")):
                part = next(remaining)
                data = np.zeros(len(part.data), dtype) if data is None else data
                column = _columns(data)[index]
                column[:] = part.data.view(np.float64) if column.dtype.kind == "f" else part.data
                own[name] = part.holding(data)
        return replace(self, own=own)


def _rows(network: Network, state: State, name: str) -> Rows:
    value = getattr(state, name)
    if isinstance(value, Lists):
        return Rows.of_lengths(value.sizes, value.rows())
    by_port = state._fields[name].shape == "ports"
    return Rows(network.port_starts if by_port else np.arange(len(value) + 1), value)


def _columns(data: np.ndarray) -> list[np.ndarray]:
    return [data[name] for name in data.dtype.names] if data.dtype.names else [data]


def _as_integers(column: np.ndarray) -> np.ndarray:
    return column.view(np.int64) if column.dtype.kind == "f" else column
