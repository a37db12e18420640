"""A digest of all that some functions can read beside their arguments."""

import hashlib
import pickle
import sys
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

_LIBRARIES = {*sys.stdlib_module_names, "lovasz", "networkx", "numba", "numpy", "pandas", "scipy"}


def state_of(functions: Any) -> object:
    """Two states are equal only if no global, closure or attribute that they name has changed."""
    digest = hashlib.sha256()
    try:
        file = SimpleNamespace(write=digest.update)
        _Walker(file, 5).dump(functions)
    except Exception:  # What cannot be walked counts as changed.
        return object()
    return digest.digest()


class _Walker(pickle.Pickler):
    """Its output is never loaded. What a pickle would only name stands as its ID and its parts."""

    def reducer_override(self, item: Any) -> Any:
        if item is int:
            return NotImplemented
        if isinstance(item, FunctionType):
            parts = _read_by(item)
        elif isinstance(item, type):
            own = [vars(cls) for cls in item.__mro__ if _is_users(cls.__module__)]
            parts = [v for each in own for name, v in each.items() if name != "__slotnames__"]
        elif isinstance(item, property):
            parts = [item.fget]
        else:
            try:
                if not isinstance(reduced := item.__reduce_ex__(5), str):
                    return reduced
            except Exception:
                pass
            parts = [] if isinstance(item, ModuleType) else [getattr(item, "__wrapped__", None)]
        return int, (id(item),), parts


def _is_users(module: object) -> bool:
    return str(module).partition(".")[0] not in _LIBRARIES


def _read_by(function: FunctionType) -> list[Any]:
    parts = [hash(function.__code__), function.__defaults__, function.__kwdefaults__]
    parts += [cell.cell_contents for cell in function.__closure__ or ()]
    if _is_users(function.__globals__.get("__name__")):
        names = _names(function.__code__)
        parts += [vars(function), *(function.__globals__.get(name) for name in names)]
        for part in parts:
            if isinstance(part, ModuleType) and _is_users(part.__name__):
                found = [vars(part).get(name) for name in names]
                parts += [
                    v for v in found if not any(v is p for p in parts if type(p) is ModuleType)
                ]
    return parts


def _names(code: CodeType) -> list[str]:
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return [*code.co_names, *(name for each in inner for name in _names(each))]
