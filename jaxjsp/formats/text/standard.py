"""The standard and OR-Library layout: `jobs machines`, then a line of `machine duration` pairs per job."""

from collections.abc import Iterator

from jaxjsp.formats import limits
from jaxjsp.formats.options import Reading
from jaxjsp.formats.text.lines import Block, Line, Routes, check_machines, visits_each_once
from jaxjsp.shop.instance import Instance

_PADDING = ([-1, -1], [-1, 0])  # what ends a route, or fills its line


def read(block: Block, name: str, *, insisted: bool = False) -> Reading:
    """`insisted` is true where the user named this format, and so vouches for an unusual shop."""
    if block.lines[0].width > 2:
        return _read_headerless(block, name, insisted)
    _, machines = block.size()
    lines, rest = block.job_lines()
    notes = [*_review_rest(rest, len(lines), machines)]
    _refuse_triples(lines, machines)
    routes = _routes(lines)
    check_machines(lines, routes, machines)
    if not insisted:
        notes += _review_lengths(lines, routes, machines)
    return Reading(Instance.from_jobs(routes, name=name), "standard", tuple(notes))


def _routes(lines: list[Line]) -> Routes:
    limits.check_operations(sum(line.width // 2 - line.text.count("-1 -1") for line in lines))
    routes = []
    for line in lines:
        values = line.values()
        while values[-2:] in _PADDING:
            del values[-2:]
        if len(values) % 2 or not values:
            raise line.fault(
                f"expected pairs of machine and duration, but the line has {len(values)} numbers"
            )
        routes.append(line.route(values[::2], values[1::2]))
    return routes


def _read_headerless(block: Block, name: str, insisted: bool) -> Reading:
    """Any table of numbers could be read as pairs, so only the classic shape is taken on trust."""
    first, *rest = block.lines
    if rest and all(_has_due_date(line) for line in rest):
        raise rest[0].fault(
            "jobs start with a release time, a due date and a weight: due dates are not supported in "
            "this layout. JSON and tables can hold them"
        )
    expected = first.fault(
        f"expected the number of jobs and the number of machines, but the line has {first.width} numbers. "
        "Add that line; or, for a row per operation, a header and commas"
    )
    if first.width % 2:
        raise expected
    routes = _routes(block.lines)
    if not insisted and not visits_each_once([[machine for machine, _ in route] for route in routes]):
        raise expected
    note = "no line gives the numbers of jobs and machines, so a missing job would go unnoticed"
    return Reading(Instance.from_jobs(routes, name=name), "standard, without its first line", (note,))


def _has_due_date(line: Line) -> bool:
    values = line.values()
    return len(values) > 4 and len(values) == 4 + 2 * values[3]


def _refuse_triples(lines: list[Line], machines: int) -> None:
    if machines > 2 and all(line.width == 3 * machines for line in lines):
        limits.check_operations(len(lines) * machines)
        if visits_each_once([line.values()[::3] for line in lines]):
            raise lines[0].fault("each step has three numbers: expected pairs of machine and duration")


def _review_rest(rest: list[Line], jobs: int, machines: int) -> Iterator[str]:
    """Some collections append a makespan, and then a line of operations for each machine."""
    if not rest:
        return
    if (
        rest[0].width > 1
        or len(rest) not in (1, 1 + machines)
        or any(line.width != jobs for line in rest[1:])
    ):
        raise rest[0].fault(
            f"numbers go on after the {jobs} jobs that were announced. Correct the count, or remove them: "
            "setup times and due dates are not supported in this layout"
        )
    yield f"what follows the jobs, from line {rest[0].number}, was taken for a solution and left out"


def _review_lengths(lines: list[Line], routes: Routes, machines: int) -> Iterator[str]:
    """One short job among full ones may have lost its end."""
    uneven = [(line, len(route)) for line, route in zip(lines, routes, strict=True) if len(route) != machines]
    uneven = [(line, steps) for line, steps in uneven if line.width != 2 * machines]  # unless it is padded
    if len(lines) > 1 and len(uneven) == 1 and uneven[0][1] < machines:
        line, steps = uneven[0]
        problem = f"this job has {steps} steps and every other has {machines}"
        if line is lines[-1] and len(lines) > 3:
            raise line.fault(f"{problem}. Is the file cut short? If it is whole, add --format standard")
        yield str(line.fault(problem))
