"""The flexible job shop's layout.

A job's line holds its number of steps and then, for each, a number of `machine duration` pairs and the pairs.
Setups may follow: for each machine, a matrix from each operation of the shop to each other.
"""

from collections.abc import Sequence
from itertools import count

from jaxjsp.formats import limits
from jaxjsp.formats.options import Reading
from jaxjsp.formats.text.lines import Block, Line, check_machines
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.step import Step

Pairs = list[tuple[int, int | float]]


def fits(block: Block) -> bool:
    """Whether the counts in the first jobs' lines add up."""
    header, *lines = block.lines
    if header.width not in (2, 3) or not lines:
        return False
    jobs, _ = block.size()
    counted = [_steps(line) is not None for line in lines[: min(jobs, 20)]]
    return all(counted) or (header.width == 3 and counted[0])


def read(block: Block, name: str) -> Reading:
    _, machines = block.size()
    lines, rest = block.job_lines()
    limits.check_operations(sum(_announced_steps(line) for line in lines))
    jobs = [_route(line) for line in lines]
    first = check_machines(lines, [[pair for step in route for pair in step] for route in jobs], machines)
    options = [[fastest(step) for step in route] for route in jobs]
    family = count()  # with setups, each operation is a family of its own
    routes = [[Step(step, family=next(family) if rest else None) for step in route] for route in options]
    setups = _setups(rest, [step for route in options for step in route], range(first, first + machines))
    shop = Instance.from_jobs(routes, setups=setups, name=name)
    return Reading(
        shop, f"fjs, with {' and '.join(shop.features)}" if shop.features else "fjs, one machine per step"
    )


def fastest(pairs: Sequence[tuple]) -> dict:
    """A step's options. Of two on the same machine, the longer would never be chosen."""
    return dict(sorted(pairs, key=lambda pair: -pair[1]))


def options_at(values: list[int | float], position: int) -> list[int | float] | None:
    """The numbers of the pairs that are counted at `position`, or None if the line does not hold them."""
    pairs = values[position]
    if not isinstance(pairs, int) or not 0 <= 2 * pairs < len(values) - position:
        return None
    return values[position + 1 : position + 1 + 2 * pairs]


def _announced_steps(line: Line) -> int:
    first = line.text.split(maxsplit=1)[0]
    return min(int(first), line.width) if first.isdecimal() and len(first) < 19 else 0


def _steps(line: Line) -> list[list[int | float]] | None:
    """The numbers of each step's pairs, or None if the line is not of this layout."""
    values = line.values()
    steps = []
    position = 1
    while position < len(values):
        if (step := options_at(values, position)) is None:
            return None
        steps.append(step)
        position += 1 + len(step)
    return steps if len(steps) == values[0] and any(steps) else None


def _route(line: Line) -> list[Pairs]:
    if (steps := _steps(line)) is None:
        raise line.fault("the numbers do not add up to the counts of steps and machines that the line gives")
    return [checked_pairs(line, step, f"step {place}") for place, step in enumerate(steps)]


def checked_pairs(line: Line, numbers: list[int | float], step: str) -> Pairs:
    if not numbers:
        raise line.fault(f"{step} has no machine to run on")
    if min(numbers[1::2]) < 0:
        raise line.fault(f"a duration of {step} is negative: {min(numbers[1::2])}")
    return line.route(numbers[::2], numbers[1::2])


def _setups(lines: list[Line], steps: list[dict], machines: range) -> dict[int, dict]:
    """Only pairs of operations that can meet on a machine count. Files fill the rest with anything."""
    if not lines:
        return {}
    size = len(steps)
    wrong = [line for line in lines if line.width != size]
    if wrong or len(lines) != size * len(machines):
        raise (wrong[0] if wrong else lines[-1]).fault(
            f"numbers go on after the jobs, but are not setup times: those are a matrix of {size} by {size} "
            f"operations for each of the {len(machines)} machines"
        )
    setups = {}
    for i, machine in enumerate(machines):
        if here := [one for one, options in enumerate(steps) if machine in options]:
            rows = {one: lines[i * size + one].values() for one in here}
            setups[machine] = {(a, b): rows[a][b] for a in here for b in here if a != b}
    return setups
