"""The front end: it walks a function's source with values whose classes it knows, and emits code.

Nearly every call is inlined. Each module imports only those before it in this list, and reaches the
later ones through `Builder.call`: values, facts, builder, boxes, numbers, constants, members,
operations, functions, expressions, patterns, statements, intrinsics, outlines, calls.
"""
