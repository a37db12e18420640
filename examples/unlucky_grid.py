"""A grid of clauses that meets p(ed)^8 < 1, with signs that are rigged against the seed 0.

    python examples/unlucky_grid.py
    lovasz solve grid.cnf --algorithm shattering --report grid.html

With random signs, one clause in 2^14 gets into danger, and a grid that fits a page shows nothing.
So we look at the values that the seed 0 draws, and make some clauses false under them. With any
other seed this is an ordinary formula.
"""

import random

import lovasz

ROWS, COLUMNS, WIDTH, RIGGED = 15, 36, 28, 32

lovasz.write(lovasz.generators.clause_grid(ROWS, COLUMNS, WIDTH), "grid.cnf")
drawn = lovasz.solve("grid.cnf", algorithm="shattering", seed=0).assignment
with open("grid.cnf") as file:
    clauses = [[*map(int, line.split()[:-1])] for line in file if line[0] not in "cp"]
for clause in random.Random(1).sample(clauses, RIGGED):
    clause[:] = [-variable if drawn[variable] else variable for variable in map(abs, clause)]
with open("grid.cnf", "w") as file:
    print("p cnf", len(drawn), len(clauses), file=file)
    for clause in clauses:
        print(*clause, 0, file=file)
