"""A sweep's runs as rows, summaries and plots."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from jaxjsp.engine.result import Result
from jaxjsp.shop import catalogue
from jaxjsp.shop.times import Number, exact
from jaxjsp.support.atomic import PathLike
from jaxjsp.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, Any]

_CSV_VERSION = 1


def row_of(label: str, parameters: Sequence[str], target: Number | None, result: Result) -> Row:
    goal = exact(_known_optimum(result), "the lower bound") if target is None else target
    hit = next((record for record in result.history if exact(record.cost, "a cost") <= goal), None)
    return {
        "instance": label,
        "seed": result.seed,
        **{name: getattr(result.algorithm, name) for name in parameters},
        "makespan": result.makespan,
        "lower_bound": result.lower_bound,
        "stop_reason": result.stop_reason,
        "generations": result.generations,
        "evaluations": result.evaluations,
        "evaluations_to_target": None if hit is None else hit.evaluations,
        "seconds": result.seconds,
        "objective": result.objective,
        "cost": result.cost,
    }


def _known_optimum(result: Result) -> Number:
    """The published optimum of a bundled benchmark. For any other problem, the lower bound stands in."""
    entry = catalogue.find(result.schedule.instance._fingerprint) if result._asked.is_classic else None
    return entry.best_known if entry and entry.is_solved else result.lower_bound


@dataclass(frozen=True, kw_only=True, repr=False)
class SweepResult:
    rows: list[Row]
    """A dict per run, ordered by shop, setting and seed. `pandas.DataFrame` takes it."""
    results: list[Result]
    """In the same order."""
    parameters: tuple[str, ...]
    """The swept ones."""

    def summary(self) -> list[Row]:
        """A dict per shop and setting. A hit is a run that met its target, or else a known optimum."""
        summaries = []
        for setting, members in self._settings().items():
            costs = [self.results[i].cost for i in members]
            hits = [count for i in members if (count := self.rows[i]["evaluations_to_target"]) is not None]
            summaries.append(
                dict(zip(("instance", *self.parameters), setting, strict=True))
                | {
                    "runs": len(members),
                    "best": min(costs),
                    "mean": statistics.fmean(costs),
                    "std": statistics.stdev(costs) if len(members) > 1 else 0.0,
                    "hits": len(hits),
                    "evaluations_to_target": statistics.fmean(hits) if hits else None,
                }
            )
        return summaries

    def write(self, path: PathLike) -> None:
        """Save the rows as CSV."""
        from jaxjsp.formats import write_rows

        # Under the makespan alone the cost says nothing new, so its columns are left out.
        repeated = (
            ("objective", "cost") if all(result.objective == "makespan" for result in self.results) else ()
        )
        rows = ({name: value for name, value in row.items() if name not in repeated} for row in self.rows)
        write_rows(path, [row | {"format_version": _CSV_VERSION} for row in rows])

    def plot_convergence(self, path: PathLike | None = None) -> "Figure":
        """The mean best cost of each setting against evaluations, one panel per shop."""
        from jaxjsp.plot.sweep import convergence

        panels: dict[str, dict[str, Any]] = {}
        for (shop, *values), members in self._settings().items():
            label = ", ".join(
                f"{name} = {value}" for name, value in zip(self.parameters, values, strict=True)
            )
            panels.setdefault(shop, {})[label] = [self.results[i] for i in members]
        return convergence(panels, path)

    def plot_heatmap(self, x: str, y: str, path: PathLike | None = None) -> "Figure":
        """The mean cost over two swept parameters, one panel per shop."""
        from jaxjsp.plot.sweep import heatmap

        if x == y or not {x, y} <= set(self.parameters):
            swept = ", ".join(self.parameters) or "none"
            raise InputError(f"a heat map needs two swept parameters, not {x!r} and {y!r}; swept: {swept}")
        return heatmap(self.rows, x, y, path)

    def _settings(self) -> dict[tuple[Any, ...], list[int]]:
        settings: dict[tuple[Any, ...], list[int]] = {}
        for i, row in enumerate(self.rows):
            settings.setdefault(tuple(row[name] for name in ("instance", *self.parameters)), []).append(i)
        return settings

    def __repr__(self) -> str:
        return f"<SweepResult: {len(self.rows)} runs of {len(self._settings())} settings>"
