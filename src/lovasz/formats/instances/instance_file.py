"""Any finite instance as JSON: named variables, and events as tables of forbidden rows."""

import json
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from typing import Any, BinaryIO

import numpy as np

from lovasz.errors import InputError
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.source import Source
from lovasz.formats.text.strict_json import finite, parse_json, refuse_newer
from lovasz.instances import Instance
from lovasz.instances.adapters import scattered
from lovasz.instances.described import MAX_TABLE_VALUES, Domain, described
from lovasz.instances.rules import CLAUSE, MONOCHROMATIC, TABLE, TAUTOLOGY, WORD

FORMAT, VERSION = "lovasz-instance", 1
#: Parsed JSON takes about twenty times its size in memory.
MAX_BYTES = 1 << 29


def read(source: Source) -> Instance:
    return source.on_rank_zero(_parse, scattered)


def write(instance: Instance, stream: BinaryIO) -> None:
    if instance.families:
        raise InputError("a rule in Python is never stored; keep the code that builds the instance")
    if (
        instance.family in ("thresholds", "events", "cardinality")
        or (instance.scopes.lengths == 0).any()
    ):
        raise InputError("this instance has events that no table of forbidden rows describes")
    if instance.family == "hypergraph":
        values = len(instance.scopes.data) * int(instance.sizes.max(initial=0))
        if values > MAX_TABLE_VALUES:
            raise InputError("there are too many colors to list; use the suffix .hgr")
    names = instance.names or [f"x{number + 1}" for number in range(instance.variables)]
    stream.write(f'{{"format": "{FORMAT}", "version": {VERSION},\n "variables": ['.encode())
    stream.writelines(_lines(_variables(instance, names)))
    stream.write(b'],\n "events": [')
    stream.writelines(_lines(_events(instance, names)))
    stream.write(b"]}\n")


def _parse(text: Text) -> Instance:
    if len(text.raw) > MAX_BYTES:
        raise text.error(f"an instance file may have {MAX_BYTES >> 20} MiB; CNF and hMETIS, more")
    document = parse_json(text, "this is not valid JSON", parse_float=finite)
    try:
        return _instance(document)
    except InputError as error:
        raise text.error(str(error)) from None
    except RecursionError:
        raise text.error("a value is nested too deeply") from None


def _instance(document: Any) -> Instance:
    found = document.get("format") if isinstance(document, dict) else None
    if found == "lovasz-result":
        raise InputError("this is a result, not an instance")
    if found != FORMAT:
        raise InputError(f'an instance file is a JSON object with "format": "{FORMAT}"')
    refuse_newer(version := document.get("version"), VERSION, "instance")
    if version != VERSION or version is True:
        raise InputError(f'an instance file needs "version": {VERSION}')
    domains = [
        Domain.of(entry["name"], entry["values"], entry.get("weights"))
        for entry in _entries(document, "variables", ("name", "values"))
    ]
    events = _entries(document, "events", ("variables", "forbidden"))
    return described(domains, ((entry["variables"], entry["forbidden"]) for entry in events))


def _entries(document: dict[str, Any], key: str, needed: tuple[str, str]) -> Iterator[Any]:
    if not isinstance(document.get(key), list):
        raise InputError(f'"{key}" must be a list')
    for number, entry in enumerate(document[key], 1):
        if not isinstance(entry, dict) or needed[0] not in entry or needed[1] not in entry:
            raise InputError(f'{key[:-1]} {number} needs "{needed[0]}" and "{needed[1]}"')
        if key == "variables":
            if isinstance(entry["values"], dict):
                raise InputError(f'variable {number}: "values" must be a list or a count')
            # Other keys are the user's own notes, but a misspelled one would change p unseen.
            for other in entry.keys() - {"name", "values", "weights"}:
                if get_close_matches(other.lower()[:20], ["weights"], cutoff=0.75):
                    raise InputError(f'variable {number}: write "weights", not {quoted(other)}')
        yield entry


def _lines(entries: Iterable[object]) -> Iterator[bytes]:
    for number, entry in enumerate(entries):
        try:
            yield (b",\n  " if number else b"\n  ") + json.dumps(entry, allow_nan=False).encode()
        except (TypeError, ValueError) as error:
            raise InputError(f"a name or value cannot be written as JSON: {error}") from None


def _variables(instance: Instance, names: Sequence[object]) -> Iterator[object]:
    for number, name in enumerate(names):
        spelling = instance.spellings[number] if instance.spellings else None
        entry = {"name": name, "values": spelling or int(instance.sizes[number])}
        if instance.weights is not None and len(instance.weights[number]):
            entry["weights"] = np.diff(instance.weights[number], prepend=0).tolist()
        yield entry


def _events(instance: Instance, names: Sequence[object]) -> Iterator[object]:
    for event in range(instance.events):
        scope = instance.scopes[event].tolist()
        rows = _forbidden(instance.rules[event].tolist(), len(scope))
        if instance.spellings:
            words = [instance.spellings[variable] for variable in scope]
            rows = [[w[v] if w else v for w, v in zip(words, row, strict=True)] for row in rows]
        yield {"variables": [names[variable] for variable in scope], "forbidden": rows}


def _forbidden(rule: list[int], width: int) -> list[list[int]]:
    if rule[0] == CLAUSE:
        return [[rule[1 + slot // WORD] >> slot % WORD & 1 for slot in range(width)]]
    if rule[0] == MONOCHROMATIC:
        return [[color] * width for color in range(rule[1])]
    assert rule[0] in (TABLE, TAUTOLOGY)
    count = rule[1] if rule[0] == TABLE else 0
    return [rule[2 + (2 + row) * width : 2 + (3 + row) * width] for row in range(count)]
