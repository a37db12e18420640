"""Inputs and peers, made once and kept outside the checkout."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks.frame.rows import Unavailable

_HOME = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
FOLDER = Path(os.environ.get("LOVASZ_BENCHMARK_FILES") or _HOME / "lovasz-benchmarks")
RELEASE = "bb6d1b0"


def scratch(name: str) -> Path:
    """A path to write to."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    return FOLDER / name


def cached(name: str, make: Callable[[Path], Any]) -> Path:
    """The file or folder of this name; `make(path)` writes it the first time."""
    path = scratch(name)
    if not path.exists():
        with tempfile.TemporaryDirectory(dir=FOLDER) as draft:
            make(Path(draft, name))
            os.replace(Path(draft, name), path)
    return path


def generated(family: str, *sizes: Any, suffix: str, **options: Any) -> Path:
    """A file of `lovasz.generators.<family>(*sizes, **options)`."""
    import lovasz

    words = [family, *map(str, sizes), *(f"{name}{value}" for name, value in options.items())]
    make = getattr(lovasz.generators, family)
    return cached(
        "-".join(words) + suffix, lambda path: lovasz.write(make(*sizes, **options), path)
    )


def program(name: str, remedy: str) -> str:
    """The path of a peer's executable, looked for beside Python first."""
    found = shutil.which(name, path=os.path.dirname(sys.executable)) or shutil.which(name)
    if found is None:
        raise Unavailable(f"{name} is missing; {remedy}")
    return found


def compiled_c(name: str, *more_flags: str) -> Path:
    """The executable of `benchmarks/peers/<name>.c`, optimized for this processor."""
    source = Path(__file__).parents[1] / "peers" / f"{name}.c"
    compiler = program("cc", "install a C compiler")
    digest = hashlib.blake2b(source.read_bytes(), digest_size=6).hexdigest()
    flags = "-O3", "-march=native", *more_flags
    return cached(
        f"{name}-{digest}",
        lambda path: subprocess.run([compiler, *flags, source, "-o", path, "-lm"], check=True),
    )


def release(commit: str = RELEASE) -> Path:
    """The `src` folder of a release, by default the first, from the checkout's history."""

    def export(path: Path) -> None:
        git = program("git", "install it"), "-C", str(Path(__file__).parents[2])
        archive = path.with_suffix(".zip")
        if subprocess.run([*git, "archive", "-o", str(archive), commit, "src"]).returncode:
            raise Unavailable(f"this checkout lacks the commit {commit}; fetch the whole history")
        shutil.unpack_archive(archive, path)

    return cached(f"release-{commit}", export) / "src"


def installed(*packages: str) -> Path:
    """The `bin` folder of an environment that holds these peers from PyPI, and not lovasz."""
    # The first line of pip's script does not quote this path for the shell.
    folder = scratch(re.sub(r"[<>]", "_", "env-" + "-".join(packages)))
    if not (folder / "complete").exists():
        subprocess.run([sys.executable, "-m", "venv", "--clear", folder], check=True)
        if subprocess.run([folder / "bin" / "pip", "install", "-q", *packages]).returncode:
            raise Unavailable(f"pip could not install {' '.join(packages)}")
        (folder / "complete").touch()
    return folder / "bin"
