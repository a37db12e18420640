"""An edited protocol never runs its old machine code, in this process or from the cache."""

import sys

from processes import WITH_TESTS, run

import lovasz

GRAPH = lovasz.generators.cycle(5)


def test_a_changed_global_or_a_namesake_gets_its_own_code():
    for answer in (1, 2, 2.5):

        @lovasz.protocol
        def constant(node):
            yield
            return answer  # noqa: B023

        assert lovasz.run(constant, GRAPH, mode="compiled").outputs[0] == answer


def test_an_edited_file_gets_its_own_code_in_the_next_process(tmp_path):
    for answer in (1, 2, 1):
        (tmp_path / "mine.py").write_text(
            "import lovasz\n@lovasz.protocol\ndef mine(node):\n    yield\n"
            f"    return node.id + {answer}\n"
            "print(lovasz.run(mine, [(0, 1)], mode='compiled').outputs[0])"
        )
        assert run(sys.executable, tmp_path / "mine.py", env=WITH_TESTS) == (0, f"{answer}\n", [])
