"""Taillard's layout: `jobs machines`, a matrix of durations, then a matrix of machines."""

from collections.abc import Iterable, Iterator

from jaxjsp.formats import headers, limits
from jaxjsp.formats.options import Reading
from jaxjsp.formats.text.lines import Block, Line, check_machines, visits_each_once
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.matrices import without_padding

_CAPTIONS = {
    "times": "durations",
    "durations": "durations",
    "processingtimes": "durations",
    "machines": "machines",
}


def joined(blocks: Iterable[Block]) -> Iterator[list[Block]]:
    """Each block, together with those after it that are captioned Times or Machines."""
    group: list[Block] = []
    for block in blocks:
        if group and not _caption(block):
            yield group
            group = []
        group.append(block)
    yield group


def fits(blocks: list[Block]) -> bool:
    header, *lines = blocks[0].lines
    if len(blocks) > 1:
        return True
    if header.width not in (2, 6):
        return False
    jobs, machines, *_ = header.values()
    return 0 < len(lines) == 2 * jobs and all(line.width == machines for line in lines)


def read(blocks: list[Block], name: str, *, insisted: bool = False) -> Reading:
    jobs, count = blocks[0].size()
    limits.check_operations(jobs * count)
    durations, machines = _captioned(blocks) if len(blocks) > 1 else _bare(blocks[0], insisted)
    for what, lines in (("durations", durations), ("machines", machines)):
        if len(lines) != jobs:
            header = blocks[0].lines[0]
            raise header.fault(f"{jobs} jobs are announced, but {len(lines)} lines of {what} follow")
        for line in lines:
            if line.width != count:
                raise line.fault(f"expected {count} {what}, but the line has {line.width}")
    routes = [_route(*lines) for lines in zip(machines, durations, strict=True)]
    check_machines(machines, routes, count)
    return Reading(Instance.from_jobs(routes, name=name), "Taillard")


def _route(machines: Line, durations: Line) -> list[tuple[int, int | float]]:
    pairs = without_padding(list(zip(machines.values(), durations.values(), strict=True)))
    return durations.route(
        [machines.whole(one, "a machine") for one, _ in pairs], [time for _, time in pairs]
    )


def _caption(block: Block) -> str | None:
    return _CAPTIONS.get(headers.key(block.caption.text)) if block.caption else None


def _captioned(blocks: list[Block]) -> tuple[list[Line], list[Line]]:
    header, *rest = blocks[0].lines
    matrices = {"durations": rest, "machines": []}
    for block in blocks[1:]:
        if matrices[kind := str(_caption(block))]:
            raise block.lines[0].fault(f"a second matrix of {kind} for the shop of line {header.number}")
        matrices[kind] = block.lines
    return matrices["durations"], matrices["machines"]


def _bare(block: Block, insisted: bool) -> tuple[list[Line], list[Line]]:
    """With no captions, the machines are known by each job visiting each of them once."""
    first, second = block.job_lines()
    if insisted or visits_each_once([line.values() for line in second]):
        return first, second
    if visits_each_once([line.values() for line in first]):
        return second, first
    raise second[0].fault(
        f"numbers go on after the {len(first)} jobs that were announced. Correct the count or, "
        "if a matrix of machines starts here, add --format taillard"
    )
