"""The typed representation: blocks of instructions in single-assignment form.

A block has parameters in place of phi nodes. A register of the type OBJECT holds a word of
`runtime/layout.py` and owns one reference; `analysis.py` inserts the counting.
"""

from dataclasses import dataclass, field
from typing import Any

INT, BIT, FLOAT, OBJECT = "i64", "i1", "double", "object"


class Register:
    __slots__ = ("is_on_heap", "least", "type")

    def __init__(self, type: str) -> None:
        self.type = type
        #: A lower bound on an integer, where one is known.
        self.least: int | None = None
        self.is_on_heap = False


Operand = Register | int | float


@dataclass(slots=True, eq=False)
class Instruction:
    """`op` is one of LLVM's operations, or one of these:

    - `load` and `store` take an address and an index. The detail is the type in memory.
    - `call` and `pure` call the function that the detail names, or the first operand if none.
    - `global` reads the word of the process that the detail names.
    - `guard` fails unless its operand is true, and `long` is an integer of over 64 bits.
    - `adopt` takes over a reference, `borrow` makes a new one, and `keep` is a use of one.
    - `mail` copies the address of a round's mail, which must not outlive the round.

    An arithmetic instruction with a `site` fails there if its result does not fit.
    """

    op: str
    result: Register | None
    operands: tuple[Operand, ...]
    detail: Any = None
    site: int | None = None


@dataclass(slots=True, eq=False)
class Block:
    parameters: list[Register] = field(default_factory=list)
    instructions: list[Instruction] = field(default_factory=list)
    #: `jump`, `branch`, `switch`, `suspend`, `return` or `fault`. Only a jump passes arguments.
    exit: Instruction = field(default=Instruction("fault", None, (), None, 0))
    targets: tuple["Block", ...] = ()
    is_discarded: bool = False


@dataclass(eq=False)
class Function:
    """Each takes the thread's `Context` before its parameters."""

    name: str
    parameters: list[Register]
    blocks: list[Block]
    returns: str = INT
    is_exported: bool = False
    is_inlined: bool = False
    #: For one that suspends: the words that it keeps at the address in its first parameter. The
    #: second is the address of the byte that says where it goes on.
    frame_words: int = 0
