"""An edited protocol never runs its old machine code, in this process or from the cache."""

import linecache
import runpy
import sys
import warnings

import pytest
from both_modes import defined, protocol_of
from processes import WITH_TESTS, run

import lovasz

GRAPH = lovasz.generators.cycle(5)


def test_a_changed_global_or_a_namesake_gets_its_own_code():
    for answer in (1, 2, 2.5):

        @lovasz.protocol
        def constant(node):
            yield
            return answer  # noqa: B023

        assert lovasz.run(constant, GRAPH, mode="compiled", audit=0).outputs[0] == answer


def test_an_edited_file_gets_its_own_code_in_the_next_process(tmp_path):
    for answer in (1, 2, 1):
        (tmp_path / "mine.py").write_text(
            "import lovasz\n@lovasz.protocol\ndef mine(node):\n    yield\n"
            f"    return node.id + {answer}\n"
            "print(lovasz.run(mine, [(0, 1)], mode='compiled', audit=0).outputs[0])"
        )
        assert run(sys.executable, tmp_path / "mine.py", env=WITH_TESTS) == (0, f"{answer}\n", [])


EDITS = {
    "a helper": ("def helper(): return 1", "def helper(): return 2", "helper()"),
    "a default": ("def helper(k=1): return k", "helper.__defaults__ = (2,)", "helper()"),
    "an item of a list": ("TABLE = [[1]]", "TABLE[0][0] = 2", "TABLE[0][0]"),
    "the class of an item": ("TABLE = {0: 1}", "TABLE[0] = 2.0", "TABLE[0]"),
    "an array": ("TABLE = np.ones(9, int)", "TABLE[3] = 2", "int(TABLE[3])"),
    "an attribute": ("class Config: k = 1", "Config.k = 2", "Config.k"),
    "a method": ("class P(NamedTuple):\n  x: int\n  def f(p): return 1", "P.f = two", "P(0).f()"),
    "a built-in": ("", "len = two", "len([0])"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", EDITS)
def test_a_protocol_follows_whatever_it_reads(name):
    before, edit, value = EDITS[name]
    entry = protocol_of(f"return {value}", f"def two(*_): return 2\n{before}")
    assert lovasz.run(entry, GRAPH, mode="compiled", audit=0).outputs[0] == 1
    defined(edit, entry.function.__globals__)
    assert lovasz.run(entry, GRAPH, mode="compiled", audit=0).outputs[0] == 2


def test_a_protocol_follows_its_parameters_and_inputs():
    @lovasz.protocol
    def echo(node, value):
        return value, node.input

    for value in 1, 2, True, 2.5, "a", (1, 2), [3], [4.5], None:
        options = {"parameters": {"value": value}, "inputs": dict.fromkeys(range(5), value)}
        outputs = lovasz.run(echo, GRAPH, mode="compiled", audit=0, **options).outputs
        assert repr(outputs[0]) == repr((value, value))


@pytest.mark.parametrize("is_imported", [True, False])
def test_the_text_of_an_edited_file_is_not_taken_for_its_old_function(tmp_path, is_imported):
    file = tmp_path / "mine.py"
    file.write_text("import lovasz\n@lovasz.protocol\ndef mine(node):\n    return node.id + 1")
    mine = runpy.run_path(str(file))["mine"]
    linecache.getlines(str(file))
    file.write_text(file.read_text().replace("+ 1", "- 7"))
    if is_imported:  # Python's own copy of the text is then the old one.
        mine = runpy.run_path(str(file))["mine"]
    else:
        linecache.checkcache(str(file))
    with warnings.catch_warnings(record=True, action="always") as caught:
        output = lovasz.run(mine, GRAPH, mode="compiled", audit=0).outputs[0]
    assert (output, len(caught)) == ((-7, 0) if is_imported else (1, 1))


def test_a_file_s_helper_is_imported_again_after_an_edit(tmp_path):
    head = "import lovasz\nfrom its_helper import answer\n"
    (tmp_path / "mine.py").write_text(
        f"{head}@lovasz.protocol\ndef mine(node):\n    return answer()"
    )
    for answer in 1, 22:
        (tmp_path / "its_helper.py").write_text(f"def answer():\n    return {answer}")
        assert lovasz.run(tmp_path / "mine.py", GRAPH, mode="compiled").outputs[0] == answer
