"""The back end: the typed representation as LLVM's text, and that as an object file."""

import functools
import pickle
import struct
from collections import Counter
from typing import Any

from lovasz.engine.compiler.ir import (
    BIT,
    FLOAT,
    INT,
    OBJECT,
    Block,
    Function,
    Instruction,
    Operand,
    Register,
)
from lovasz.engine.compiler.runtime import heap
from lovasz.engine.compiler.runtime.layout import ON_HEAP, Context, field_index, symbol_of
from lovasz.engine.core.faults import Inexact
from lovasz.engine.core.structs import Worker
from lovasz.runtime.native import cache, system

#: A fault abandons the whole stage and its heap, so it can jump straight out of all calls.
JUMPS = "_setjmp", "_longjmp"
_CONVERSIONS = {"sitofp": INT, "fptosi": FLOAT}
_OVERFLOWING = {op: f"llvm.s{op}.with.overflow.i64" for op in ("add", "sub", "mul")}
_RAISED = pickle.dumps((Inexact, (), None), 4)
#: Past this many lines, the full optimizer would take seconds.
_LONG = 6000


def text_of(functions: list[Function], entry: str, way_in: str | None = None) -> str:
    """A module. Its `@entry` calls the named function, by default as the engine calls programs."""
    declared: dict[str, str] = {}
    bodies = [_Printer(function, declared).text() for function in functions]
    defined = {function.name for function in functions}
    declarations = (text for name, text in declared.items() if name not in defined)
    return "\n".join([*declarations, *bodies, (way_in or _ENTRY).replace("CALLED", entry), _FAIL])


def object_file(text: str, is_ours: bool) -> cache.Compiled:
    """Optimize a module. Nobody waits for the package's own, so those get the full optimizer."""
    llvm, symbol = cache.llvm(), cache.new_symbol()
    module = llvm.parse_assembly(text.replace("@entry(", f"@{symbol}("))
    module.triple, module.data_layout = system.processor()[0], str(cache.target().target_data)
    module.verify()
    tuning = llvm.create_pipeline_tuning_options(2 if is_ours or text.count("\n") < _LONG else 1)
    # Loops run over a few ports, where these only cost time.
    tuning.loop_vectorization = tuning.loop_unrolling = tuning.loop_interleaving = False
    tuning.slp_vectorization = False
    builder = llvm.create_pass_builder(cache.target(), tuning)
    builder.getModulePassManager().run(module, builder)
    needs = (f.name for f in module.functions if f.is_declaration and "llvm." not in f.name)
    return cache.Compiled(symbol, " ".join(needs), cache.target().emit_object(module))


_ENTRY = f"""
@pickled = private constant [{len(_RAISED)} x i8] c"{"".join(f"{chr(92)}{b:02X}" for b in _RAISED)}"
@raised = private constant {{ptr, i32}} {{ptr @pickled, i32 {len(_RAISED)}}}
define i32 @entry(ptr %result, ptr %error, ptr %worker) nounwind {{
%buffer = alloca [128 x i64], align 16
%place = getelementptr i64, ptr %worker, i64 {field_index(Worker, "context")}
%context = load ptr, ptr %place
%exit = getelementptr i64, ptr %context, i64 {field_index(Context, "exit")}
store ptr %buffer, ptr %exit
%again = call i32 @{JUMPS[0]}(ptr %buffer) returns_twice
%failed = icmp ne i32 %again, 0
br i1 %failed, label %fail, label %run
run:
%value = call i64 @CALLED(ptr %context) noinline
store i64 %value, ptr %result
ret i32 0
fail:
store ptr @raised, ptr %error
ret i32 1
}}
"""
_FAIL = f"""
!0 = !{{}}
declare i32 @{JUMPS[0]}(ptr) returns_twice
declare void @{JUMPS[1]}(ptr, i32) noreturn
define internal void @fail(ptr %context, i64 %site, i64 %field) cold noinline noreturn nounwind {{
%place = getelementptr i64, ptr %context, i64 %field
store i64 %site, ptr %place
%exit = getelementptr i64, ptr %context, i64 {field_index(Context, "exit")}
%buffer = load ptr, ptr %exit
call void @{JUMPS[1]}(ptr %buffer, i32 1)
unreachable
}}
"""


class _Printer:
    def __init__(self, function: Function, declared: dict[str, str]) -> None:
        self.function, self.declared = function, declared
        self.lines: list[str] = []
        self.names: dict[Any, str] = {r: f"%p{i}" for i, r in enumerate(function.parameters)}
        self.labels = {block: f"b{index}" for index, block in enumerate(function.blocks)}
        self.sites: dict[int, None] = {}
        # What is set in several places lives on the stack, until LLVM finds it a register.
        counts = Counter(i.result for b in function.blocks for i in b.instructions if i.result)
        several = [r for b in function.blocks for r in b.parameters]
        several += (register for register, count in counts.items() if count > 1)
        self.slots = {register: f"%s{index}" for index, register in enumerate(several)}

    def text(self) -> str:
        function, lines = self.function, self.lines
        listed = "".join(f", {_machine(r.type)} {self.names[r]}" for r in function.parameters)
        linkage = "" if function.is_exported else "internal "
        inlining = (
            "alwaysinline" if function.is_inlined else "" if function.is_exported else "noinline"
        )
        head = f"{function.returns} @{function.name}(ptr %context{listed}) nounwind {inlining}"
        lines.append(f"define {linkage}{head} {{")
        lines += (f"{slot} = alloca {_machine(r.type)}" for r, slot in self.slots.items())
        lines.append("br label %b0")
        for block in function.blocks:
            lines.append(f"{self.labels[block]}:")
            for instruction in block.instructions:
                self._instruction(instruction)
            self._exit(block)
        for site in self.sites:
            # The runtime's own faults have negative numbers, and leave the caller's site alone.
            field = field_index(Context, "reason" if site < 0 else "site")
            lines.append(f"fault{site}:\ncall void @fail(ptr %context, i64 {site}, i64 {field})")
            lines.append("unreachable")
        return "\n".join([*lines, "}"])

    def _let(self, text: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {text}")
        return name

    def _use(self, operand: Operand, wanted: str = INT) -> str:
        if not isinstance(operand, Register):
            if wanted == FLOAT:
                return f"0x{struct.pack('>d', operand).hex()}"
            return str(int(bool(operand) if wanted == BIT else operand))
        held = _machine(operand.type)
        if operand in self.slots:
            return self._as(self._let(f"load {held}, ptr {self.slots[operand]}"), held, wanted)
        return self._as(self.names[operand], held, wanted)

    def _as(self, name: str, held: str, wanted: str) -> str:
        if held == wanted:
            return name
        if wanted == BIT:
            return self._let(f"icmp ne {held} {name}, 0")
        if FLOAT in (held, wanted):
            return self._let(f"bitcast {held} {name} to {wanted}")
        if held == INT:
            return self._let(f"trunc i64 {name} to {wanted}")
        return self._let(f"{'zext' if held == BIT else 'sext'} {held} {name} to {wanted}")

    def _set(self, register: Register, name: str, held: str) -> None:
        name = self._as(name, held, _machine(register.type))
        if register in self.slots:
            self.lines.append(f"store {_machine(register.type)} {name}, ptr {self.slots[register]}")
        else:
            self.names[register] = name

    def _require(self, is_fine: str, site: int) -> None:
        self.sites[site], label = None, f"g{len(self.lines)}"
        self.lines.append(f"br i1 {is_fine}, label %{label}, label %fault{site}\n{label}:")

    def _call(self, name: str, returns: str, arguments: list[str], traits: str = "") -> str:
        kinds = ", ".join(argument.partition(" ")[0] for argument in arguments)
        if name[0] == "@":
            self.declared[name[1:]] = f"declare {returns} {name}({kinds}) nounwind {traits}"
        call = f"call {returns} {name}({', '.join(arguments)})"
        if returns != "void":
            return self._let(call)
        self.lines.append(call)
        return ""

    def _place(self, held: str, address: Operand, index: Operand) -> str:
        base = self._let(f"inttoptr i64 {self._use(address)} to ptr")
        return self._let(f"getelementptr {held}, ptr {base}, i64 {self._use(index)}")

    def _instruction(self, each: Instruction) -> None:
        op, operands, use = each.op, each.operands, self._use
        if op == "guard":
            self._require(use(operands[0], BIT), each.site or 0)
        elif op == "store":
            place = self._place(each.detail, *operands[:2])
            wide = use(operands[2], FLOAT if each.detail == FLOAT else INT)
            value = wide if each.detail == FLOAT else self._as(wide, INT, each.detail)
            self.lines.append(f"store {each.detail} {value}, ptr {place}")
        elif op in ("retain", "release"):
            self._count(op, operands[0])
        elif op == "call" and each.detail == "prefetch":
            address = f"ptr {self._place('i8', operands[0], 0)}"
            self._call("@llvm.prefetch.p0", "void", [address, "i32 0", "i32 3", "i32 1"])
        elif op != "keep":
            assert each.result is not None
            self._set(each.result, *self._value(each, _machine(each.result.type)))
            if op == "borrow":
                self._count("retain", each.result)

    def _value(self, each: Instruction, wanted: str) -> tuple[str, str]:
        """The name of an instruction's result, and its type."""
        op, operands, use = each.op, each.operands, self._use
        if op == "load":
            held, mark = each.detail.rstrip("!"), ", !invariant.load !0" * ("!" in each.detail)
            value = self._let(f"load {held}, ptr {self._place(held, *operands)}{mark}")
            return value, held
        if each.detail == "atomic add":
            place, amount = self._place(INT, operands[0], 0), use(operands[1])
            return self._let(f"atomicrmw add ptr {place}, i64 {amount} monotonic"), INT
        if op in ("call", "pure"):
            return self._called(each, wanted), wanted
        if op == "global":
            self.declared[each.detail] = f"@{each.detail} = external global i64"
            return self._let(f"load i64, ptr @{each.detail}"), INT
        if op == "context":
            return self._let("ptrtoint ptr %context to i64"), INT
        if op in ("adopt", "borrow", "mail", "bitcast", "long"):
            if op == "long" and each.site is not None:
                self._require("false", each.site)
            held = FLOAT if _is_float(operands[0]) else INT
            return use(operands[0], held), held
        if op in _CONVERSIONS:
            held = _CONVERSIONS[op]
            return self._let(f"{op} {held} {use(operands[0], held)} to {wanted}"), wanted
        if op == "select":
            test, one, other = use(operands[0], BIT), *(use(x, wanted) for x in operands[1:])
            return self._let(f"select i1 {test}, {wanted} {one}, {wanted} {other}"), wanted
        if op == "multiply_high":
            one, other = (self._let(f"zext i64 {use(x)} to i128") for x in operands)
            high = self._let(f"lshr i128 {self._let(f'mul i128 {one}, {other}')}, 64")
            return self._let(f"trunc i128 {high} to i64"), INT
        held = FLOAT if op[0] == "f" else INT if op.startswith("icmp") else wanted
        one, other = (use(operand, held) for operand in operands)
        if each.site is None:
            return self._let(f"{op} {held} {one}, {other}"), wanted
        if op == "shl":
            value = self._let(f"shl i64 {one}, {other}")
            is_fine = self._let(f"icmp eq i64 {self._let(f'ashr i64 {value}, {other}')}, {one}")
        else:
            pair = self._call(f"@{_OVERFLOWING[op]}", "{i64, i1}", [f"i64 {one}", f"i64 {other}"])
            value, is_lost = (self._let(f"extractvalue {{i64, i1}} {pair}, {i}") for i in (0, 1))
            is_fine = self._let(f"xor i1 {is_lost}, true")
        self._require(is_fine, each.site)
        return value, INT

    def _called(self, each: Instruction, returns: str) -> str:
        name, operands = each.detail, each.operands
        if name is None:
            target, operands = (
                self._let(f"inttoptr i64 {self._use(operands[0])} to ptr"),
                operands[1:],
            )
        else:
            target = f"@{name}"
        kinds = [FLOAT if _is_float(operand) else INT for operand in operands]
        arguments = [
            f"{kind} {self._use(x, kind)}" for x, kind in zip(operands, kinds, strict=True)
        ]
        if each.op == "pure":
            arguments += ["i1 false"] * name.startswith(("llvm.ctlz", "llvm.cttz"))
            # LLVM's own versions of the C library's functions can differ in the last bit.
            traits = "" if "llvm." in name else "nobuiltin memory(none)"
            return self._call(target, returns, arguments, traits)
        if name is None or name == system.REALLOCATE:
            return self._call(target, returns, arguments)
        if each.site is not None and each.site >= 0:
            place = f"getelementptr i64, ptr %context, i64 {field_index(Context, 'site')}"
            self.lines.append(f"store i64 {each.site}, ptr {self._let(place)}")
        return self._call(target, returns, ["ptr %context", *arguments])

    def _count(self, op: str, register: Any) -> None:
        word, label = self._use(register), f"c{len(self.lines)}"
        if not register.is_on_heap:
            test = self._as(self._let(f"and i64 {word}, {ON_HEAP}"), INT, BIT)
            self.lines.append(f"br i1 {test}, label %{label}, label %after{label}\n{label}:")
        self._call(f"@{_counter(op)}", INT, ["ptr %context", f"i64 {word}"])
        if not register.is_on_heap:
            self.lines.append(f"br label %after{label}\nafter{label}:")

    def _exit(self, block: Block) -> None:
        op, operands = block.exit.op, block.exit.operands
        targets = [f"label %{self.labels[target]}" for target in block.targets]
        if op == "jump":
            names = block.targets[0].parameters
            values = [self._use(x, _machine(r.type)) for r, x in zip(names, operands, strict=True)]
            for register, value in zip(names, values, strict=True):
                self._set(register, value, _machine(register.type))
            line = f"br {targets[0]}"
        elif op == "branch":
            line = f"br i1 {self._use(operands[0], BIT)}, {targets[0]}, {targets[1]}"
        elif op == "switch":
            cases = " ".join(f"i64 {number}, {each}" for number, each in enumerate(targets))
            line = f"switch i64 {self._use(operands[0])}, {targets[0]} [{cases}]"
        elif op == "return":
            line = f"ret {self.function.returns} {self._use(operands[0], self.function.returns)}"
        else:
            self.sites[block.exit.site or 0] = None
            line = f"br label %fault{block.exit.site or 0}"
        self.lines.append(line)


@functools.cache
def _counter(op: str) -> str:
    return symbol_of(heap.add_reference if op == "retain" else heap.drop_reference)


def _machine(type: str) -> str:
    return INT if type == OBJECT else type


def _is_float(operand: Operand) -> bool:
    return operand.type == FLOAT if isinstance(operand, Register) else isinstance(operand, float)
