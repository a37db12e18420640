from small_instances import small_instance

import lovasz
from lovasz.instances.generators import hypergraph, ksat

INPUTS = {
    "clauses": lambda: ksat(6, 3, seed=1),
    "tables": lambda: small_instance("tables", 3, 12, 6, (2, 3))[0],
    "sets": lambda: hypergraph(4, 3, colors=3),
    "named": lambda: lovasz.instance(
        {"x": 3, "coin": {"heads": 3, "tails": 1}}, [(["x", "coin"], [(0, "heads")])]
    ),
}
CASES = {
    f"sampling/partial-rejection/{name}": lambda make=make, **options: lovasz.sample(
        make(), count=3, **options
    )
    for name, make in INPUTS.items()
}
CASES["sampling/partial-rejection/paid"] = lambda **options: lovasz.sample(
    [[1, 2], [2, 3]], count=6, **{"barriers": "paid"} | options
)
