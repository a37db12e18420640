"""A class for each shape of answer. Declarations name these, so heavy imports wait for a call.

In a result file the answer's name tells its shape, so a file is read without its problem.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    import numpy as np

    from lovasz.graphs import Graph
    from lovasz.instances import Instance

_FIRST_OUTPUTS = 8
#: The parameter by which a result says that its outputs name neighbors, and how.
NEIGHBORS = "outputs-name"
NEIGHBOR_FORMS = {"one": "a neighbor", "set": "neighbors", "keys": "neighbors with values"}


@dataclass(frozen=True)
class Shape:
    """By default, a value for each node or variable."""

    #: What a picture of the answer shows.
    caption: str = ""
    #: The answer's name in a solution, and that of `size` in a sweep's table.
    name: ClassVar[str]
    size_name: ClassVar[str] = ""

    def under(self, parameters: dict[str, Any]) -> Shape:
        """The shape in a result with these parameters."""
        return self

    def column(self, input: Any, found: Any) -> Any:
        """This rank's column of the solution, from what an algorithm returned."""
        return found

    def parsed(self, items: list[Any], count: int) -> Any:
        """The column from a file's list, for an input of `count` nodes or variables.

        `parsing` has a function of each answer's name, unless any values will do.
        """
        from lovasz.results import parsing

        return getattr(parsing, self.name, parsing.values)(items, count, self.name)

    def keyed(self, items: list[Any], keys: list[Any]) -> Any:
        """The answer in the user's own terms: nodes and variables in place of positions."""
        return dict(zip(keys or range(1, len(items) + 1), items, strict=True))

    def size(self, input: Any, column: Any) -> int:
        """The one number by which answers are compared, if there is a `size_name`. Collective."""
        return input.ranks.sum(len(column))

    def lines(self, input: Any, column: Any) -> list[str]:
        """What a command adds to its summary. Collective."""
        return []


class Assignment(Shape):
    name = "assignment"

    def column(self, input: Instance, found: np.ndarray) -> Any:
        return found if input.spellings is None else input.spell(found)


class Assignments(Shape):
    """An algorithm returns a row for each own variable. Rank 0 holds all the assignments."""

    name = "assignments"

    def column(self, input: Instance, found: np.ndarray) -> Any:
        rows, whole = input.ranks.gather(found).T.copy(), input.gathered()
        rows = rows[:0] if input.ranks.rank else rows
        is_plain = input.spellings is None and input.variables
        return rows if is_plain else [whole.spell(row) for row in rows]

    def keyed(self, items: list[Any], keys: list[Any]) -> Any:
        return [Shape.keyed(self, item, keys) for item in items]


@dataclass(frozen=True)
class Outputs(Shape):
    """Outputs that name neighbors are a position or null, a list of them, or [position, value]s."""

    name = "outputs"
    #: A key of `NEIGHBOR_FORMS`, if the outputs name neighbors.
    form: str | None = None

    def under(self, parameters: dict[str, Any]) -> Outputs:
        stated = parameters.get(NEIGHBORS)
        return replace(self, form=next((k for k, v in NEIGHBOR_FORMS.items() if v == stated), None))

    def neighbors(self, item: Any) -> list[Any]:
        """The positions that one output names."""
        if item is None or self.form is None:
            return []
        return [item] if self.form == "one" else [e[0] if self.form == "keys" else e for e in item]

    def parsed(self, items: list[Any], count: int) -> Any:
        from lovasz.results import parsing

        if self.form is not None:
            listed = [item for item in items if item is not None]
            if self.form != "one":
                parsing.lists(listed, "outputs")
            if self.form == "keys":
                parsing.lists([pair for item in listed for pair in item], "outputs' pairs", 2)
            parsing.members([n for item in listed for n in self.neighbors(item)], count, self.name)
        return super().parsed(items, count)

    def keyed(self, items: list[Any], keys: list[Any]) -> Any:
        if self.form is not None:
            items = [self.named(item, keys) for item in items]
        return super().keyed(items, keys)

    def named(self, item: Any, keys: Any) -> Any:
        """One output, with the user's nodes in place of positions."""
        if item is None or self.form is None:
            return item
        if self.form == "keys":
            return {keys[node]: value for node, value in item}
        return keys[item] if self.form == "one" else {keys[node] for node in item}

    def lines(self, input: Graph, column: Any) -> list[str]:
        from lovasz.results.columns import first_values

        values = first_values(column, _FIRST_OUTPUTS)
        if self.form is not None:
            names = [name for part in input.ranks.allgather(input.labels) for name in part]
            values = [self.named(value, names) for value in values]
        shown = [f"{input.labels[row]!s:.20}: {value!s:.40}" for row, value in enumerate(values)]
        rest = ["... (-o FILE or --json gives all)"] if input.nodes > len(shown) else []
        return ["  outputs    " + ", ".join(shown + rest)] if shown else []


class Colors(Shape):
    name, size_name = "colors", "colors_used"

    def size(self, input: Graph, column: np.ndarray) -> int:
        import numpy as np

        is_small = len(column) and 0 <= column.min() <= column.max() < len(column)
        used = np.flatnonzero(np.bincount(column)) if is_small else np.unique(column)
        return len(set().union(*input.ranks.allgather(used.tolist())))

    def lines(self, input: Graph, column: np.ndarray) -> list[str]:
        return [f"  colors     {self.size(input, column):,} used, checked"]


class NodeSet(Shape):
    """An algorithm returns a truth value for each node."""

    name = size_name = "members"

    def column(self, input: Graph, found: np.ndarray) -> np.ndarray:
        return input.first + found.nonzero()[0]

    def keyed(self, items: list[Any], keys: list[Any]) -> Any:
        return {keys[node] for node in items}

    def lines(self, input: Graph, column: np.ndarray) -> list[str]:
        return [f"  members    {self.size(input, column):,}, checked"]


class Arcs(Shape):
    """An algorithm returns a truth value for each port."""

    name = "arcs"

    def column(self, input: Graph, found: np.ndarray) -> np.ndarray:
        import numpy as np

        ports = np.flatnonzero(found)
        return np.column_stack([input.tails()[ports], input.neighbors[ports]])

    def keyed(self, items: list[Any], keys: list[Any]) -> Any:
        return [(keys[tail], keys[head]) for tail, head in items]


class EdgeSet(Shape):
    """An algorithm returns a truth value for each port, the same at both ends of an edge."""

    name, size_name = "edges", "edges_kept"

    def column(self, input: Graph, found: np.ndarray) -> np.ndarray:
        return Arcs().column(input, found & (input.tails() < input.neighbors))

    def keyed(self, items: list[Any], keys: list[Any]) -> Any:
        return Arcs().keyed(items, keys)

    def lines(self, input: Graph, column: np.ndarray) -> list[str]:
        return [f"  edges      {self.size(input, column):,} of {input.edges:,} kept, checked"]


class Labeling(Shape):
    """An algorithm returns `columns.HalfEdges`."""

    name = "half_edges"

    def keyed(self, items: list[Any], keys: list[Any]) -> Any:
        return {(keys[node], keys[neighbor]): label for node, neighbor, label in items}


class Clustering(Shape):
    """An algorithm returns `columns.Clusters`."""

    name = "clusters"

    def keyed(self, items: list[Any], keys: list[Any]) -> Any:
        return [
            {
                "color": cluster["color"],
                "leader": keys[cluster["leader"]],
                "members": [keys[node] for node in cluster["members"]],
                "tree": Arcs().keyed(cluster["tree"], keys),
            }
            for cluster in items
        ]


SHAPES = {shape.name: shape() for shape in Shape.__subclasses__()}
