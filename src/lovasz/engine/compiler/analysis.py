"""From what the front end emits to what can run: dead code, overflow tests, counts and frames."""

from collections.abc import Iterator
from typing import Any

from lovasz.engine.compiler.ir import (
    FLOAT,
    INT,
    OBJECT,
    Block,
    Function,
    Instruction,
    Operand,
    Register,
)

_EFFECTS = frozenset(("store", "call", "guard", "keep", "adopt", "retain"))
#: The low bits of their result follow from the low bits of their operands.
_LOW_BITS = frozenset(("add", "sub", "mul", "or", "xor", "and"))
_EXACT, _MOST_POINTS = 65, 127


def complete(function: Function) -> set[Any]:
    """Returns the details of the `mail` instructions whose result is kept past its round."""
    function.blocks = blocks = _reachable(function.blocks[0])
    _remove_dead_code(blocks)
    liveness = _Liveness(function)
    for block in reversed(blocks):  # A branch's targets come after it, and are done first.
        _count_references(block, liveness)
    waits = [block for block in blocks if block.exit.op == "suspend"]
    kept = [liveness.at_start(block.targets[0]) for block in waits]
    if waits:
        _keep_in_frame(function, waits, kept)
    return _mail_in(blocks, {register for registers in kept for register in registers})


def _reachable(entry: Block) -> list[Block]:
    found, waiting = dict[Block, None](), [entry]
    while waiting:
        block = waiting.pop()
        if block not in found:
            found[block] = None
            waiting += block.targets[::-1]
    return list(found)


def _arguments(blocks: list[Block]) -> dict[Register, list[Operand]]:
    given: dict[Register, list[Operand]] = {}
    for block in blocks:
        if block.exit.op == "jump":
            for pair in zip(block.targets[0].parameters, block.exit.operands, strict=True):
                given.setdefault(pair[0], []).append(pair[1])
    return given


def _remove_dead_code(blocks: list[Block]) -> None:
    """Find how many low bits of each register are used.

    With none it is dead. With at most 64 it may wrap around, as in `x * y & 0xFFFFFFFF`.
    """
    arguments, definitions = _arguments(blocks), {}
    waiting: list[tuple[Operand, int]] = []
    for block in blocks:
        if block.exit.op != "jump":
            waiting += ((operand, _EXACT) for operand in block.exit.operands)
        for each in block.instructions:
            if each.op in _EFFECTS:
                waiting += ((operand, _EXACT) for operand in each.operands)
            else:
                definitions[each.result] = each
    used: dict[Any, int] = {}
    while waiting:
        register, bits = waiting.pop()
        if isinstance(register, Register) and bits > used.get(register, 0):
            used[register] = bits
            if register in definitions:
                waiting += _demands(definitions[register], bits)
            else:
                waiting += ((operand, bits) for operand in arguments.get(register, ()))
    for block in blocks:
        block.instructions = [i for i in block.instructions if i.result in used or i.op in _EFFECTS]
        for each in block.instructions:
            if each.op not in _EFFECTS and used[each.result] < _EXACT:
                each.site = None
        if block.exit.op == "jump":
            pairs = zip(block.targets[0].parameters, block.exit.operands, strict=True)
            block.exit.operands = tuple(operand for name, operand in pairs if name in used)
    for block in blocks:
        block.parameters = [register for register in block.parameters if register in used]


def _demands(instruction: Instruction, bits: int) -> Iterator[tuple[Operand, int]]:
    op, operands = instruction.op, instruction.operands
    for place, operand in enumerate(operands):
        other = operands[-1 - place]
        if op == "and" and type(other) is int and other >= 0:
            yield operand, min(bits, max(other.bit_length(), 1))
        elif op == "and" and place == 0 and getattr(other, "least", None) is not None:
            yield operand, min(bits, 63) if other.least >= 0 else bits  # type: ignore[union-attr,operator]
        elif op in _LOW_BITS or (op == "shl" and place == 0):
            yield operand, bits
        elif op == "ashr" and type(other) is int:
            yield operand, min(bits + other, _EXACT)
        else:
            yield operand, _EXACT


class _Liveness:
    """The registers that are live at the start of each block, as bit sets."""

    def __init__(self, function: Function) -> None:
        self._registers: list[Register] = []
        self._bits: dict[Any, int] = dict.fromkeys(function.parameters, 0)
        self._starts = {block: self._read_before_set(block) for block in function.blocks}
        survives = {}
        for block in function.blocks:
            defined = (*block.parameters, *(each.result for each in block.instructions))
            survives[block] = ~sum(self._bits.get(each, 0) for each in defined)
        has_grown = True
        while has_grown:
            has_grown = False
            for block in reversed(function.blocks):
                live = self._starts[block] | self._end(block) & survives[block]
                if live != self._starts[block]:
                    self._starts[block], has_grown = live, True
        self._objects = sum(self._bits[each] for each in self._registers if each.type == OBJECT)

    def at_start(self, block: Block) -> list[Register]:
        return self._listed(self._starts[block])

    def objects_at_start(self, block: Block) -> list[Register]:
        return self._listed(self._starts[block] & self._objects)

    def objects_at_end(self, block: Block) -> list[Register]:
        return self._listed(self._end(block) & self._objects)

    def _end(self, block: Block) -> int:
        live = 0
        for target in block.targets:
            live |= self._starts[target]
        return live

    def _read_before_set(self, block: Block) -> int:
        read, defined = 0, {*block.parameters, None}
        for each in (*block.instructions, block.exit):
            for operand in each.operands:
                if isinstance(operand, Register) and operand not in defined:
                    if operand not in self._bits:
                        self._bits[operand] = 1 << len(self._registers)
                        self._registers.append(operand)
                    read |= self._bits[operand]
            defined.add(each.result)
        return read

    def _listed(self, bits: int) -> list[Register]:
        found = []
        while bits:
            found.append(self._registers[(bits & -bits).bit_length() - 1])
            bits &= bits - 1
        return found


def _count_references(block: Block, liveness: _Liveness) -> None:
    """Release each object after its last use. A jump hands a reference on, or makes another."""

    def counting(op: str, register: Register) -> Instruction:
        return Instruction(op, None, (register,))

    at_end = liveness.objects_at_end(block)
    live: set[Any] = set(at_end)
    backwards = []
    for operand in block.exit.operands:
        if isinstance(operand, Register) and operand.type == OBJECT:
            if operand in live:
                backwards.append(counting("retain", operand))
            live.add(operand)
    for each in reversed(block.instructions):
        for used in (each.result, *each.operands):
            if isinstance(used, Register) and used.type == OBJECT and used not in live:
                backwards.append(counting("release", used))
                live.add(used)
        backwards.append(each)
    unread = (each for each in block.parameters if each.type == OBJECT and each not in live)
    block.instructions = [*(counting("release", each) for each in unread), *backwards[::-1]]
    if block.exit.op == "branch" and at_end:
        for target in block.targets:  # They have no other way in.
            going_on = liveness.objects_at_start(target)
            target.instructions[:0] = (counting("release", r) for r in at_end if r not in going_on)


def _keep_in_frame(function: Function, waits: list[Block], kept: list[list[Register]]) -> None:
    """The node's point tells where to go on, and its frame holds what is live there."""
    (frame, point, *_), resumes = function.parameters, [block.targets[0] for block in waits]
    number, first = Register(INT), function.frame_words
    entry = Block([], [Instruction("load", number, (point, 0), "i8")])
    is_far = len(waits) > _MOST_POINTS
    if is_far:  # The point is then 1 at every wait, and a word of the frame has the number.
        word, has_begun, number = Register(INT), number, Register(INT)
        entry.instructions.append(Instruction("load", word, (frame, first), INT))
        entry.instructions.append(Instruction("mul", number, (has_begun, word)))
    for index, (block, registers) in enumerate(zip(waits, kept, strict=True), 1):
        block.instructions.append(Instruction("store", None, (point, 0, is_far or index), "i8"))
        if is_far:
            block.instructions.append(Instruction("store", None, (frame, first, index), INT))
        for place, register in enumerate(registers, first + is_far):
            held = FLOAT if register.type == FLOAT else INT
            block.instructions.append(Instruction("store", None, (frame, place, register), held))
            loading = Instruction("load", register, (frame, place), held)
            block.targets[0].instructions.insert(0, loading)
        block.exit, block.targets = Instruction("return", None, (0,)), ()
    entry.exit = Instruction("switch", None, (number,))
    entry.targets = function.blocks[0], *resumes
    function.blocks.insert(0, entry)
    function.frame_words += is_far + max(map(len, kept))


def _mail_in(blocks: list[Block], registers: set[Register]) -> set[Any]:
    arguments, waiting = _arguments(blocks), list(registers)
    for register in waiting:
        more = {each for each in arguments.get(register, ()) if isinstance(each, Register)}
        waiting += more - registers
        registers |= more
    mail = (each for block in blocks for each in block.instructions if each.op == "mail")
    return {each.detail for each in mail if each.result in registers}
