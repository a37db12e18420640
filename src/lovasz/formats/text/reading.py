"""How a graph is to be read, whatever its format."""

from collections.abc import Iterable
from dataclasses import dataclass

from lovasz.errors import count
from lovasz.formats.text.decoded import Text, quoted

#: Without quotes, these stand for a missing name, as R and databases write it.
MISSING = ("NA", "NULL")


@dataclass(frozen=True)
class Reading:
    #: The name of the weights, None for the format's own, or False for no weights.
    weights: str | bool | None = None
    keep_na: bool = False
    #: The user named the format.
    stated: bool = False
    #: Read as version 0.1 did, to check a result that it wrote.
    released: bool = False

    @property
    def weighted(self) -> bool:
        return self.weights is not False

    @property
    def weight_name(self) -> str:
        return self.weights if isinstance(self.weights, str) else "weight"

    def weight_among(self, names: Iterable[str], text: Text) -> str | None:
        """Which of the edges' columns or attributes holds the weights. Case only breaks ties."""
        names, wanted = list(dict.fromkeys(names)), self.weight_name
        found = [name for name in names if name.lower() == wanted.lower()]
        if not found and isinstance(self.weights, str):
            known = ", ".join(quoted(name) for name in names[:12] if name)
            remedy = f"choose from {known}" if known else "leave out --weights"
            raise text.error(f"the edges have no column or attribute {quoted(wanted)}; {remedy}")
        return (wanted if wanted in found else found[0]) if found and self.weighted else None


def missing_notes(rows: int) -> list[str]:
    note = (
        f"took NA or NULL for a missing end in {count(rows, 'row')} (--keep-na reads it as a name)"
    )
    return [note] if rows else []
