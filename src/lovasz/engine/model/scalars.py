"""The types of single values in a node's state, a list or a message."""

import operator
from typing import Annotated, Any, NamedTuple, get_args, get_origin

from lovasz.errors import ProgramError


class Scalar(NamedTuple):
    dtype: str
    is_id: bool = False
    is_port: bool = False

    def convert(self, value: Any, name: str) -> Any:
        """The value as compiled code would store it, or an error where that would be refused."""
        if self.dtype == "bool":
            return bool(value)
        if self.dtype == "float64":
            return float(value)
        value = operator.index(value)
        half = _HALF[self.dtype]
        if not -half <= value < half:
            raise OverflowError(f"{value} does not fit {name}, which holds an {self.dtype}")
        return value


_HALF = {f"int{bits}": 1 << bits - 1 for bits in (8, 16, 32, 64)}
_PLAIN = {int: Scalar("int64"), bool: Scalar("bool"), float: Scalar("float64")}

Int8 = Annotated[int, Scalar("int8")]
"""An integer field of 8 bits, which saves memory. A value that does not fit is an error."""
Int16 = Annotated[int, Scalar("int16")]
"""An integer field of 16 bits. A program reads it as an `int`."""
Int32 = Annotated[int, Scalar("int32")]
"""An integer field of 32 bits. A program reads it as an `int`."""
Id = Annotated[int, Scalar("int64", is_id=True)]
"""A field that holds a node's ID. In a message it is as wide as the network's IDs."""
Port = Annotated[int, Scalar("int32", is_port=True)]
"""One of a node's ports, or -1 for none. As an output it is reported as the neighbor there."""


def scalar_of(annotation: Any, where: str) -> Scalar:
    if get_origin(annotation) is Annotated:
        base, *marks = get_args(annotation)
        return next((m for m in marks if isinstance(m, Scalar)), None) or scalar_of(base, where)
    if annotation in _PLAIN:
        return _PLAIN[annotation]
    raise ProgramError(
        f"{where} has the type {annotation!r}; use int, bool, float, Id, Int8, Int16 or Int32"
    )
