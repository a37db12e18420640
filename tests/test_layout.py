"""The shape of the source. import-linter holds the order of the layers."""

import ast
import graphlib
from collections import Counter
from pathlib import Path

import lovasz

SOURCE = Path(lovasz.__file__).parent
MODULES = {
    ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in SOURCE.rglob("*.py")
}


def imported_by(path):
    """Wherever the import stands: in a function or under TYPE_CHECKING too."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                full = f"{node.module}.{alias.name}"
                yield full if full in MODULES else node.module


def test_no_imports_go_in_a_circle():
    # The root names the public interface for type checkers, and imports none of it.
    graph = {name: set(imported_by(path)) for name, path in MODULES.items() if name != "lovasz"}
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= graph.keys()


def test_no_folder_has_more_than_sixteen_source_files():
    files = [path for path in SOURCE.rglob("*.*") if path.suffix in (".py", ".js", ".css")]
    assert [folder for folder, n in Counter(path.parent for path in files).items() if n > 16] == []


def test_no_algorithm_reaches_into_the_wiring():
    packages = ("lovasz.primitives", "lovasz.decomposition", "lovasz.lll", "lovasz.problems")
    # These run a user's program, and are no algorithms themselves.
    drivers = ("lovasz.problems.program",)
    reaching = {
        name
        for name, path in MODULES.items()
        if name.startswith(packages) and not name.startswith(drivers)
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Attribute) and node.attr == "wiring"
    }
    assert reaching == set()
