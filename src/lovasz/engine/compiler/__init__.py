"""Users' programs to machine code: Python, to `ir.py` through `front/`, to LLVM."""
