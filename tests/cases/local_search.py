from functools import partial

from small_instances import small_instance

import lovasz
from lovasz.generators import cycle, hypergraph, ksat, random_regular

MIS = "M^3\nP O^2\n\nM PO\nO O"
PATH = [("a", "b"), ("b", "c")]


def on(make, function=lovasz.solve):
    return lambda **options: function(make(), algorithm="local-search", **options)


CASES = {
    "lll/local-search/clauses": on(lambda: ksat(60, 3, occurrences=9, seed=1)),
    "lll/local-search/tables": on(lambda: small_instance("tables", 3, 30, 20, (2, 3))[0]),
    "lll/local-search/sets": on(lambda: hypergraph(40, 3, occurrences=4)),
    "lll/local-search/hosted": on(
        lambda: [[1, 2], [-1, 2], [-2, 3], [-3, 4]],
        partial(lovasz.solve_on, PATH, event_hosts="aabc", variable_hosts="abbc"),
    ),
    "lll/local-search/paid": on(
        lambda: [[1, 2], [-1, 2], [1, -2], [3], [-3, 4]], partial(lovasz.solve, barriers="paid")
    ),
    "coloring/local-search/defective": on(
        lambda: cycle(12), partial(lovasz.color, colors=3, defect=0)
    ),
    **{
        f"lcl/local-search/{side}": on(
            lambda: random_regular(10, 3), partial(lovasz.lcl, MIS, side=side)
        )
        for side in ("edges", "nodes")
    },
}
