"""Load a user's file, and turn whatever goes wrong in their code into one message with its line."""

import contextlib
import importlib
import io
import linecache
import os
import sys
import sysconfig
import tokenize
import traceback
import types
from collections.abc import Iterator

import lovasz
from lovasz.errors import InputError, ProgramError, Unsolved

MODULE = "_lovasz_user_file"
_LIBRARY_FOLDERS = (
    os.path.dirname(lovasz.__file__) + os.sep,
    *(sysconfig.get_path(name) + os.sep for name in ("stdlib", "purelib", "platlib")),
    "<frozen ",
)
#: The modules that users' files have imported from beside them, each with its file's stamp.
_beside: dict[str, tuple[str, tuple[int, int] | None]] = {}


def _stamp(file: str) -> tuple[int, int] | None:
    with contextlib.suppress(OSError):
        return os.stat(file).st_mtime_ns, os.stat(file).st_size
    return None


@contextlib.contextmanager
def loaded(path: str) -> Iterator[types.ModuleType]:
    """The file as a module. It can import the files beside it, as they are now."""
    module, folder = types.ModuleType(MODULE), os.path.dirname(os.path.abspath(path))
    module.__file__ = path
    source = _source(path)
    # Messages and the compiler read the text that runs, in any encoding.
    linecache.cache[path] = len(source), None, io.StringIO(source, None).readlines(), path
    sys.modules[MODULE] = module
    # Last, so that a file named like a library cannot stand in for it.
    sys.path.append(folder)
    if any(_stamp(file) != stamp for file, stamp in _beside.values()):
        for name in _beside:
            sys.modules.pop(name, None)
        _beside.clear()
    importlib.invalidate_caches()
    # Stored bytecode is taken for current if the size and the second are the same.
    before, had_none, sys.dont_write_bytecode = set(sys.modules), sys.dont_write_bytecode, True
    try:
        with explained():
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
        sys.dont_write_bytecode = had_none
        yield module
    finally:
        sys.dont_write_bytecode = had_none
        for name in sys.modules.keys() - before:
            file = getattr(sys.modules[name], "__file__", None) or ""
            if file.startswith(folder + os.sep) and not file.startswith(_LIBRARY_FOLDERS):
                _beside[name] = file, _stamp(file)
        sys.modules.pop(MODULE, None)
        sys.path.reverse()
        sys.path.remove(folder)
        sys.path.reverse()


@contextlib.contextmanager
def explained() -> Iterator[None]:
    """Errors of the code that runs inside become a `ProgramError` at the user's innermost line."""
    try:
        yield
    except (Unsolved, MemoryError, BrokenPipeError):
        raise
    except SyntaxError as error:
        if not error.filename or error.filename.startswith("<"):
            raise ProgramError(located(error, f"SyntaxError: {error.msg}")) from error
        text = f"{error.filename}, line {error.lineno}: {type(error).__name__}: {error.msg}"
        raise ProgramError(text + _quoted(error.text)) from None
    except (ProgramError, InputError) as error:
        if ", line " not in str(error):
            error.args = (located(error, str(error)),)
        raise
    except (Exception, SystemExit) as error:
        text = f"{type(error).__name__}: {error}".removesuffix(": ") + _advice(error)
        raise ProgramError(located(error, text)) from error


def located(error: BaseException, text: str) -> str:
    """The text, with the last line of the user's that the error passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith(_LIBRARY_FOLDERS)]
    if not own:
        return text
    return f"{own[-1].filename}, line {own[-1].lineno}: {text}{_quoted(own[-1].line)}"


def _quoted(line: str | None) -> str:
    return f"\n    {line.strip():.200}" if line and line.strip() else ""


def _advice(error: BaseException) -> str:
    if isinstance(error, NameError) and error.name in lovasz.__all__:
        return f"; add `from lovasz import {error.name}`"
    if isinstance(error, TypeError) and "'Program' object is not callable" in str(error):
        return "; run a program with `network.run(program)`"
    return ""


def _source(path: str) -> str:
    """As Python reads it, and also in the UTF-16 that Windows shells write."""
    try:
        with open(path, "rb") as file:
            if file.read(2) in (b"\xff\xfe", b"\xfe\xff"):
                file.seek(0)
                return file.read().decode("utf-16")
        with tokenize.open(path) as text:
            source = text.read()
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}", file=path) from None
    except (SyntaxError, UnicodeError):
        raise InputError("this is not Python text in UTF-8; save it as UTF-8", file=path) from None
    if "\0" in source:
        raise InputError("this is not Python text", file=path)
    return source
