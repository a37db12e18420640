"""The compiled code that comes with the package."""

import itertools
import shutil
import sys
import time
import zipfile
from pathlib import Path

import pytest
from processes import TESTS, run

import lovasz
from lovasz.engine.executors import choice, interpreter, loading
from lovasz.prebuild.jobs import batches
from lovasz.primitives.flooding import flood

PROBE = """
from lovasz.runtime.native import kernel

@kernel
def scaled(values):
    return 2 * len(values)
"""
USE = """
import sys, numpy
from lovasz.probe import scaled
print(scaled.compiled(numpy.zeros(3)), "compiled" if "numba" in sys.modules else "loaded")
"""
KEY = """
from lovasz.engine.executors import loading
from lovasz.primitives.flooding import flood
from lovasz.runtime.native.fingerprint import fingerprint
print(fingerprint(loading._depends_on(flood)))
"""


def python(site, code, **env):
    env = {"PYTHONPATH": site, "LOVASZ_CACHE": site / "cache", "LOVASZ_PREBUILT": ""} | env
    status, output, errors = run(sys.executable, "-B", "-c", code, env=env)
    assert status == 0, errors
    return output.strip()


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A copy of the package with one more kernel, which is prebuilt."""
    site = tmp_path_factory.mktemp("built")
    unwanted = shutil.ignore_patterns("prebuilt", "__pycache__")
    shutil.copytree(Path(lovasz.__file__).parent, site / "lovasz", ignore=unwanted)
    (site / "lovasz/probe.py").write_text(PROBE)
    assert python(site, USE, LOVASZ_CACHE=site / "lovasz/runtime/native/prebuilt") == "6 compiled"
    return site


@pytest.fixture
def installed(built, tmp_path):
    return shutil.copytree(built, tmp_path / "elsewhere")


def test_prebuilt_code_serves_at_any_path_until_its_source_is_edited(installed):
    assert python(installed, USE, NUMBA_NUM_THREADS=1) == "6 loaded"
    assert not (installed / "cache").exists()
    (installed / "lovasz/probe.py").write_text(PROBE.replace("2 *", "5 *"))
    assert python(installed, USE) == "15 compiled"
    assert python(installed, USE) == "15 loaded"


def test_a_program_s_key_follows_the_compiler_and_not_the_path(built, installed):
    key = python(built, KEY)
    assert python(installed, KEY) == key
    with (installed / "lovasz/engine/compiler/prelude/steps.py").open("a") as source:
        source.write("pass\n")
    assert python(installed, KEY) != key


@pytest.mark.parametrize(
    "difference",
    [
        "import sys; sys.implementation.cache_tag = 'cpython-399'",
        "from lovasz.runtime.native import system; here = system.processor()\n"
        "system.processor = lambda: (here[0], '', '')",
    ],
    ids=["python", "processor"],
)
def test_prebuilt_code_that_does_not_fit_is_compiled_anew(installed, difference):
    assert python(installed, difference + USE) == "6 compiled"


def test_prebuilt_code_serves_beside_another_llvm(installed):
    """An installer builds with the newest Numba, whichever the user has. `.ci/run` tries that."""
    condas = (
        "import llvmlite.binding as llvm; llvm.llvm_version_info = (99, 0, 0)\n"
        "triple = llvm.get_process_triple().replace('-unknown-linux', '-conda-linux')\n"
        "llvm.get_process_triple = lambda: triple"
    )
    assert python(installed, condas + USE) == "6 loaded"


def test_a_slow_run_moves_to_compiled_code_where_a_fast_one_does(monkeypatch):
    """Or a second run might compile what the first did not."""

    def move(stage):
        raise StopIteration(stage.round)

    monkeypatch.setattr(choice, "Machine", move)
    monkeypatch.setattr(choice, "is_cached", lambda program: False)
    monkeypatch.setattr(choice, "_FROM_NUMBA", (0.05, 10**6))
    monkeypatch.setattr(flood, "_entry", None)
    rounds, clock = [], time.thread_time
    for pace in (0.25, 2):
        monkeypatch.setattr(flood, "_seconds_interpreted", 0)
        monkeypatch.setattr(interpreter.time, "thread_time", lambda pace=pace: pace * clock())
        with pytest.raises(StopIteration) as moved:
            lovasz.Network(lovasz.generators.cycle(200), mode="auto").run(flood)
        rounds.append(moved.value.value)
    assert rounds[0] == rounds[1] > 0


@pytest.mark.filterwarnings("ignore::lovasz.LovaszWarning")
def test_the_jobs_of_a_build_run(tmp_path, monkeypatch):
    """A build passes over a job that fails, so only this would tell."""
    monkeypatch.chdir(tmp_path)
    programs = set()
    for job in itertools.chain(*batches()):
        if job.func is loading.load_program:
            programs.add(job.args[0])
        else:
            job()
    assert flood in programs


WRITES = """
import os, pathlib, time
cache = pathlib.Path(os.environ["LOVASZ_CACHE"])
cache.mkdir(exist_ok=True)
for name in ("done.o", "begun.lock"):
    (cache / name).touch()
time.sleep(600)
"""


@pytest.mark.parametrize(
    ("worker", "seconds", "shipped"),
    [(WRITES, 2, ["done.o"]), (WRITES, 0, []), ("import os; os._exit(9)", 60, [])],
    ids=["time is up", "switched off", "crash"],
)
def test_a_wheel_holds_what_was_compiled_and_its_tag_says_so(tmp_path, worker, seconds, shipped):
    pytest.importorskip("hatchling")
    for name in ("pyproject.toml", "hatch_build.py", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(TESTS.parent / name, tmp_path)
    package = tmp_path / "src/lovasz"
    (package / "runtime/native/prebuilt").mkdir(parents=True)
    (package / "runtime/native/prebuilt/stale.o").touch()
    (package / "__init__.py").touch()
    (package / "prebuild.py").write_text(worker)
    command = sys.executable, "-m", "hatchling", "build", "-t", "wheel"
    status, _, errors = run(*command, cwd=tmp_path, env={"LOVASZ_BUILD_SECONDS": seconds})
    assert status == 0, errors
    (wheel,) = (tmp_path / "dist").iterdir()
    with zipfile.ZipFile(wheel) as archive:
        assert [Path(name).name for name in archive.namelist() if "prebuilt/" in name] == shipped
    assert wheel.name.endswith("-py3-none-any.whl") == (not shipped)
