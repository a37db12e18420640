"""From a protocol's source to an ordinary step function, in which every value is a few numbers.

Each class adds a layer to the one before: `Builder` (values and control flow), `Operators`, `Mail`
(the node), `Library` (iteration and Python's functions), `Expressions` and `Translator`.

Whatever the translation accepts, it computes as Python would, or else it raises an error at run
time. The stage is then run again by the interpreter, which gives the true value or the true error.
"""
