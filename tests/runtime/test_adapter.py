"""One file knows Numba's internals, and stored code needs nothing of Numba's."""

import ast
import math
from pathlib import Path

import numba
import numpy as np
import pytest

import lovasz
from lovasz.runtime.native import kernel

SOURCE = Path(lovasz.__file__).parent
#: The names in Numba's manual that lovasz uses.
DOCUMENTED = {
    *("numba.TypingError", "numba.from_dtype", "numba.types"),
    *("numba.extending.intrinsic", "numba.extending.overload", "numba.extending.overload_method"),
}


def internals_in(path):
    tree = list(ast.walk(ast.parse(path.read_text())))
    names = {a.name for n in tree if isinstance(n, ast.Import) for a in n.names}
    names |= {f"{n.module}.{a.name}" for n in tree if type(n) is ast.ImportFrom for a in n.names}
    names = {name for name in names if name.partition(".")[0] == "numba"}
    # Numba hands objects of its own to a file that extends it, above all the context.
    for node in tree if names else ():
        if isinstance(node, ast.Attribute):
            is_private = node.attr.startswith("_") and not node.attr.endswith("__")
            if is_private or ast.unparse(node.value) in ("numba", "context"):
                names.add(ast.unparse(node))
    return names - DOCUMENTED - {"numba"}


def test_only_the_adapter_names_numba_s_internals():
    mentioning = (path for path in SOURCE.rglob("*.py") if "numba" in path.read_text())
    found = {path.name: names for path in mentioning if (names := internals_in(path))}
    assert "numba.core.cgutils" in found.pop("adapter.py")
    assert found == {}


def exponent(values):
    return math.frexp(values[0])[1]


def allocate(values):
    return len(values.copy())


@pytest.mark.parametrize(("function", "need"), [(exponent, "numba_frexp"), (allocate, "NRT_")])
def test_code_that_would_call_into_numba_is_not_stored(function, need):
    """It would tie the cache, and a wheel, to one version of Numba."""
    with pytest.raises(numba.TypingError, match=need):
        kernel(function).compiled(np.ones(1))
