"""Text files of numbers: runs of numeric lines, and the prose between them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from jaxjsp.formats import headers, limits, numbers
from jaxjsp.support.errors import InputError

Routes = list[list[tuple[int, int | float]]]

_LINE = re.compile(r"[^\r\n]+")
_COMMENT = re.compile(r"#|%|//")
_ONLY_DIGITS = re.compile(r"[0-9\s]+")
_INSTANCE = re.compile(r"[#\s]*+instance\s+(\S+)\s*", re.IGNORECASE)
_LABELLED = re.compile(r"(\D{1,40})[0-9][\W0-9]*+")
_CHUNK = 2**18


class Line(NamedTuple):
    number: int
    text: str

    @property
    def width(self) -> int:
        return len(self.text.split())

    def fault(self, problem: str) -> InputError:
        return InputError(f"line {self.number}: {problem}")

    def values(self) -> list[int | float]:
        values = []
        for word in self.text.split():
            if (value := numbers.plain(word)) is None:
                advice = "; write decimals with a point" if "," in word else ""
                raise self.fault(f"{word[:40]!r} is not a number{advice}")
            values.append(value)
        return values

    def whole(self, value: int | float, what: str) -> int:
        if not isinstance(value, int) or value < 0:
            raise self.fault(f"{what} must be a whole number from 0 up, not {value}")
        return value

    def route(
        self, machines: Iterable[int | float], durations: Iterable[int | float]
    ) -> list[tuple[int, int | float]]:
        route = [(self.whole(m, "a machine"), time) for m, time in zip(machines, durations, strict=True)]
        for step, (_, time) in enumerate(route):
            if time < 0:
                raise self.fault(f"the duration of step {step} is negative: {time}")
        return route


@dataclass
class Block:
    """Lines of numbers with nothing between them but blank lines and comments."""

    name: str = ""
    """From a line `instance NAME` above it."""
    caption: Line | None = None
    """The line of prose just above it."""
    lines: list[Line] = field(default_factory=list)

    def size(self) -> tuple[int, int]:
        """The numbers of jobs and machines, from the first line."""
        header = self.lines[0]
        if len(values := header.values()) < 2:
            raise header.fault("expected the number of jobs and the number of machines")
        jobs, machines = (
            header.whole(values[0], "the job count"),
            header.whole(values[1], "the machine count"),
        )
        limits.check_operations(jobs)
        if not jobs or not machines:
            raise header.fault(f"the shop is empty: it has {jobs} jobs and {machines} machines")
        return jobs, machines

    def job_lines(self) -> tuple[list[Line], list[Line]]:
        """A line for each job that the first line announces, and whatever follows them."""
        jobs, _ = self.size()
        if (found := len(self.lines) - 1) < jobs:
            raise self.lines[0].fault(
                f"{jobs} jobs are announced, but only {found} follow, up to line {self.lines[-1].number}. "
                "Is the file cut short?"
            )
        return self.lines[1 : jobs + 1], self.lines[jobs + 1 :]


def blocks(text: str) -> list[Block]:
    _check_length(text)
    found = [Block()]
    for line in _lines(text):
        named = _INSTANCE.fullmatch(line.text)
        line = Line(line.number, _COMMENT.split(line.text, maxsplit=1)[0].strip())
        if line.text and is_numeric(line.text):
            found[-1].lines.append(line)
        elif line.text or named:
            _refuse_labelled_numbers(line)
            if found[-1].lines:
                found.append(Block())
            found[-1].caption = line if line.text else None
            found[-1].name = named[1] if named else found[-1].name
    return [block for block in found if block.lines]


def is_numeric(text: str) -> bool:
    """Whether a line is mostly numbers. A slip in such a line must not pass as prose."""
    if _ONLY_DIGITS.fullmatch(text):
        return not text.isspace()
    numeric = [bool(numbers.PLAIN.fullmatch(word)) for word in text.split()]
    return 2 * sum(numeric) > len(numeric) or (len(numeric) > 2 and all(numeric[:2]))


def check_machines(lines: Sequence[Line], routes: Routes, count: int) -> int:
    """The number of the first machine: 0 or, if none is 0, 1. No machine may lie beyond their count."""
    first = 0 if any(machine == 0 for route in routes for machine, _ in route) else 1
    for line, route in zip(lines, routes, strict=True):
        for machine, _ in route:
            if machine >= first + count:
                raise line.fault(
                    f"there is no machine {machine}: the {count} machines are {first} to {first + count - 1}"
                )
    return first


def visits_each_once(rows: Sequence[Sequence[int | float]]) -> bool:
    """Whether every row lists all machines once, as in the classic benchmarks."""
    count = len(rows[0])
    return any(all(sorted(row) == [*range(first, first + count)] for row in rows) for first in (0, 1))


def _refuse_labelled_numbers(line: Line) -> None:
    """Refuse a line such as `Due dates: 40 50`, which would otherwise be skipped as prose."""
    if (match := _LABELLED.fullmatch(line.text)) and (feature := headers.unsupported_section(match[1])):
        raise line.fault(f"{feature} are not supported in this layout: remove them, or put # before them")


def _lines(text: str) -> Iterator[Line]:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    number, position = 1, 0
    for match in _LINE.finditer(text):
        number += text.count("\n", position, match.start())
        position = match.end()
        yield Line(number, match[0])


def _check_length(text: str) -> None:
    words = 0
    for start in range(0, len(text), _CHUNK):
        words += len(text[start : start + _CHUNK].split())
        limits.at_most(words, limits.MAX_WORDS, "numbers and words")
