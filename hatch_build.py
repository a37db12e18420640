"""Compile ahead of time, so that a first run need not. It takes Numba, and no C compiler.

Whatever goes wrong here, the package is built: what it lacks is compiled when it is first needed.
"""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

#: With the time to install Numba for the build, this stays under a minute.
SECONDS = 50
MOST_PROCESSES = 8
PREBUILT = "lovasz/runtime/native/prebuilt"


class Prebuild(BuildHookInterface):
    def dependencies(self):
        needed = self.metadata.core.dependencies if _seconds() else []
        return [each for each in needed if each.startswith(("numba", "numpy"))]

    def initialize(self, version, build_data):
        self._work = Path(tempfile.mkdtemp(prefix="lovasz-build-"))
        if not _seconds():
            return
        source = Path(self.root, "src")
        try:
            built = _compile(source, self._work, _seconds())
            if version == "editable":
                shutil.rmtree(source / PREBUILT, ignore_errors=True)
                (source / PREBUILT).mkdir()
                for file in built:
                    shutil.copy(file, source / PREBUILT)
            elif built:
                build_data["force_include"] |= {str(f): f"{PREBUILT}/{f.name}" for f in built}
                # The code serves this version of Python on this kind of machine.
                build_data.update(pure_python=False, infer_tag=True)
        except OSError as error:
            self.app.display_warning(f"lovasz: {error}")
            built = []
        if not built:
            self.app.display_warning("lovasz: nothing was compiled, so first runs take longer")

    def finalize(self, version, build_data, artifact_path):
        shutil.rmtree(self._work, ignore_errors=True)


def _seconds():
    text = os.environ.get("LOVASZ_BUILD_SECONDS") or str(SECONDS)
    if not text.isdecimal():
        sys.exit(f"error: LOVASZ_BUILD_SECONDS is {text!r}; give a whole number, or 0 to skip")
    return int(text)


def _compile(source, work, seconds):
    """The object files that the cores can make in this time."""
    deadline, cache = time.monotonic() + seconds, work / "cache"
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "LOVASZ_"))}
    environment |= {
        # An installer's isolated environment is on this path.
        "PYTHONPATH": os.pathsep.join(filter(None, [str(source), os.environ.get("PYTHONPATH")])),
        "LOVASZ_CACHE": str(cache),
        "LOVASZ_PREBUILT": str(cache),
        "OPENBLAS_NUM_THREADS": "1",
    }
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    command, processes = [sys.executable, "-B", "-m", "lovasz.prebuild", work], []
    try:
        for _ in range(min(cores or 1, MOST_PROCESSES)):
            processes.append(subprocess.Popen(command, cwd=work, env=environment))
        for process in processes:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(deadline - time.monotonic())
    finally:
        for process in processes:
            process.kill()
            process.wait()
    return sorted(cache.glob("*.o"))
