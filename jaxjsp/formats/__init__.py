"""Shops and schedules in files, in NumPy only."""

from pathlib import Path

from jaxjsp.shop import catalogue
from jaxjsp.shop.atomic import PathLike
from jaxjsp.shop.instance import Instance


def read(path: PathLike) -> Instance:
    """The shop in a file of the standard format."""
    _, *rows = ([int(word) for word in line.split()] for line in Path(path).read_text().splitlines())
    return Instance.from_jobs([zip(row[::2], row[1::2], strict=True) for row in rows], name=Path(path).stem)


def load(name: str) -> Instance:
    """A bundled benchmark, such as "ft10"."""
    return read(catalogue.path(name))
