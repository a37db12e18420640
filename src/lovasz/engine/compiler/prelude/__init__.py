"""Python's built-in functions and classes, and the node, written in the Python that compiles.

This code is never run, only inlined. It raises one of Python's errors only where Python surely
does, since a program may catch it. Everywhere else it raises `Unlike`.
"""

# Importing these fills in the table of meanings.
from lovasz.engine.compiler.prelude import arrays, dicts, iteration, scalars, sequences, sets
