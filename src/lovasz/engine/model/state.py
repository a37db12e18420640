"""The state of all of a process's nodes, a column for each field."""

import ctypes
import struct
from collections.abc import Callable, Mapping, Set
from types import MappingProxyType
from typing import Any

import numpy as np

from lovasz.engine.model.lists import Lists, exactly
from lovasz.engine.model.node import Field, Node, fields_of
from lovasz.engine.model.scalars import Scalar
from lovasz.engine.wiring import Wiring
from lovasz.errors import ProgramError, warn

_NOBODY = np.zeros(0, np.int32)


class State:
    """The fields of all nodes between two stages.

    `lovasz.Network.state` and `lovasz.Network.run` make states. Each field of the node class is an
    attribute that you can read and assign:

    - A value is an array with an entry for each node.
    - A `Ports` field is an array with an entry for each port, node by node.
    - A list is a `lovasz.Lists`.

    An assigned array of exactly the declared type is shared and not copied, which is how one stage
    hands a column to another. An assigned number fills a new array. A set of the graph's nodes
    makes a `bool` field true at those nodes.

    Attributes
    ----------
    marked : array of int
        The positions of the nodes that called `mark` in the latest stage, in ascending order.
    output : array
        After a protocol's stage, it holds each node's output.

    Examples
    --------
    >>> from lovasz import Network, Node
    >>> class Counter(Node):
    ...     count: int
    >>> Network([(0, 1), (1, 2)]).state(Counter, count=7).count.tolist()
    [7, 7, 7]
    """

    marked: np.ndarray
    _fields: dict[str, Field]
    _wiring: Wiring
    #: The two words by which compiled code finds each field.
    _words: dict[str, tuple[int, int]]
    #: Set by the executor of a protocol: what gives the outputs so far, and the nodes' generators.
    _outputs: Callable[[], np.ndarray] | None = None
    _generators: Mapping[int, Any] = MappingProxyType({})

    def __init__(
        self,
        node_class: type[Node],
        wiring: Wiring,
        given: dict[str, Any],
        by_node: Callable[[Any, str], np.ndarray] | None = None,
    ) -> None:
        fields = fields_of(node_class)
        vars(self)["_by_node"] = by_node
        vars(self).update(_fields=fields, _wiring=wiring, _words={}, _suits=set(), marked=_NOBODY)
        for name, value in ({name: f.default for name, f in fields.items()} | given).items():
            if value is not None or fields[name].shape not in ("public", "table"):
                setattr(self, name, value)

    def locals_of(self, node: int) -> dict[str, Any]:
        """Give the variables of a protocol's node, with those of the subroutines that it is in.

        Parameters
        ----------
        node : int
            The node's position.

        Returns
        -------
        dict
            It is empty once the node has returned, and in compiled code; tracing keeps a run
            interpreted. The values are the node's own, so an observer copies what it wants to keep.
        """
        found: dict[str, Any] = {}
        generator, prefix = self._generators.get(node), ""
        while frame := getattr(generator, "gi_frame", None):
            hidden = frame.f_code.co_varnames[:1] + frame.f_code.co_freevars
            found |= {prefix + k: value for k, value in frame.f_locals.items() if k not in hidden}
            generator = generator.gi_yieldfrom  # type: ignore[union-attr]
            prefix = f"{getattr(generator, '__name__', '')}."
        return found

    def __getattr__(self, name: str) -> Any:
        if name == "output" and self._outputs is not None:
            return self._outputs()
        raise AttributeError(f"this state has no value for {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in self._fields:
            raise ProgramError(f"{name!r} is none of the fields {', '.join(self._fields)}")
        if value is not None and value is vars(self).get(name):
            return
        shape, item, _ = self._fields[name]
        if shape == "public":
            if item.dtype == "bool":
                self._warn_unless_truth(name, value)
            value = item.convert(value, name)
            self._words[name] = as_word(value), 0
        elif shape == "list":
            value = self._lists(name, item, value)
            self._words[name] = value._headers.ctypes.data, ctypes.addressof(value._arenas)
        else:
            value = self._array(name, shape, np.dtype(item.dtype), value)
            self._words[name] = value.ctypes.data, len(value)
        vars(self)[name] = value

    def _lists(self, name: str, item: Any, value: Any) -> Lists:
        nodes = self._wiring.own
        if value is None:
            return Lists(item, np.broadcast_to(0, nodes))
        if not isinstance(value, Lists) or value._item != item or len(value) != nodes:
            raise ProgramError(f"{name} takes a Lists of its own item type, for {nodes} nodes")
        return value

    def _array(self, name: str, shape: str, dtype: np.dtype, value: Any) -> np.ndarray:
        length = self._wiring.ports if shape == "ports" else self._wiring.own
        if value is None:
            return np.zeros(length, dtype)
        if isinstance(value, Set):
            if shape != "column" or dtype.kind != "b" or self._by_node is None:
                raise ProgramError(f"{name} takes no set; only a bool for each node does")
            value = self._by_node(value, name)
        elif dtype.kind == "b":
            self._warn_unless_truth(name, value)
        value = exactly(value, dtype, name)
        if value.ndim == 0 and shape != "table":
            return np.full(length, value)
        if value.ndim != 1 or (shape != "table" and len(value) != length):
            raise ProgramError(f"{name} takes {length} values, not an array of shape {value.shape}")
        return value

    def _warn_unless_truth(self, name: str, value: Any) -> None:
        values = np.asarray(value)
        if values.dtype.kind in "iuf" and len(odd := values[(values != 0) & (values != 1)]):
            warn(
                f"{name} holds True or False, so {odd[0]} counts as True; "
                f"to name nodes, give a set of them, such as {{{odd[0]}}}"
            )

    def _require(self, program: Any, wiring: Wiring) -> None:
        """Compiled code trusts the columns' types and lengths, so they are checked here."""
        if wiring is not self._wiring:
            raise ProgramError(f"{program.name} was given the state of another network")
        if program in self._suits:
            return
        for name, field in program.fields.items():
            if name not in self._fields or self._fields[name][:2] != field[:2]:
                found = _described(self._fields[name]) if name in self._fields else "missing"
                raise ProgramError(
                    f"{program.name} needs a state whose {name!r} is as it declares, "
                    f"{_described(field)}, and here it is {found}"
                )
            if name not in self._words:
                raise ProgramError(f"{program.name} needs a value for its parameter {name!r}")
        self._suits.add(program)


def _described(field: Field) -> str:
    item = getattr(field.item, "__name__", None) or field.item.dtype
    return item if field.shape == "column" else f"{field.shape.title()}[{item}]"


def as_word(value: float) -> int:
    """The 64 bits in which compiled code holds a value."""
    return (
        struct.unpack("q", struct.pack("d", value))[0] if isinstance(value, float) else int(value)
    )


def from_word(word: int, scalar: Scalar) -> float:
    return struct.unpack("d", struct.pack("q", word))[0] if scalar.dtype == "float64" else word
