"""The bundled benchmarks: where they lie and what is published about them."""

import csv
import difflib
from functools import cache
from pathlib import Path
from typing import NamedTuple

from jaxjsp.support.errors import InputError


class Entry(NamedTuple):
    name: str
    jobs: int
    machines: int
    best_bound: int
    best_known: int
    fingerprint: str

    @property
    def is_solved(self) -> bool:
        """Whether the best known makespan is proved to be the optimum."""
        return self.best_bound == self.best_known


def _folder() -> Path:
    """`instances/` lies inside the package in a wheel, and beside it in a clone."""
    package = Path(__file__).parents[1]
    return package / "instances" if (package / "instances").is_dir() else package.parent / "instances"


@cache
def entries() -> dict[str, Entry]:
    with (_folder() / "index.csv").open(encoding="utf-8", newline="") as file:
        numbers = "jobs", "machines", "best_bound", "best_known"
        return {
            row["name"]: Entry(
                name=row["name"], fingerprint=row["fingerprint"], **{key: int(row[key]) for key in numbers}
            )
            for row in csv.DictReader(file)
        }


def find(fingerprint: str) -> Entry | None:
    """The benchmark with this content, whatever the shop is called."""
    return next((entry for entry in entries().values() if entry.fingerprint == fingerprint), None)


def path(name: str) -> Path:
    """The file of a bundled benchmark."""
    key = str(name).lower()
    if key not in entries():
        close = difflib.get_close_matches(key, entries(), n=3)
        hint = f"did you mean {', '.join(close)}?" if close else "they have names like ft10, la38 and ta41"
        raise InputError(f"no bundled benchmark is called {name!r}; {hint}")
    return _folder() / f"{key}.txt"
