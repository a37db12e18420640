"""The way into a compiled function, and out of it after a fault.

Any thread may call at any time. So each call copies the slot's `Context` to its own stack, and its
heap begins there too. The function is pure, so the heap goes with the call, and after a fault the
slot's fallback can start over.
"""

from lovasz.engine.compiler.llvm import JUMPS
from lovasz.engine.compiler.runtime.layout import SIZE_CLASSES, Context, field_index, struct_fields
from lovasz.runtime.native import slots, system

_HEAP_WORDS, _SCRATCH_WORDS, _CONTEXT_WORDS = 2048, 512, len(struct_fields(Context))
_PARAMETERS = "i64 %slot, i64 %row, i64 %words, i64 %values, i64 %count, i64 %bytes"
_PLACES = "\n".join(
    f"%{name}.at = getelementptr i64, ptr %context, i64 {field_index(Context, name)}"
    for name in ("exit", "free_lists", "chunks", "free", "end", "allowance", "scratch")
)

ENTRY = f"""
declare void @{system.FREE}(ptr)
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)
declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)
define double @entry({_PARAMETERS}) nounwind {{
%context = alloca [{_CONTEXT_WORDS} x i64], align 16
%buffer = alloca [128 x i64], align 16
%lists = alloca [{SIZE_CLASSES} x i64], align 16
%heap = alloca [{_HEAP_WORDS} x i64], align 16
%scratch = alloca [{_SCRATCH_WORDS} x i64], align 16
%allowance = alloca i64
%own = inttoptr i64 %slot to ptr
%data.at = getelementptr i64, ptr %own, i64 {slots.DATA}
%data = load ptr, ptr %data.at
call void @llvm.memcpy.p0.p0.i64(ptr %context, ptr %data, i64 {8 * _CONTEXT_WORDS}, i1 0)
call void @llvm.memset.p0.i64(ptr %lists, i8 0, i64 {8 * SIZE_CLASSES}, i1 0)
{_PLACES}
%shared = load ptr, ptr %allowance.at
%allowed = load i64, ptr %shared
%end = getelementptr i64, ptr %heap, i64 {_HEAP_WORDS}
store i64 %allowed, ptr %allowance
store ptr %allowance, ptr %allowance.at
store ptr %buffer, ptr %exit.at
store ptr %lists, ptr %free_lists.at
store ptr null, ptr %chunks.at
store ptr %heap, ptr %free.at
store ptr %end, ptr %end.at
store ptr %scratch, ptr %scratch.at
%again = call i32 @{JUMPS[0]}(ptr %buffer) returns_twice
%failed = icmp ne i32 %again, 0
br i1 %failed, label %fail, label %run
run:
%bits = call i64 @CALLED(ptr %context, {_PARAMETERS}) noinline
%value = bitcast i64 %bits to double
br label %next
fail:
%fallback.at = getelementptr i64, ptr %own, i64 {slots.FALLBACK}
%fallback = load ptr, ptr %fallback.at
%other = call double %fallback({_PARAMETERS})
br label %next
next:
%result = phi double [%value, %run], [%other, %fail], [%result, %release]
%chunk = load volatile ptr, ptr %chunks.at
%done = icmp eq ptr %chunk, null
br i1 %done, label %leave, label %release
release:
%following = load ptr, ptr %chunk
store ptr %following, ptr %chunks.at
call void @{system.FREE}(ptr %chunk)
br label %next
leave:
ret double %result
}}
"""
