"""What compiled programs call: memory, containers, and their side of the engine.

It is written like the engine's core, in machine words without checks. A function marked `noinline`
is compiled once for all programs, and the others are inlined. Raising an exception abandons the
stage, which the interpreter then runs.
"""
