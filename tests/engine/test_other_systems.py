"""What other operating systems lack, taken away here."""

import json

import pytest
from processes import LOVASZ, patched, run

LIKE_WINDOWS = """
import ctypes, os, sys, numpy
opened, chmod = ctypes.CDLL.__init__, os.chmod
def by_name_only(self, name, *arguments, **options):
    os.fspath(name)
    opened(self, name, *arguments, **options)
ctypes.CDLL.__init__ = by_name_only
os.chmod = lambda path, mode: chmod(os.fspath(path), mode)
class Api:
    def __getattr__(self, name, api=ctypes.pythonapi):
        return getattr(api, name if name.startswith(("Py", "_")) else "no_such_function")
ctypes.pythonapi = Api()
sys.modules["fcntl"] = None
for name in ("sched_getaffinity", "sched_yield", "O_TMPFILE", "set_blocking", "register_at_fork"):
    delattr(os, name)
"""
#: So that kernels are compiled on a small input too.
SMALL = "import lovasz.runtime.native.kernels as kernels; kernels.SMALL = 1\n"
LACKS = {
    "library": "import sys; sys.modules['llvmlite.binding'] = None",
    "executable memory": (
        "import llvmlite.binding as llvm\n"
        "def refuse(): raise OSError('cannot allocate executable memory')\n"
        "llvm.check_jit_execution = refuse"
    ),
    "function": "import llvmlite.binding as llvm; llvm.address_of_symbol = lambda name: None",
}
FLOOD = "run", "flood", "g.txt", "-o", "out.json"


@pytest.fixture
def flooded(tmp_path):
    (tmp_path / "g.txt").write_text("0 1\n1 2\n3 4\n")
    (tmp_path / "out.json").write_text("an earlier result")

    def flood(command, **env):
        status, _, errors = run(
            *command, *FLOOD, cwd=tmp_path, env={"LOVASZ_MODE": "compiled"} | env
        )
        assert status == 0, errors
        outputs = json.loads((tmp_path / "out.json").read_text())["solution"]["outputs"]
        assert outputs == [0, 0, 0, 3, 3]
        return errors

    return flood


def test_compiled_code_needs_nothing_that_windows_lacks(flooded):
    assert flooded(patched("import random, threading, subprocess, logging" + LIKE_WINDOWS)) == []


@pytest.mark.parametrize("lack", LACKS)
def test_where_compiled_code_cannot_load_all_is_interpreted_with_one_warning(flooded, lack):
    (warning,) = flooded(patched(SMALL * (lack != "function") + LACKS[lack]))
    assert warning.startswith("warning: compiled code cannot run here")


def test_numba_can_be_switched_off(flooded, tmp_path):
    cache = tmp_path / "cache"
    assert flooded(LOVASZ, NUMBA_DISABLE_JIT=1, LOVASZ_CACHE=cache) == []
    assert flooded(patched(SMALL), NUMBA_DISABLE_JIT=1, LOVASZ_CACHE=cache) == []
    assert not cache.exists()
