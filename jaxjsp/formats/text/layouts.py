"""Shops in text files of numbers: which layout each block has."""

from jaxjsp.formats import headers, limits
from jaxjsp.formats.archives import File
from jaxjsp.formats.options import Reading
from jaxjsp.formats.text import assembly, fjs, lines, standard, taillard
from jaxjsp.formats.text.lines import Block
from jaxjsp.support.errors import InputError


def read(text: str, file: File, layout: str | None) -> list[Reading]:
    if not (blocks := lines.blocks(text)):
        raise InputError("found no lines of numbers")
    groups = list(taillard.joined(blocks))
    readings = []
    operations = limits.operation_tally()
    for number, group in enumerate(groups, 1):
        caption, first = group[0].caption, group[0].lines[0]
        if (
            number > 1
            and caption
            and not group[0].name
            and (feature := headers.unsupported_section(caption.text))
        ):
            raise caption.fault(f"{feature} are not supported in this layout: remove them")
        name = group[0].name or (f"{file.stem}-{number}" if len(groups) > 1 else file.stem)
        reading = _read_shop(group, name, layout, file)
        if number > 1 and caption and first.width > 2 and reading.format.startswith("standard"):
            raise caption.fault(f"{caption.text[:40]!r} stands among the jobs: remove it, or put # before it")
        operations.add(reading.instance.num_operations)
        readings.append(reading)
    return readings


def _read_shop(group: list[Block], name: str, layout: str | None, file: File) -> Reading:
    block = group[0]
    if layout == "taillard" or len(group) > 1 or (not layout and taillard.fits(group)):
        return taillard.read(group, name, insisted=bool(layout))
    if layout in (None, "fjs") and assembly.fits(block):
        return assembly.read(block, name)
    if layout == "fjs" or (not layout and fjs.fits(block) and _is_fjs(block, file)):
        return fjs.read(block, name)
    return standard.read(block, name, insisted=bool(layout))


def _is_fjs(block: Block, file: File) -> bool:
    """A few short lines can make sense both as .fjs and as pairs."""
    if file.name.lower().endswith(".fjs"):
        return True
    try:
        routes = standard.read(block, "", insisted=True).instance.routes.values()
    except InputError:
        return True
    if lines.visits_each_once([[int(machine) for machine, _ in route] for route in routes]):
        return False
    raise block.lines[0].fault("the numbers fit two layouts: choose with --format standard or --format fjs")
