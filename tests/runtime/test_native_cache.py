import collections
import enum
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import lovasz.engine
from lovasz.engine.executors import loading
from lovasz.primitives.flooding import flood
from lovasz.runtime.native import cache, kernel
from lovasz.runtime.native.fingerprint import fingerprint

SCRIPT = """
import sys, numpy as np, helper
from lovasz.engine.executors import loading
from lovasz.runtime.native import kernel

@kernel
def total(values):
    return helper.scale(len(values))

print(total.compiled(np.zeros(3)), "numba" in sys.modules)
"""


def test_the_cache_spares_numba_follows_other_files_and_survives_damage(tmp_path):
    def run(factor):
        (tmp_path / "helper.py").write_text(f"K = {factor}\ndef scale(x):\n    return K * x\n")
        environment = os.environ | {"LOVASZ_CACHE": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", SCRIPT]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert run(2) == ["6", "True"]
    assert run(2) == ["6", "False"]
    (entry,) = (tmp_path / "cache").iterdir()
    entry.write_bytes(entry.read_bytes()[:-40])
    assert run(2) == ["6", "True"]
    assert run(5) == ["15", "True"]


def test_what_a_class_declares_is_part_of_the_key():
    kinds = [
        *(enum.Enum("Kind", {"A": value}) for value in (1, 2)),
        *(collections.namedtuple("Kind", fields) for fields in ("a b", "b a")),
        collections.namedtuple("Kind", "a b", defaults=[1]),
    ]
    assert len(set(map(fingerprint, kinds))) == len(kinds)


def test_the_engine_s_source_is_part_of_a_built_in_program_s_key(monkeypatch, tmp_path):
    engine = shutil.copytree(os.path.dirname(lovasz.engine.__file__), tmp_path / "engine")
    monkeypatch.setattr(loading, "__file__", str(engine / "executors/loading.py"))
    monkeypatch.setattr(cache, "sources", cache.sources.__wrapped__)
    keys = {fingerprint(loading._depends_on(flood))}
    files = "core/structs.py", "compiler/prelude/steps.py", "model/lists.py", "randomness.py"
    for file in files:
        (engine / file).write_text("EDITED = True")
        keys.add(fingerprint(loading._depends_on(flood)))
    assert len(keys) == 1 + len(files)


def test_a_kernel_s_exception_reaches_python():
    @kernel
    def divide(values, by):
        return values[0] // by

    for call in (divide, divide.compiled):
        assert call(np.array([7], np.int32), 2) == 3
        with pytest.raises(ZeroDivisionError):
            call(np.array([7], np.int32), 0)


def test_a_user_s_own_numba_code_can_call_what_was_compiled_for_us(tmp_path, monkeypatch):
    import numba

    monkeypatch.setenv("LOVASZ_CACHE", str(tmp_path))

    @numba.njit
    def theirs(value):
        return min(value, 9) + 1

    def shared(value):
        return theirs(value) * value.bit_length()

    @kernel
    def ours(values):
        return shared(values[0])

    assert ours.compiled(np.array([12])) == 40
    assert theirs(3) == 4
    assert numba.njit(lambda value: shared(value))(5) == 18
