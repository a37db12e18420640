"""The disk cache of machine code, and its loader.

An entry is an object file. Loading one takes llvmlite alone, which starts several times faster
than Numba. Entries are checksummed and renamed into place, so that a cache that is damaged,
shared by many processes or read-only costs a compilation and nothing else.

The package brings entries of its own along, made when it was built. They have the same keys, so
one that does not fit this source, Python or processor is never found. The versions of Numba and
LLVM are in no key: an entry calls nothing of theirs, so it runs beside whichever are installed.
"""

import contextlib
import ctypes
import functools
import hashlib
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

from lovasz.runtime.native import system
from lovasz.runtime.native.fingerprint import fingerprint

if TYPE_CHECKING:
    from llvmlite.binding import ExecutionEngine, TargetMachine

#: Wraps each compilation, given its name. The command line shows a notice through it.
announce: Callable[[str], AbstractContextManager[object]] = contextlib.nullcontext

#: The time that this process has spent on compiling and loading, which no cost includes.
seconds_loading = 0.0

#: Numba's settings that change the code which it hands over.
_SWITCHES = ("NUMBA_BOUNDSCHECK", "NUMBA_DEBUGINFO")
lock = threading.RLock()
# A child would inherit locks that nobody releases, and a compiler in mid-work, so a fork waits.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lock.acquire,
        after_in_parent=lock.release,
        after_in_child=lock._at_fork_reinit,  # type: ignore[attr-defined]
    )
_addresses: dict[str, int] = {}
_CALL = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)


class Compiled(NamedTuple):
    symbol: str
    #: The names that it needs of the process, with spaces between them.
    needs: str
    code: bytes


class _Raised(ctypes.Structure):
    _fields_ = (("pickled", ctypes.c_void_p), ("size", ctypes.c_int32))


class Entry:
    """A loaded function of one pointer, in Numba's calling convention."""

    def __init__(self, compiled: Compiled) -> None:
        binding, linker = llvm(), _linker()
        for name in compiled.needs.split():
            # LLVM would end the process. An entry may call those that were loaded before.
            if not binding.address_of_symbol(name) and not linker.get_function_address(name):
                raise OSError(f"there is no function {name}")
        if compiled.symbol not in _addresses:
            linker.add_object_file(binding.ObjectFileRef.from_data(compiled.code))
            linker.finalize_object()
            _addresses[compiled.symbol] = linker.get_function_address(compiled.symbol)
        self.address = _addresses[compiled.symbol]
        if not self.address:
            raise OSError("the object file has no entry")
        self._call = _CALL(self.address)

    def __call__(self, argument: object) -> int:
        returned = (ctypes.c_int64 * 2)()
        place = ctypes.addressof(returned)
        if self._call(place, place + 8, argument) in (0, -2):  # returned a value, or None
            return returned[0]
        if not returned[1]:
            raise RuntimeError("compiled code failed without saying why")
        raised = _Raised.from_address(returned[1])
        kind, arguments, _ = pickle.loads(ctypes.string_at(raised.pickled, raised.size))
        # Arguments that were computed at run time stay behind in the compiled code.
        raise kind(*(a for a in arguments or () if isinstance(a, str | int | float)))


def is_cached(name: str, depends_on: object) -> bool:
    try:
        with _needing_the_system():
            return any(map(os.path.exists, _paths(name, depends_on)))
    except system.Unavailable:
        return False


def load(name: str, depends_on: object, build: Callable[[], Compiled]) -> Entry:
    """The cached code for `depends_on`, built first if need be. Raises `Unavailable`."""
    global seconds_loading
    with lock, _needing_the_system():
        began = time.perf_counter()
        path, prebuilt = _paths(name, depends_on)
        compiled = _read(path) or _read(prebuilt)
        if compiled is None:
            with announce(name), _exclusive(path):
                compiled = _read(path) or _write(path, build())
        with _needing_the_system(RuntimeError):
            entry = Entry(compiled)
        seconds_loading += time.perf_counter() - began
        return entry


@contextlib.contextmanager
def _needing_the_system(*more: type[Exception]) -> Iterator[None]:
    if system.failure or system.is_switched_off():
        raise system.Unavailable(system.failure)
    lacks: tuple[type[Exception], ...] = (ImportError, OSError, *more)
    try:
        yield
    except lacks as error:
        system.failure = f"{type(error).__name__}: {error}".partition("\n")[0]
        raise system.Unavailable(system.failure) from None


@functools.cache
def sources(folder: str, pattern: str = "**/*.py") -> str:
    """A digest of source files that generate code, and so shape it without being called by it."""
    files = sorted(Path(folder).glob(pattern))
    return hashlib.blake2b(b"".join(file.read_bytes() for file in files)).hexdigest()


def _paths(name: str, depends_on: object) -> tuple[Path, Path]:
    """In the user's cache, and in the package."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = os.environ.get("LOVASZ_CACHE") or os.path.join(home, "lovasz")
    label = "".join(c for c in name if c.isascii() and c.isalnum())[:40]
    prebuilt = os.environ.get("LOVASZ_PREBUILT") or Path(__file__).with_name("prebuilt")
    file = f"{label}-{fingerprint(_platform(), depends_on)}.o"
    return Path(folder, file), Path(prebuilt, file)


@functools.cache
def llvm() -> ModuleType:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    llvm.check_jit_execution()
    for name, address in system.symbols().items():
        llvm.add_symbol(name, address)
    return llvm


@functools.cache
def _linker() -> "ExecutionEngine":
    machine = llvm().Target.from_triple(llvm().get_process_triple()).create_target_machine(jit=True)
    return llvm().create_mcjit_compiler(llvm().parse_assembly(""), machine)


@functools.cache
def target() -> "TargetMachine":
    triple, name, features = system.processor()
    found = llvm().Target.from_triple(triple)
    # What LLVM's loader can relocate.
    reloc = {"x86": "static", "ppc": "pic"}.get(found.name[:3], "default")
    return found.create_target_machine(name, features, opt=2, reloc=reloc, jit=True)


def drop(name: str, depends_on: object) -> None:
    with contextlib.suppress(OSError):
        _paths(name, depends_on)[0].unlink()


def new_symbol() -> str:
    """All entries of a process are loaded side by side."""
    return f"entry_{os.urandom(12).hex()}"


@functools.cache
def _platform() -> str:
    python, folder = sys.implementation.cache_tag, os.path.dirname(__file__)
    switches = [os.environ.get(name) for name in _SWITCHES]
    return fingerprint(python, system.processor(), switches, sources(folder))


def _read(path: Path) -> Compiled | None:
    try:
        checksum, _, body = path.read_bytes().partition(b"\n")
    except OSError:
        return None
    if checksum != hashlib.blake2b(body).hexdigest().encode():
        return None
    symbol, needs, code = body.split(b"\n", 2)
    return Compiled(symbol.decode(), needs.decode(), code)


def _write(path: Path, compiled: Compiled) -> Compiled:
    body = f"{compiled.symbol}\n{compiled.needs}\n".encode() + compiled.code
    draft = path.with_suffix(f".{os.urandom(8).hex()}")
    try:
        draft.write_bytes(hashlib.blake2b(body).hexdigest().encode() + b"\n" + body)
        os.replace(draft, path)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
    return compiled


@contextlib.contextmanager
def _exclusive(path: Path) -> Iterator[None]:
    """Let one process compile while the others wait. Only time is lost where locks fail."""
    file = path.with_suffix(".lock")
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, ImportError):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            import fcntl

            fcntl.flock(stack.enter_context(file.open("w")), fcntl.LOCK_EX)
        try:
            yield
        finally:
            with contextlib.suppress(OSError):
                file.unlink()
