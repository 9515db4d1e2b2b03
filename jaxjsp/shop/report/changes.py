"""How a new plan differs from the one that it replaces."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jaxjsp.shop.names import Name
from jaxjsp.shop.problem import Problem
from jaxjsp.shop.report import wording
from jaxjsp.shop.report.wording import Line
from jaxjsp.shop.schedule import Schedule
from jaxjsp.shop.times import Time, from_ticks
from jaxjsp.support.phrases import counted, listing

OldDueTimes = Mapping[Name, Time | None]
"""Each job of the old plan, with the time at which it was then due. All are None if the plan does not say."""

_MOST_MOVES = 5  # described in words


class Move(NamedTuple):
    operation: int
    old_machine: int
    """`NONE` if the step can no longer run there."""
    old_start: Time


@dataclass(frozen=True)
class Changes:
    problem: Problem
    schedule: Schedule
    old_due: OldDueTimes

    @property
    def now(self) -> Time:
        return from_ticks(self.problem.now_ticks, self.problem.instance.ticks_per_unit)

    @property
    def done(self) -> np.ndarray:
        """The kept operations that have ended by now, if the shop went by the old plan."""
        return np.flatnonzero(self.problem.kept & (self.problem.kept_end <= self.problem.now_ticks))

    @cached_property
    def moves(self) -> list[Move]:
        """The steps with another machine or start, in order of the earlier of their two starts."""
        problem, operations = self.problem, self.schedule.operations
        unit = problem.instance.ticks_per_unit
        moves = [
            Move(one, int(problem.old_machine[one]), from_ticks(problem.old_start[one], unit))
            for one in problem.moved(self.schedule).tolist()
        ]
        return sorted(moves, key=lambda move: min(move.old_start, operations[move.operation].start))

    @property
    def became_late(self) -> list[int]:
        """The late jobs that the old plan had on time, or did not have."""
        return np.flatnonzero((self.schedule.tardiness_ticks > 0) & ~self._late_before).tolist()

    @property
    def no_longer_late(self) -> list[int]:
        return np.flatnonzero((self.schedule.tardiness_ticks == 0) & self._late_before).tolist()

    @cached_property
    def _late_before(self) -> np.ndarray:
        shop, last = self.problem.instance, self.problem.instance.last_operation
        due = np.where(shop.has_due, shop.due_ticks, np.inf)
        if any(time is not None for time in self.old_due.values()):
            times = (self.old_due.get(name) for name in shop.job_names)
            due = np.array([np.inf if time is None else time * shop.ticks_per_unit for time in times])
        finish = self.problem.old_end[last] + shop.wait_ticks[last]
        return self.problem.in_old_plan[last] & (finish > due + 1e-3)  # a file's due times are floats

    def in_words(self) -> list[Line]:
        shop, jobs = self.schedule.instance, self.schedule.jobs
        present = set(shop.job_names)
        late = [f"{jobs[j].job} (by {wording.span(shop, jobs[j].tardiness)})" for j in self.became_late]
        lines = [
            *self._past(),
            ("new orders", listing([name for name in shop.job_names if name not in self.old_due])),
            ("orders gone", listing([name for name in self.old_due if name not in present])),
            *self._moved(),
            ("became late", listing(late) or ("none" if shop.has_due.any() else "")),
            ("now on time", listing([shop.job_names[job] for job in self.no_longer_late])),
        ]
        return [(label, text) for label, text in lines if text]

    def _past(self) -> Iterator[Line]:
        problem, shop = self.problem, self.schedule.instance

        def names(operations: np.ndarray) -> str:
            return listing([wording.step_name(shop, one) for one in operations.tolist()], most=5)

        kept = counted(int(problem.kept.sum()), "step")
        yield "kept", f"{kept} that began before {wording.when(shop, self.now)}"
        if len(ended := self.done):
            yield "done by now", f"{counted(len(ended), 'step')}, going by the old plan: {names(ended)}"
        if len(problem.redone):
            count = counted(len(problem.redone), "step")
            yield "behind plan", f"{count} still to do, and so planned again: {names(problem.redone)}"

    def _moved(self) -> Iterator[Line]:
        shop, machine = self.schedule.instance, self.schedule.machine
        elsewhere = sum(move.old_machine != machine[move.operation] for move in self.moves)
        free = counted(int((self.problem.in_old_plan & ~self.problem.kept).sum()), "step")
        yield (
            "moved",
            f"{len(self.moves):,} of {free}" + (f", {elsewhere:,} to another machine" * bool(elsewhere)),
        )
        for one, old_machine, old_start in self.moves[:_MOST_MOVES]:
            shift = self.schedule.operations[one].start - old_start
            parts = (
                [f"{wording.span(shop, abs(shift))} {'later' if shift > 0 else 'earlier'}"] if shift else []
            )
            if old_machine != machine[one]:
                parts.append(f"now on {wording.machine_name(shop, machine[one])}")
            yield "", f"{wording.step_name(shop, one)}: {', '.join(parts)}"
        if more := len(self.moves[_MOST_MOVES:]):
            yield "", f"and {more:,} more"
