"""A released program may use, for its own things, names that have since got a meaning."""

from typing import NamedTuple

import pytest

import lovasz
from lovasz import Message, Node, Public, bits, program

PATH = [("a", "b"), ("b", "c")]
NAMES = [
    "input",
    "weights",
    "output",
    "halted",
    "barriers",
    "inputs",
    "parameters",
    "weights_fingerprint",
]


@pytest.mark.parametrize("name", NAMES)
def test_a_field_or_a_parameter_may_have_a_new_name(name, tmp_path):
    scope = {"Message": Message, "Node": Node, "Public": Public, "bits": bits, "program": program}
    source = f"""
class Note(Message):
    {name}: int = bits(4)
class Own(Node):
    {name}: Public[int]
    total: int
@program(Note, output="total")
def add(node: Own):
    if node.round == 0:
        node.broadcast(Note(node.{name}))
    for note in node.inbox:
        node.total += note.{name}
"""
    exec(source, scope)
    lovasz.run(scope["add"], PATH, parameters={name: 3}).save(tmp_path / "result.json")
    result = lovasz.Result.load(tmp_path / "result.json")
    assert result.outputs == {"a": 3, "b": 6, "c": 3} and result.parameters[name] == 3
    assert lovasz.verify(PATH, result).valid


def test_a_parameter_is_kept_apart_from_the_option_barriers():
    def algorithm(network, barriers):
        return network.degrees + network.any(network.degrees) * len(barriers)

    result = lovasz.run(algorithm, PATH, parameters={"barriers": "paid"})
    assert result.parameters == {"user:barriers": "paid"} and lovasz.verify(PATH, result).valid
    result = lovasz.run(algorithm, PATH, parameters={"barriers": "x"}, barriers="paid")
    assert result.parameters == {"user:barriers": "x", "barriers": "paid"}


class Pair(NamedTuple):
    input: int
    weights: int


class Total(Node):
    total: int


@program(output="total")
def add_up(node: Total):
    pair = Pair(1, 2)
    node.total = pair.input + pair.weights


def test_a_named_tuple_s_fields_are_not_taken_for_the_node_s(tmp_path):
    (tmp_path / "graph.txt").write_text("a b 1\nb c heavy\n")
    assert set(lovasz.run(add_up, tmp_path / "graph.txt").outputs.values()) == {3}


def test_a_check_keeps_its_own_default_for_inputs():
    assert lovasz.run(add_up, PATH, check=lambda _, __, inputs=5: inputs == 5).status == "solved"
