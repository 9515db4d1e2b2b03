"""The flexible job shop's layout, for shops in which every step has one machine.

A job's line holds its number of steps and then, for each, a number of `machine duration` pairs and the pairs.
"""

from jaxjsp.formats import limits
from jaxjsp.formats.options import Reading
from jaxjsp.formats.text.lines import Block, Line, check_machines
from jaxjsp.shop.instance import Instance


def fits(block: Block) -> bool:
    """Whether the counts in the first jobs' lines add up."""
    header, *lines = block.lines
    if header.width not in (2, 3) or not lines:
        return False
    jobs, _ = block.size()
    counted = [_choices(line) is not None for line in lines[: min(jobs, 20)]]
    return all(counted) or (header.width == 3 and counted[0])


def read(block: Block, name: str) -> Reading:
    _, machines = block.size()
    lines, rest = block.job_lines()
    limits.check_operations(sum(line.width // 3 for line in lines))
    routes = []
    for line in lines:
        if (choices := _choices(line)) is None:
            raise line.fault(
                "the numbers do not add up to the counts of steps and machines that the line gives"
            )
        for step, count in enumerate(choices):
            if count > 1:
                also = ", nor are setup times" if rest else ""
                raise line.fault(
                    f"step {step} has {count} machines: alternative machines are not supported{also}"
                )
        values = line.values()
        routes.append(line.route(values[2::3], values[3::3]))
    if rest:
        raise rest[0].fault(f"numbers go on after the {len(lines)} jobs: setup times are not supported")
    check_machines(lines, routes, machines)
    return Reading(Instance.from_jobs(routes, name=name), "fjs, one machine per step")


def _choices(line: Line) -> list[int] | None:
    """How many machines each step may use, or None if the line is not of this layout."""
    values = line.values()
    choices = []
    position = 1
    while position < len(values):
        count = values[position]
        if not isinstance(count, int) or count < 1:
            return None
        choices.append(count)
        position += 1 + 2 * count
    return choices if position == len(values) and len(choices) == values[0] > 0 else None
