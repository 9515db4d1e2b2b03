"""The layout of Birgin and others for flexible shops whose jobs branch and join.

After `operations precedences machines` come a line `before after` for each precedence, which may end in
a job's number, and a line for each operation with its number of `machine duration` pairs and the pairs.
"""

from jaxjsp.formats import limits, precedences
from jaxjsp.formats.options import Reading
from jaxjsp.formats.text import fjs
from jaxjsp.formats.text.lines import Block, check_machines
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.step import Step


def fits(block: Block) -> bool:
    header, *lines = block.lines
    if header.width != 3:
        return False
    operations, arcs, _ = header.values()
    if not isinstance(arcs, int) or not 0 <= arcs < len(lines) == operations + arcs:
        return False
    return all(line.width in (2, 3) for line in lines[:arcs]) and all(
        line.width == 1 + 2 * line.values()[0] for line in lines[arcs : arcs + 20]
    )


def read(block: Block, name: str) -> Reading:
    header, *lines = block.lines
    operations, count, machines = (header.whole(value, "a count") for value in header.values())
    limits.check_operations(operations)
    arcs, job = [], {}
    for line in lines[:count]:
        before, after, *owner = (line.whole(value, "an operation or a job") for value in line.values())
        if max(before, after) >= operations:
            raise line.fault(f"there is no operation {max(before, after)}: they are 0 to {operations - 1}")
        arcs.append((before, after))
        job.update(dict.fromkeys((before, after), *owner) if owner else {})
    steps = []
    for number, line in enumerate(lines[count:]):
        pairs = fjs.options_at(line.values(), 0)
        if pairs is None or len(pairs) != line.width - 1:
            raise line.fault("the numbers do not add up to the count of machines that the line gives")
        steps.append(fjs.checked_pairs(line, pairs, f"operation {number}"))
    check_machines(lines[count:], steps, machines)

    routes, links = precedences.chains(range(operations), arcs, job)
    jobs = {one: [Step(fjs.fastest(steps[i]), label=str(i)) for i in route] for one, route in routes.items()}
    return Reading(Instance.from_jobs(jobs, after=links, name=name), "operations and their precedences")
