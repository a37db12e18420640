"""What a release made public stays. A `surface-*.json` is that release's record; never edit one.

A signature lists its parameters in order, with `*` before one that is a keyword only.
"""

import functools
import inspect
import json
import re
from importlib import import_module
from pathlib import Path

import pytest

import lovasz
from lovasz.cli import invoke
from lovasz.harness.job import RunOptions

RECORDS = sorted((Path(__file__).parent / "fixtures").glob("surface-*.json"))


@pytest.fixture(params=RECORDS, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def test_every_name_takes_its_arguments(released):
    for place, signature in released["names"].items():
        module, _, name = place.partition(":")
        value = functools.reduce(getattr, name.split("."), import_module(module))
        if not signature:
            continue
        taken = inspect.signature(value).parameters
        for position, word in enumerate(signature.split()):
            name, _, default = word.lstrip("*").partition("=")
            assert name in taken, place
            assert word.startswith("*") or list(taken)[position] == name, place
            assert not default or repr(taken[name].default).replace(" ", "") == default, place
        needed = [p for p in taken.values() if p.default is p.empty and p.kind != p.VAR_KEYWORD]
        new = {p.name for p in needed if p.kind != p.VAR_POSITIONAL}
        assert new <= set(re.findall(r"\w+", signature)), place


def test_every_attribute_is_still_promised(released):
    """`test_manual_tables.py` holds that what the page promises exists."""
    page = (Path(__file__).parents[1] / "docs" / "api.md").read_text()
    for kind, names in released["attributes"].items():
        rows = " ".join(re.findall(rf"^\| `{kind}` \|.*", page, re.M))
        assert hasattr(lovasz, kind) and all(f"`{name}`" in rows for name in names.split()), kind


def test_every_run_takes_its_options(released):
    assert set(released["run_options"].split()) <= RunOptions.__optional_keys__


def test_every_command_takes_its_flags(released, capsys):
    for command, flags in released["flags"].items():
        assert invoke([command, "--help"]) == 0
        starts = re.findall(r"^  (-\S+(?:(?:,| /) -\S+)*)", capsys.readouterr().out, re.M)
        assert set(flags.split()) <= set(re.findall(r"-[\w-]+", " ".join(starts))), command
