"""Two labelled matrices with a row per job, one of machines and one of durations, on one sheet or two."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from jaxjsp.formats import headers, limits, numbers
from jaxjsp.formats.options import Options, Reading
from jaxjsp.formats.tables import names, step_numbers
from jaxjsp.formats.tables.sheet import Address, Cell, Row, Sheet
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import Name
from jaxjsp.support.errors import InputError

_LABELS = {
    "durations": re.compile(r"(job|processing|process|operation|machine)*(time|duration)s?(matrix|table)?"),
    "machines": re.compile(
        r"(job)?(machines?(sequences?|orders?|routings?)?|route?(ing)?s?|sequences?)(matrix)?"
    ),
}
_MACHINE = re.compile(r"(?:m|mc|machine)([0-9]{1,9})")
_JOB = re.compile(r"(?:j|job)[0-9]+")


@dataclass
class Matrix:
    kind: str
    sheet: Sheet
    rows: list[Row] = field(default_factory=list)


def find(sheets: Sequence[Sheet]) -> list[Matrix]:
    """Every matrix that a sheet's name, a title or a corner cell labels."""
    return [matrix for sheet in sheets for matrix in _labelled(sheet) if matrix.rows]


def is_pair(matrices: Sequence[Matrix]) -> bool:
    return {matrix.kind for matrix in matrices} >= _LABELS.keys()


def read(matrices: Sequence[Matrix], options: Options, name: str) -> Reading:
    machines, durations = _the_pair(matrices)
    limits.check_operations(sum(len(row.filled) - 1 for row in durations.rows[1:]))
    has_header, has_labels = _margins(machines, durations)
    steps, rows = (_jobs(matrix, has_header, has_labels) for matrix in (machines, durations))
    for job in steps.keys() & rows.keys():
        _drop_padding(steps[job], rows[job])
    routes = _routes(machines.sheet, steps)
    for job in (*routes, *rows):
        if job not in rows or job not in routes:
            lacking = machines if job in rows else durations
            raise InputError(f"job {job!r} has no row in the matrix of {lacking.kind}")

    by_machine = None
    if has_header:
        by_machine = _machine_columns(machines, durations, has_labels, set().union(*routes.values()))
        for matrix in (machines,) if by_machine else (machines, durations):
            _check_step_columns(matrix, has_labels)
    cells = [
        cell for job, route in routes.items() for cell in _timed(durations, rows[job], route, by_machine)
    ]
    times = iter(durations.sheet.times(cells, "duration", options.get("decimal")))
    jobs = {job: [(machine, next(times)) for machine in route] for job, route in routes.items()}
    layout = f"a row per job, and durations in a column per {'machine' if by_machine else 'step'}"
    return Reading(Instance.from_jobs(jobs, name=name), f"{durations.sheet.kind}, two matrices with {layout}")


def _kind(label: Cell) -> str | None:
    if not isinstance(label, str) or label[:1].isdigit():
        return None
    key = headers.key(label)
    return next((kind for kind, pattern in _LABELS.items() if pattern.fullmatch(key)), None)


def _labelled(sheet: Sheet) -> Iterator[Matrix]:
    matrix = Matrix(_kind(sheet.name) or "", sheet)
    for row in sheet.rows:
        first, *others = row.filled
        kind = _kind(row(first))
        if not others and (matrix.rows or not matrix.kind):
            kind = kind or headers.unsupported_section(str(row(first)))
        if kind and not (matrix.kind and not matrix.rows and others):  # a corner does not overrule a title
            if matrix.kind:
                yield matrix
            matrix = Matrix(kind, sheet)
        is_title = not others and (kind or not matrix.rows) and not numbers.is_number(row(first))
        if not is_title:
            matrix.rows.append(row)
    if matrix.kind:
        yield matrix


def _the_pair(matrices: Sequence[Matrix]) -> tuple[Matrix, Matrix]:
    pair: dict[str, Matrix] = {}
    for matrix in matrices:
        if matrix.kind not in _LABELS:
            raise matrix.sheet.fault(
                matrix.rows[0],
                None,
                f"{matrix.kind} are not supported beside two matrices: give one row per operation",
            )
        if pair.setdefault(matrix.kind, matrix) is not matrix:
            raise matrix.sheet.fault(matrix.rows[0], None, f"a second matrix of {matrix.kind}: keep only one")
    return pair["machines"], pair["durations"]


def _left(matrix: Matrix) -> int:
    return min(row.filled[0] for row in matrix.rows)


def _margins(machines: Matrix, durations: Matrix) -> tuple[bool, bool]:
    """Whether the matrices have a header row, and a column of job names. Durations tell, being numbers."""
    top, left = durations.rows[0], _left(durations)
    corner = str(top(left))
    is_corner = corner == "" or bool(_kind(corner)) or _names_jobs(corner)
    has_header = is_corner or not any(numbers.is_number(top(column)) for column in top.filled)
    body = durations.rows[has_header:]
    has_labels = is_corner or not any(numbers.is_number(row(left)) for row in body)
    has_labels |= has_header and not corner[-1:].isdigit()
    if has_header and all(_JOB.fullmatch(headers.key(str(top(column)))) for column in top.filled[-2:]):
        raise durations.sheet.fault(top, None, "the jobs are in columns: transpose, to have a row per job")

    first_rows = [[m.rows[0](c) for c in m.rows[0].filled[has_labels:]] for m in (machines, durations)]
    first_columns = [[row(_left(m)) for row in m.rows[has_header:]] for m in (machines, durations)]
    for known, (a, b), what in ((has_header, first_rows, "row"), (has_labels, first_columns, "column")):
        if not known and a == b and _counts_up(a):
            fix = "write Job in the top left corner, and give each matrix a header row and job names"
            raise durations.sheet.fault(top, None, f"the first {what} may hold labels or data: {fix}")
    return has_header, has_labels


def _names_jobs(title: str) -> bool:
    header = headers.understand(title)
    roles = {rule.role for rule in headers.fitting(header, headers.SHOP)}
    return not header.is_loose and not roles.isdisjoint(headers.JOB_ROLES)


def _counts_up(cells: list[Cell]) -> bool:
    texts = [str(cell) for cell in cells]
    return len(texts) > 1 and any(texts == [str(i + first) for i in range(len(texts))] for first in (0, 1))


def _jobs(matrix: Matrix, has_header: bool, has_labels: bool) -> dict[Name, list[Address]]:
    """Each job's cells, up to its last filled one."""
    rows, left = matrix.rows[has_header:], _left(matrix)
    labels = matrix.sheet.names([(row, left) for row in rows], "job") if has_labels else range(len(rows))
    jobs: dict[Name, list[Address]] = {}
    for job, row in zip(labels, rows, strict=True):
        if job in jobs:
            raise matrix.sheet.fault(row, left, f"job {job!r} has a second row: keep one")
        jobs[job] = [(row, column) for column in range(left + has_labels, row.filled[-1] + 1)]
        if not jobs[job]:
            raise matrix.sheet.fault(row, None, f"job {job!r} has no steps: fill them in, or delete the row")
    return jobs


def _drop_padding(machines: list[Address], durations: list[Address]) -> None:
    """The row of a shorter route may be filled up with the machine -1, and the duration -1 or 0."""

    def ends_in(cells: list[Address], *values: str) -> bool:
        return len(cells) > 1 and str(cells[-1][0](cells[-1][1])).removesuffix(".0") in values

    width = len(machines)
    while ends_in(machines, "-1", "-"):
        machines.pop()
    while len(machines) < len(durations) <= width and ends_in(durations, "-1", "0", "-"):
        durations.pop()


def _routes(sheet: Sheet, jobs: dict[Name, list[Address]]) -> dict[Name, list[Name]]:
    cells = [cell for row in jobs.values() for cell in row]
    machines = sheet.names(cells, "machine")
    if doubt := next(names.doubts(sheet, cells, machines, "machine"), None):
        raise doubt
    for (row, column), name in zip(cells, machines, strict=True):
        if name == "-1" or (
            isinstance(name, str)
            and len(parts := names.split(name)) > 1
            and (names.says_or(name) or names.are_numbered(parts))
        ):
            problem = (
                "-1 may only fill up the end of a row"
                if name == "-1"
                else "alternative machines need a table with one row per operation"
            )
            raise sheet.fault(row, column, f"the machine is {name!r}, but {problem}")
    remaining = iter(machines)
    return {job: [next(remaining) for _ in row] for job, row in jobs.items()}


def _check_step_columns(matrix: Matrix, has_labels: bool) -> None:
    titles = _column_titles(matrix, has_labels)
    for column, title in titles.items():
        if feature := headers.unsupported(title):
            raise matrix.sheet.fault(
                matrix.rows[0], column, f"{feature} are not supported in a matrix: give one row per operation"
            )
    steps = [step for step in step_numbers.keys(list(titles.values())) if step]
    if steps != sorted(steps):
        raise matrix.sheet.fault(matrix.rows[0], None, "the steps are out of order: sort the columns")


def _machine_columns(
    machines: Matrix, durations: Matrix, has_labels: bool, used: set[Name]
) -> dict[Name, int] | None:
    """Where each machine's durations are, if the columns are headed by machines and not by steps."""
    other = list(_column_titles(machines, has_labels).values())
    index = {title: column for column, title in _column_titles(durations, has_labels).items()}
    titles = list(index)
    numbered = [_MACHINE.fullmatch(headers.key(title)) for title in titles]
    index |= {
        str(int(match[1])): index[title] for match, title in zip(numbered, titles, strict=True) if match
    }
    covered = all(str(machine) in index for machine in used)
    if not (covered or all(numbered)) or (titles == other and all(map(numbers.is_number, titles))):
        return None
    if not covered or titles == other or all(map(numbers.is_number, titles)):
        fix = "head them Step 1, Step 2, ... or, for the durations alone, with names such as M1 that match"
        raise durations.sheet.fault(durations.rows[0], None, f"the columns may be steps or machines: {fix}")
    return {machine: index[str(machine)] for machine in used}


def _column_titles(matrix: Matrix, has_labels: bool) -> dict[int, str]:
    header, first = matrix.rows[0], _left(matrix) + has_labels
    return {column: str(header(column)) for column in header.filled if column >= first}


def _timed(
    durations: Matrix, cells: list[Address], route: list[Name], by_machine: dict[Name, int] | None
) -> list[Address]:
    """The cells that hold the durations of a route's steps."""
    row = cells[0][0]
    if by_machine:
        cells = [(row, column) for _, column in cells if row(column) not in ("", "-", "0", 0, "-1", -1)]
        wanted = [by_machine[machine] for machine in route]
        if len(set(wanted)) == len(wanted) and {column for _, column in cells} <= set(wanted):
            return [(row, column) for column in wanted]
    elif len(cells) == len(route):
        return cells
    raise durations.sheet.fault(
        row, None, f"{len(cells)} durations do not match the job's {len(route)} machines"
    )
