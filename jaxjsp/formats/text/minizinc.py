"""MiniZinc data: assignments of numbers, sets and arrays, turned into the layouts that JSON has."""

import re
from typing import Any

from jaxjsp.formats import limits, numbers
from jaxjsp.support.errors import InputError, located
from jaxjsp.support.phrases import listing

_SKIPPED = r"(?:\s++|(?:%|//)[^\r\n]*+|/\*(?s:.*?)\*/)*+"
_START = re.compile(rf"{_SKIPPED}[A-Za-z]\w*+{_SKIPPED}=[^;]*+;")
_ARRAY = re.compile(r"=\s*+(?:array\dd\s*+\(|\[)")
_TOKEN = re.compile(rf'{_SKIPPED}(-?[0-9]++(?:\.[0-9]++)?(?:[eE][+-]?[0-9]++)?|\w++|\.\.|"[^"\r\n]*+"|\S|\Z)')
_JOB_COUNTS = ("n_jobs", "no_jobs", "num_jobs", "njobs", "nbjobs", "jobs", "n", "size")
_FLEXIBLE = ("tasks", "optts", "optt_mach", "optt_dur")


def fits(text: str) -> bool:
    return bool(_START.match(text) and _ARRAY.search(text))


def parse(text: str) -> dict[str, Any]:
    """The arrays by name. Single numbers only give sizes, so they are left out."""
    limits.at_most(text.count(",") + text.count("["), limits.MAX_JSON_VALUES, "values")
    arrays = {name: value for name, value in _Parser(text).assignments().items() if isinstance(value, list)}
    if arrays.keys() >= set(_FLEXIBLE):
        arrays["jobs"] = _flexible_routes(*(arrays.pop(name) for name in _FLEXIBLE))
    return arrays


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._position, self._token = text, 0, ""
        self._values: dict[str, Any] = {}
        self._take()

    def assignments(self) -> dict[str, Any]:
        try:
            while self._token:
                if not (name := self._take().lower()).isidentifier() or name in self._values:
                    raise InputError(f"expected a name that has no value yet, not {name[:40]!r}")
                self._expect("=")
                self._values[name] = self._value(depth=0)
                if self._token:
                    self._expect(";")
        except InputError:
            with located(f"line {self._text.count(chr(10), 0, self._position) + 1}"):
                raise
        return self._values

    def _take(self) -> str:
        match = _TOKEN.match(self._text, self._position)
        assert match  # the pattern takes any character, and the end
        token, self._token, self._position = self._token, match[1], match.end()
        if self._token == "/":  # a comment that is never closed would be searched again and again
            raise InputError("a comment does not end, or a '/' is out of place")
        return token

    def _expect(self, token: str) -> None:
        if self._token != token:
            found = f"not {self._token[:40]!r}" if self._token else "but the file ends. Is it cut short?"
            raise InputError(f"expected {token!r} in MiniZinc data, {found}")
        self._take()

    def _value(self, depth: int) -> Any:
        limits.at_most(depth, limits.MAX_JSON_DEPTH, "levels of brackets")
        token = self._take()
        if token == "[" and self._token == "|":
            return self._rows(depth)
        if token in ("[", "{"):
            items = self._items("]" if token == "[" else "}", depth)
            return items if token == "[" else tuple(items)
        if re.fullmatch(r"array[12]d", token):
            self._expect("(")
            return self._shaped(self._items(")", depth), int(token[5]))
        first = self._single(token)
        if self._token != "..":
            return first
        self._take()
        last = self._single(self._take())
        return range(first, last + 1) if isinstance(first, int) and isinstance(last, int) else None

    def _single(self, token: str) -> Any:
        """A number or a text. A name has its value if the file gave one: others belong to the model."""
        if (number := numbers.plain(token)) is not None:
            return number
        if token.isidentifier():
            value = self._values.get(token.lower(), token)
            return token if isinstance(value, list | tuple) else value
        if len(token) > 1 and token.startswith('"'):
            return token[1:-1]
        raise InputError(f"expected a value, not {token[:40]!r}" if token else "the file is cut short")

    def _items(self, end: str, depth: int) -> list[Any]:
        items = []
        while self._token != end:
            items.append(self._value(depth + 1))
            if self._token != end:
                self._expect(",")
        self._take()
        return items

    def _rows(self, depth: int) -> list[list[Any]]:
        """The rows of `[| 1, 2 | 3, 4 |]`."""
        self._take()
        rows = []
        while self._token != "]":
            rows.append(self._items("|", depth))
        self._take()
        return rows

    def _shaped(self, arguments: list[Any], axes: int) -> list[Any]:
        """The array of `array2d(rows, columns, [...])`, whose index sets may be known only to the model."""
        if len(arguments) != axes + 1 or not isinstance(flat := arguments[-1], list):
            raise InputError(f"array{axes}d takes {axes} index sets and then a list")
        if axes == 1 or not flat:
            return flat
        rows, columns = (one.stop - one.start if isinstance(one, range) else None for one in arguments[:2])
        if rows is None and columns:
            rows = len(flat) // columns
        if rows is None:
            rows = next(
                (count for name in _JOB_COUNTS if isinstance(count := self._values.get(name), int)), None
            )
        if rows is None:
            raise InputError(f"the array's rows are not counted: put one of {listing(_JOB_COUNTS)} before it")
        if rows < 1 or len(flat) % rows or columns not in (None, len(flat) // rows):
            raise InputError(f"the array's {len(flat)} values do not fill {rows} rows of its shape")
        width = len(flat) // rows
        return [flat[begin : begin + width] for begin in range(0, len(flat), width)]


def _flexible_routes(jobs: list, tasks: list, machines: list, durations: list) -> list[list[dict]]:
    """Each job is a set of tasks, and each task a set of options. All are counted from 1."""
    if len(machines) != len(durations):
        raise InputError(f"'optt_mach' has {len(machines)} values, but 'optt_dur' has {len(durations)}")
    options = [[machine, duration] for machine, duration in zip(machines, durations, strict=True)]
    return _grouped("tasks", jobs, [{"options": group} for group in _grouped("optts", tasks, options)])


def _grouped(name: str, sets: list, items: list) -> list[list]:
    """The items in each set. The sets must share out all of them."""
    unused = dict(enumerate(items, 1))
    try:
        groups = [[unused.pop(number) for number in _rising(one)] for one in sets]
    except (KeyError, TypeError):
        groups = []
    if unused or not groups:
        raise InputError(f"{name!r} must hold sets that share out the numbers from 1 to {len(items)}")
    return groups


def _rising(members: Any) -> Any:
    return members if isinstance(members, range) else sorted(members)
