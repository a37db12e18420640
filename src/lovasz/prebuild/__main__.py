"""`python -m lovasz.prebuild FOLDER` runs the jobs that no other process has claimed in FOLDER."""

import contextlib
import gc
import os
import sys
import tempfile
import warnings

from lovasz.prebuild.jobs import batches
from lovasz.runtime import threads
from lovasz.runtime.native import kernels, system


def work(claims: str) -> None:
    # Small inputs then take the paths of large ones.
    os.environ["LOVASZ_MODE"] = "compiled"
    kernels.SMALL, threads.ENTRIES_PER_THREAD = 0, 1 << 12
    warnings.simplefilter("ignore")
    gc.disable()  # What Numba keeps is then looked through once, not again and again.
    with contextlib.chdir(tempfile.mkdtemp(dir=claims)):
        for number, batch in enumerate(batches()):
            try:
                os.mkdir(os.path.join(claims, str(number)))
            except FileExistsError:
                continue
            for job in batch:
                try:
                    job()
                except Exception as error:
                    print(f"{job} failed: {type(error).__name__}: {error}", file=sys.stderr)
                if system.failure:
                    sys.exit(f"compiled code cannot run here ({system.failure})")
            gc.collect()
            gc.freeze()


if __name__ == "__main__":
    work(os.path.abspath(sys.argv[1]))
