"""The docstrings of the public names, from which the Python reference is generated."""

import ast
import builtins
import doctest
import inspect
import re
from importlib import import_module

import pytest
from test_manual_tables import tables

import lovasz
from lovasz.harness.job import RunOptions

PACKAGES = ("lovasz", "lovasz.generators", "lovasz.primitives", "lovasz.decomposition")
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in map(import_module, PACKAGES)
    for name in module.__all__
}
PROMISED = {
    kind.strip("`"): re.findall(r"`(\w+)(\(.*?\))?`", members)
    for header, rows in tables("docs/api.md")
    if header[0].startswith("class")
    for kind, members in rows
}
FUNCTIONS = {path: value for path, value in PUBLIC.items() if inspect.isfunction(value)}
CLASSES = {path: value for path, value in PUBLIC.items() if inspect.isclass(value)}
METHODS = {
    f"{path}.{name}": getattr(kind, name)
    for path, kind in CLASSES.items()
    for name, is_called in PROMISED.get(kind.__name__, ())
    if is_called
}
#: Only the package's own readers pass these.
NOT_PUBLIC = {"lovasz.Graph.from_edges": {"ranks", "bounds"}}
#: Users construct these, with arguments.
CONSTRUCTED = ("LCL", "Network", "Lists", "Tapes", "Coloring", "Token", "Term", "Derandomizer")


def sections(value):
    _, *parts = re.split(r"^(\w.*)\n-{3,}\n", inspect.cleandoc(value.__doc__), flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section):
    """The names that a section lists, each of which needs a description that ends a sentence."""
    found = re.findall(r"^(\S[^:\n]*).*\n((?:(?: .*)?\n)*)", f"{section}\n", re.M)
    assert all(text.rstrip().endswith(".") for _, text in found), section
    return [name.strip(" *") for names, _ in found for name in names.split(",")]


@pytest.mark.parametrize("path", FUNCTIONS | METHODS)
def test_a_function_describes_its_parameters_result_and_errors(path):
    function = (FUNCTIONS | METHODS)[path]
    found, signature = sections(function), inspect.signature(function)
    taken = [p for p in signature.parameters if p not in {"self", *NOT_PUBLIC.get(path, ())}]
    assert entries(found.get("Parameters", "")) == taken
    assert bool(entries(found.get("Returns", ""))) == (signature.return_annotation is not None)
    raised = set(re.findall(r"raise (\w+)\(", inspect.getsource(function)))
    if "Job(" in inspect.getsource(function):  # It turns the other errors into a result, or a bug.
        raised = {"InputError"}
    assert raised <= set(entries(found.get("Raises", ""))) <= set(lovasz.__all__)
    assert "Examples" in found or path in METHODS


@pytest.mark.parametrize("kind", CLASSES.values(), ids=CLASSES)
def test_a_class_describes_its_parameters_and_promised_attributes(kind):
    found = sections(kind)
    parameters, attributes = (entries(found.get(each, "")) for each in ("Parameters", "Attributes"))
    if kind.__name__ in CONSTRUCTED:
        is_record = issubclass(kind, lovasz.Record)
        assert parameters == list(kind._fields if is_record else inspect.signature(kind).parameters)
        assert "Examples" in found
    promised = {name for name, is_called in PROMISED.get(kind.__name__, ()) if not is_called}
    if kind is lovasz.Result:
        promised |= lovasz.solve([[1, 2, 3]]).to_dict().keys() | {"reason", "witness", "notes"}
    assert set(attributes) <= promised <= {*attributes, *parameters}


def test_the_package_describes_the_options_of_every_run():
    assert sorted(entries(sections(lovasz)["Parameters"])) == sorted(RunOptions.__optional_keys__)


def test_an_example_imports_what_it_uses():
    """As a doctest, it would also see the names of its module."""
    for path, value in (FUNCTIONS | CLASSES | METHODS).items():
        examples = doctest.DocTestParser().get_examples(value.__doc__)
        nodes = list(ast.walk(ast.parse("".join(example.source for example in examples))))
        names = [node for node in nodes if isinstance(node, ast.Name)]
        bound = {name.id for name in names if isinstance(name.ctx, ast.Store)}
        bound |= {vars(n).get(key) for n in nodes for key in ("name", "asname", "arg")}
        assert {name.id for name in names} <= bound | vars(builtins).keys(), path
