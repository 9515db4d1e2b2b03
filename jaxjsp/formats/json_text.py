"""JSON, parsed within the limits."""

import json
import re
from collections import Counter

from jaxjsp.formats import limits
from jaxjsp.support.errors import InputError

_REMARKS = r"(?:\s*+(?://|#|```).*+)*+"  # not JSON, but the parser's error is the one that helps
_START = re.compile(_REMARKS + r'\s*+(\{\s*+["}]|\[\s*+[\[{\]]|[\[{]\s*+\Z)')
_TOO_DEEP = f"the JSON is nested too deeply: the limit is {limits.MAX_JSON_DEPTH} levels"


def fits(text: str) -> bool:
    return bool(_START.match(text))


def parse(text: str) -> object:
    limits.at_most(text.count(",") + text.count("["), limits.MAX_JSON_VALUES, "values")
    limits.at_most(text.count("{"), limits.MAX_ROWS, "objects")
    try:
        document = json.loads(text, object_pairs_hook=_object, parse_int=_integer)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    _check_depth(document)
    return document


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    found = dict(pairs)
    if len(found) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {key!r} appears twice in one object: keep one")
    return found


def _integer(digits: str) -> int | float:
    return int(digits) if len(digits) < 30 else float(digits)


def _check_depth(document: object) -> None:
    level = [document]
    for _ in range(limits.MAX_JSON_DEPTH):
        level = [
            child
            for value in level
            if isinstance(value, dict | list)
            for child in (value.values() if isinstance(value, dict) else value)
            if isinstance(child, dict | list)
        ]
    if level:
        raise InputError(_TOO_DEEP)
