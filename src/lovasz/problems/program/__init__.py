"""Node programs, built in or the user's own."""

from lovasz.harness.problem import Option, Problem, switch
from lovasz.results.shapes import Outputs

PROBLEM = Problem(
    __name__,
    name="program",
    command="run",
    title="Node program",
    help="Run a node program: a built-in one or your own.",
    takes="graph",
    answer=Outputs("the outputs"),
    algorithms=(),
    argument=Option("program", str, "flood, bfs, your file.py, or file.py:NAME for one part."),
    options=(
        Option(
            "param",
            list[str],
            "A parameter of the program; bfs takes source=NODE.",
            "NAME=VALUE",
            swept=False,
            flag_only=True,
        ),
        Option("inputs", str, "Rows of a node and its `node.input`.", "FILE", swept=False),
        switch("trace", "Show, round by round, who sent what. Runs as plain Python."),
    ),
    example="bfs INPUT --param source=0 --report replay.html",
    position=7,
)
