"""What a search is asked: a shop, an objective, and the part of an earlier plan that must stay."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jaxjsp.shop import messages, orders, replanning
from jaxjsp.shop.clock import Clock, is_date
from jaxjsp.shop.dispatch import dispatch
from jaxjsp.shop.fingerprints import digest
from jaxjsp.shop.instance import Instance, checked_shop
from jaxjsp.shop.names import NONE
from jaxjsp.shop.objective import MAX_COST, Objective, Terms
from jaxjsp.shop.past import Past
from jaxjsp.shop.relaxation import Relaxation
from jaxjsp.shop.replanning import OldPlan
from jaxjsp.shop.rescaling import longest_time
from jaxjsp.shop.schedule import Schedule
from jaxjsp.shop.times import MAX_TICKS, Exact, as_ticks, from_ticks
from jaxjsp.support.errors import InputError, InvalidSchedule

_HEADROOM = 4  # finer ticks must leave room for a plan this many times as long as the lower bound


class Problem:
    """A shop to plan. All arrays and costs are in the ticks of `instance`.

    Kept steps come first in their jobs and on their machines. A bad order of the others may end after
    `MAX_TICKS`, so kernels clamp their times, but `first_schedule` does not.
    """

    def __init__(self, shop: Instance, objective: object = None, keep: object = None, now: object = None):
        self.shop = checked_shop(shop)
        """The shop as it was given, which every schedule of this problem belongs to."""
        self.has_old_plan = keep is not None
        exact_now = _now(shop, now)
        steps = replanning.match(shop, OldPlan.of(keep), exact_now) if self.has_old_plan else {}
        split = _split(
            shop, [exact_now, *(step.start for step in steps.values() if 0 < step.start < exact_now)]
        )
        self.instance = instance = shop.in_ticks(shop.ticks_per_unit * split)
        """The same shop, in finer ticks if `now` or a kept start lies between two of its own."""
        self.objective = Objective.of(instance, objective)
        self.now_ticks = math.ceil(exact_now * split)

        past = Past(instance, {one: step.scaled(split) for one, step in steps.items()}, exact_now * split)
        self.old_machine, self.old_start, self.old_end = past.old_machine, past.old_start, past.old_end
        self.in_old_plan, self.redone = past.known, past.redone
        self.kept, self.kept_start, self.kept_end = past.kept, past.kept_start, past.kept_end
        self.kept_machine = np.where(self.kept, self.old_machine, NONE).astype(np.int32)
        self.ready = past.ready(self.now_ticks)
        """[operations] a kept step's start. For the others, what the release, `now` and kept steps allow."""
        self.machine_free, self.machine_family = self._machines_after_kept_steps()
        self._refuse_overflow()

    @cached_property
    def features(self) -> tuple[str, ...]:
        """What the kernels for classic shops cannot honour."""
        shop, objective = self.instance, self.objective
        features = [
            one for one in shop.features if not (objective.is_makespan and one in ("due times", "weights"))
        ]
        if not objective.is_makespan:
            features.append(f"the objective {objective.name}")
        if self.has_old_plan:
            features.append("keep")
        if self.now_ticks:
            features.append("now")
        if not features and self._latest_finish > MAX_TICKS:
            features.append(f"durations that add up to more than {MAX_TICKS:,}")
        return tuple(features)

    @property
    def is_classic(self) -> bool:
        return not self.features

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that a search depends on."""
        if self.is_classic:
            return self.shop._fingerprint
        text = f"{self.instance._fingerprint} {self.objective.coefficients[:]} {self.objective.scale}"
        return digest(text, self.ready, self.kept_machine, self.old_machine, self.old_start)

    @cached_property
    def lower_bound(self) -> int:
        """No schedule has a lower whole cost."""
        if self.is_classic:
            return self.makespan_bound
        terms = self.objective.coefficients._asdict().items()
        return sum(
            coefficient * getattr(self._relaxation, name) for name, coefficient in terms if coefficient
        )

    @cached_property
    def makespan_bound(self) -> int:
        return self.shop.lower_bound_ticks if self.is_classic else self._relaxation.makespan

    @cached_property
    def first_schedule(self) -> Schedule:
        """A valid schedule, by a plain rule."""
        return self._dispatched(self.kept_machine, self.kept_start)

    @cached_property
    def seed(self) -> Schedule | None:
        """The old plan's machines and order, with the new steps worked in."""
        if not self.has_old_plan:
            return None
        seed = self._dispatched(self.old_machine, self.old_start)
        return seed if seed.terms.makespan < MAX_TICKS else self.first_schedule

    def schedule(self, machine: ArrayLike, positions: ArrayLike) -> Schedule:
        """The checked earliest-start schedule for each operation's machine and position on it."""
        return self._checked(machine, orders.earliest_starts(self.instance, positions, machine, self.ready))

    def adopt(self, schedule: Schedule) -> Schedule:
        """A schedule of the same shop, with its machines and order where this problem leaves them free."""
        if schedule.instance != self.shop:
            raise InputError(f"the initial schedule is for another shop: {schedule.instance!r}")
        return self._dispatched(
            np.where(self.kept, self.kept_machine, schedule.machine), schedule.start_ticks
        )

    def cost(self, schedule: Schedule) -> int:
        """The cost as a whole number. That of a schedule in finer ticks is rounded up."""
        own = Objective.of(schedule.shop_in_ticks, self.objective.weights)
        return -(-own.cost(schedule.terms) * self.objective.scale // own.scale)

    def moved(self, schedule: Schedule) -> NDArray[np.intp]:
        """The steps of the old plan that now have another machine or start. Kept steps never count."""
        differs = (schedule.machine != self.old_machine) | (self._lead(schedule, self.old_start) != 0)
        return np.flatnonzero(self.in_old_plan & ~self.kept & differs)

    def violations(self, schedule: Schedule) -> list[str]:
        """A sentence for each step of a valid schedule that does not honour `keep` and `now`."""
        shop = self.instance
        lead = self._lead(schedule, np.where(self.kept, self.kept_start, self.now_ticks))
        shifted = self.kept & ((lead != 0) | (schedule.machine != self.kept_machine))
        return [
            f"{messages.label(shop, one, self.kept_machine[one])} is kept, and must start there at "
            f"{messages.tick_in_words(shop, self.kept_start[one])}"
            for one in np.flatnonzero(shifted).tolist()
        ] + [
            f"{messages.label(shop, one, schedule.machine[one])} starts before now, "
            f"{messages.tick_in_words(shop, self.now_ticks)}"
            for one in np.flatnonzero(~self.kept & (lead < 0)).tolist()
        ]

    def _lead(self, schedule: Schedule, time: NDArray[np.int64]) -> NDArray:
        """[operations] numbers whose signs tell whether each start is after or before `time`."""
        if schedule.ticks_per_unit == self.instance.ticks_per_unit:
            return schedule.start_ticks - time
        start = schedule.start_ticks.astype(object) * self.instance.ticks_per_unit
        return start - time.astype(object) * schedule.ticks_per_unit

    def _dispatched(self, machine: NDArray[np.int32], planned_start: NDArray[np.int64]) -> Schedule:
        return self._checked(*dispatch(self.instance, self.ready, self.kept, machine, planned_start))

    def _checked(self, machine: ArrayLike, start: NDArray[np.int64]) -> Schedule:
        schedule = Schedule(self.shop, start, self.instance.ticks_per_unit, machine)
        if violations := self.violations(schedule):
            raise InvalidSchedule(violations)
        return schedule

    def _machines_after_kept_steps(self) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
        """[machines] the end and the family of the last kept step, or 0 and `NONE`."""
        shop = self.instance
        free, family = np.zeros(shop.num_machines, np.int64), np.full(shop.num_machines, NONE, np.int32)
        timed = np.flatnonzero(self.kept_end > self.kept_start)
        np.maximum.at(free, self.kept_machine[timed], self.kept_end[timed])
        last = timed[self.kept_end[timed] == free[self.kept_machine[timed]]]
        family[self.kept_machine[last]] = shop.family[last]
        return free, family

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self.instance, self.ready, self.kept_machine)

    @cached_property
    def _latest_finish(self) -> int:
        """No earliest-start schedule ends later, whatever its machines and orders."""
        shop = self.instance
        work = shop.option_ticks + shop.setups[:, 3].max(initial=0)
        week, open_per_week, last_closed = np.array(
            [(one.period, one.open_per_period, one.closed.max(initial=0)) for one in shop.calendars]
        )[shop.calendar_index[shop.option_machine]].T
        in_shifts = np.minimum((work // np.maximum(open_per_week, 1) + 3) * week, MAX_TICKS + 1)
        slowest = np.maximum.reduceat(np.where(week > 0, in_shifts, work), shop.option_offsets[:-1])
        return int(max(self.ready.max(), last_closed.max()) + slowest.sum() + shop.wait_ticks.sum())

    def _refuse_overflow(self) -> None:
        shop, horizon = self.instance, min(self._latest_finish, MAX_TICKS)
        if self._latest_finish > MAX_TICKS and self.first_schedule.terms.makespan >= MAX_TICKS:
            plan = self.first_schedule
            one = int((plan.end_ticks + shop.wait_ticks).argmax())
            raise InputError(
                f"the plan is too long for {_kernel_limit(shop)}: "
                f"{messages.label(shop, one, plan.machine[one])} would end at "
                f"{messages.tick_in_words(shop, plan.end_ticks[one])}. "
                "Look for a machine that hardly ever opens, or use a coarser unit or fewer decimals."
            )
        weight = shop.weight.astype(object)
        lateness = np.maximum(horizon - shop.due_ticks, 0) * shop.has_due
        worst = Terms(
            horizon, weight @ lateness, weight.sum(), weight.sum() * horizon, horizon * shop.num_machines
        )
        if self.objective.cost(Terms(*(max(term, 1) for term in worst))) >= MAX_COST:
            job = int(np.argmax(weight * np.maximum(lateness, horizon)))
            raise InputError(
                f"costs under the objective {self.objective.name} could be too large to hold in 64 bits. Job "
                f"{shop.job_names[job]!r} counts most, with the weight "
                f"{from_ticks(weight[job], shop.weight_scale)}. "
                "Use smaller weights, or weights and times with fewer decimals."
            )


def _kernel_limit(shop: Instance) -> str:
    return f"32-bit kernels, which reach {messages.tick_in_words(shop, MAX_TICKS)}"


def _now(shop: Instance, now: object) -> Exact:
    """`now` in the shop's ticks."""
    if now is None:
        return 0
    time = Clock(shop.unit, shop.start).instant(now, "now")
    if time < 0:
        raise InputError(f"now is before time 0{f', {shop.start}' if is_date(now) else ''}: {now}")
    if (ticks := as_ticks(time, shop.ticks_per_unit)) >= MAX_TICKS:
        raise InputError(f"now is too late for {_kernel_limit(shop)}: {now}")
    return ticks


def _split(shop: Instance, times: list[Exact]) -> int:
    """Into how many parts to split a tick, so that `times` are whole: `now`, and then the kept starts.

    If 32 bits leave no room for that, `now` is rounded up to a tick, and after that the starts are rounded.
    """
    for wanted in (times, times[1:]):
        split = math.lcm(*{time.denominator for time in wanted})
        if (
            split == 1
            or split * _HEADROOM * max(longest_time(shop), times[0] + shop.lower_bound_ticks) <= MAX_TICKS
        ):
            return split
    return 1
