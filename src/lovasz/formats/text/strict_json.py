"""JSON from a file, without what readers disagree on: repeated keys, NaN and Infinity."""

import json
import math
from collections import Counter
from typing import Any

from lovasz.errors import InputError
from lovasz.formats.text.decoded import Text, quoted


def parse_json(text: Text, complaint: str, **options: Any) -> Any:
    """`complaint` opens the message about a syntax error; `options` go to `json.loads`."""
    try:
        options.setdefault("parse_constant", finite)
        return json.loads(text.raw, object_pairs_hook=_object, **options)
    except json.JSONDecodeError as error:
        message = f"{complaint}: {error.msg.lower()}, in column {error.colno}"
        raise InputError(message, file=text.name, line=error.lineno) from None
    except RecursionError:
        raise text.error("the JSON is nested too deeply") from None
    except InputError as error:
        raise text.error(str(error)) from None
    except ValueError:
        raise text.error("a number has too many digits") from None


def refuse_newer(version: object, known: int, what: str, file: str | None = None) -> None:
    if type(version) is int and version > known:
        message = f"this is version {version} of the {what} format, and this lovasz reads version"
        raise InputError(f"{message} {known}; upgrade lovasz", file=file)


def finite(word: str) -> float:
    if not math.isfinite(float(word)):
        raise InputError(f"{quoted(word)} is not a finite number; write one that is")
    return float(word)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        # Readers differ in which one counts, so another might see what was not checked.
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"an object has the key {quoted(key)} twice; keep one")
    return fields
