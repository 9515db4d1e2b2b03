"""Tiny real shops that mix every feature, and their rules in plain Python, one tick at a time.

Only `Tiny.shop`, `Tiny.problem`, `Tiny.schedule` and `Tiny.plan_of` touch jaxjsp. An operation is a pair
(job, step), and a plan maps each operation to its (machine, start). Times are whole ticks of `tick` hours.
"""

import itertools
import random
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

from jaxjsp import Instance, Schedule, Step
from jaxjsp.shop.problem import Problem
from jaxjsp.shop.records import Record
from jaxjsp.shop.replanning import OldPlan

OBJECTIVES = ("makespan", "tardiness", "late_jobs", "flow_time", "setup_time")
FEATURES = (
    *("options", "zeros", "release", "setups", "closed", "shifts", "unbroken"),
    *("waits", "after", "due", "weight", "fractions", "keep"),
)
A_MONDAY = datetime(2024, 1, 1)


class Work(NamedTuple):
    options: dict
    family: str
    wait: int
    unbroken: bool


@dataclass
class Tiny:
    jobs: dict
    objective: dict
    release: dict = field(default_factory=dict)
    due: dict = field(default_factory=dict)
    weight: dict = field(default_factory=dict)
    after: dict = field(default_factory=dict)
    setups: dict = field(default_factory=dict)
    closed: dict = field(default_factory=dict)
    shifts: dict = field(default_factory=dict)  # by machine: (weekday, first hour, hours)
    first_hour: int = 0  # the hour of the week at time 0
    tick: Fraction = Fraction(1)
    old_plan: dict = field(default_factory=dict)
    now: int = 0

    @property
    def steps(self):
        return {(job, step): work for job, route in self.jobs.items() for step, work in enumerate(route)}

    @property
    def kept(self):
        return {op: (machine, start) for op, (machine, start) in self.old_plan.items() if start < self.now}

    def shop(self):
        def hours(ticks):
            return {key: time * self.tick for key, time in ticks.items()}

        def step(work):
            wait = work.wait * self.tick
            return Step(hours(work.options), family=work.family, wait=wait, unbroken=work.unbroken)

        return Instance.from_jobs(
            {job: [step(work) for work in route] for job, route in self.jobs.items()},
            release=hours(self.release),
            due=hours(self.due),
            weight=self.weight,
            after=self.after,
            setups={machine: hours(times) for machine, times in self.setups.items()},
            closed={
                m: [(a * self.tick, b * self.tick) for a, b in spans] for m, spans in self.closed.items()
            },
            shifts={m: [(d, a, (a + n) % 24) for d, a, n in rows] for m, rows in self.shifts.items()},
            unit="hours",
            start=A_MONDAY + timedelta(hours=self.first_hour),
        )

    def problem(self):
        if not self.old_plan:
            return Problem(self.shop(), self.objective)
        records = [
            Record(*op, machine, start * self.tick, end_of(self, op, machine, start) * self.tick)
            for op, (machine, start) in self.old_plan.items()
        ]
        return Problem(self.shop(), self.objective, keep=OldPlan(records), now=self.now * self.tick)

    def schedule(self, plan):
        """The plan as jaxjsp's Schedule, which refuses one that breaks a rule."""
        shop = self.shop()
        machines, starts = zip(*(plan[op] for op in self.steps), strict=True)
        return Schedule(shop, starts, self.tick.denominator, [shop.machine_names.index(m) for m in machines])

    def plan_of(self, schedule):
        ticks = 1 / (self.tick * schedule.ticks_per_unit)
        machines = (schedule.instance.machine_names[machine] for machine in schedule.machine)
        starts = (start * ticks for start in schedule.start_ticks.tolist())
        return {op: (m, int(start)) for op, m, start in zip(self.steps, machines, starts, strict=True)}


def tiny_shop(seed, jobs=3, machines=3, operations=7, features=None, objective=None):
    """Each feature is there with a chance of a half, unless `features` names them.

    Return visits come by chance, and random setups seldom obey the triangle inequality.
    """
    rng = random.Random(seed)
    features = {name for name in FEATURES if rng.random() < 0.5} if features is None else set(features)
    assert features <= set(FEATURES)
    names = [f"Job {number}" for number in range(jobs)]
    tiny = Tiny({name: [] for name in names}, {})
    for job in [*names, *rng.choices(names, k=operations - jobs)]:
        tiny.jobs[job].append(_random_work(rng, [f"M{number}" for number in range(machines)], features))
    used = sorted({machine for work in tiny.steps.values() for machine in work.options})

    def some(feature, keys, draw, share=0.7):
        return {key: draw(key) for key in keys if feature in features and rng.random() < share}

    pairs = list(itertools.product([None, *"abc"], "abc"))
    ranked = rng.sample(names, jobs)
    tiny.release = some("release", names, lambda _: rng.randrange(12), 0.5)
    tiny.due = some("due", names, lambda _: rng.randrange(-3, 4 * operations), 0.8)
    tiny.weight = some("weight", names, lambda _: rng.choice([0, Fraction(1, 2), 2, 3, 10]))
    tiny.after = some("after", ranked[1:], lambda job: _sample(rng, ranked[: ranked.index(job)], 2), 0.5)
    tiny.setups = some("setups", used, lambda _: some("setups", pairs, lambda _: rng.choice([0, 1, 1, 2, 9])))
    tiny.closed = some("closed", used, lambda _: _random_closed_times(rng, 5 * operations))
    tiny.shifts = some("shifts", used, lambda _: _random_shifts(rng), 0.5)
    tiny.first_hour = rng.choice([0, 0, 7, 100, 160]) if tiny.shifts else 0
    tiny.tick = Fraction(1, rng.choice([2, 4])) if "fractions" in features else Fraction(1)
    tiny.objective = _random_objective(rng, tiny) if objective is None else _as_weights(objective)
    return _replanned(rng, tiny) if "keep" in features else tiny


def _sample(rng, choices, most):
    return rng.sample(choices, rng.randint(1, min(most, len(choices))))


def _random_work(rng, machines, features):
    lengths = [1, 1, 2, 3, 4, 6, *[0, 0] * ("zeros" in features)]
    return Work(
        {m: rng.choice(lengths) for m in _sample(rng, machines, 2 if "options" in features else 1)},
        rng.choice("abc"),
        rng.choice([0, 0, 1, 5]) if "waits" in features else 0,
        "unbroken" in features and rng.random() < 0.4,
    )


def _random_closed_times(rng, horizon):
    """They may touch or overlap, and come in any order."""
    begins = [rng.choice([0, *range(horizon)]) for _ in range(rng.randint(1, 5))]
    return [(begin, begin + rng.choice([1, 1, 2, 4, 7])) for begin in begins]


def _random_shifts(rng):
    """Short ones, some over midnight and the week's end, and one that is long enough for any step."""
    short = [(day, rng.choice([0, 3, 8, 22]), rng.randint(1, 5)) for day in rng.choices(range(7), k=6)]
    return [*short, (rng.randrange(7), rng.randrange(24), 6)]


def _random_objective(rng, tiny):
    names = [name for name in OBJECTIVES if tiny.due or name not in ("tardiness", "late_jobs")]
    if rng.random() < 0.7:
        return {rng.choice(names): 1}
    return {name: rng.choice([Fraction(1, 4), 1, 2, 7]) for name in _sample(rng, names, 5)}


def _as_weights(objective):
    return {objective: 1} if isinstance(objective, str) else objective


def _replanned(rng, tiny):
    """An old plan with some slack. Since then a job may have come, and a machine may have broken down."""
    awaited = {job for jobs in tiny.after.values() for job in jobs}
    new = (
        rng.choice([None, *(job for job in tiny.jobs if job not in awaited)]) if len(tiny.jobs) > 1 else None
    )
    old_shop = replace(tiny, jobs={job: route for job, route in tiny.jobs.items() if job != new})
    old_plan = random_plan(old_shop, rng.random(), slack=2)
    starts = sorted(start for _, start in old_plan.values())
    now = rng.choice(starts[: len(starts) // 2 + 1]) + rng.randrange(3)
    machine = rng.choice(sorted({machine for machine, _ in old_plan.values()}))
    if rng.random() < 0.5 and not any(work.unbroken for work in tiny.steps.values()):
        tiny.closed[machine] = [*tiny.closed.get(machine, []), (now, now + 4)]
    return replace(tiny, old_plan=old_plan, now=now)


def is_open(tiny, machine, time):
    """Whether the machine can work from `time` to the next tick."""
    if any(begin <= time < end for begin, end in tiny.closed.get(machine, ())):
        return False
    if machine not in tiny.shifts:
        return True
    hour = tiny.first_hour + time // tiny.tick.denominator
    return any((hour - 24 * day - first) % 168 < hours for day, first, hours in tiny.shifts[machine])


def _after_working(tiny, machine, time, ticks):
    while ticks:
        ticks -= is_open(tiny, machine, time)
        time += 1
    return time


def end_of(tiny, op, machine, start):
    return _after_working(tiny, machine, start, tiny.jobs[op[0]][op[1]].options[machine])


def _may_start(tiny, work, machine, time):
    ticks = work.options[machine] if work.unbroken else min(work.options[machine], 1)
    return all(is_open(tiny, machine, time + tick) for tick in range(ticks))


def _predecessors(tiny, op):
    job, step = op
    return [(job, step - 1)] if step else [(j, len(tiny.jobs[j]) - 1) for j in tiny.after.get(job, ())]


def _left(tiny, plan, op):
    """When the step and its wait are over."""
    return end_of(tiny, op, *plan[op]) + tiny.jobs[op[0]][op[1]].wait


def _part_ready(tiny, plan, op):
    return max([tiny.release.get(op[0], 0), *(_left(tiny, plan, other) for other in _predecessors(tiny, op))])


def machine_order(tiny, plan, machine):
    """Steps of length 0 take no place."""
    ops = [op for op, (m, _) in plan.items() if m == machine and tiny.jobs[op[0]][op[1]].options[m]]
    return sorted(ops, key=lambda op: plan[op][1])


def _setup(tiny, machine, before, op):
    families = (other and tiny.jobs[other[0]][other[1]].family for other in (before, op))
    return tiny.setups.get(machine, {}).get(tuple(families), 0)


def _machine_ready(tiny, plan, machine, before, op):
    free = end_of(tiny, before, *plan[before]) if before else 0
    return _after_working(tiny, machine, free, _setup(tiny, machine, before, op))


def _neighbours(tiny, plan):
    for machine in {machine for machine, _ in plan.values()}:
        for before, op in itertools.pairwise([None, *machine_order(tiny, plan, machine)]):
            yield machine, before, op


def earliest_start(tiny, plan, op, machine, not_before=0):
    """The start of a step that goes behind everything that a partial plan has on the machine."""
    work = tiny.jobs[op[0]][op[1]]
    time = max(not_before, tiny.now, _part_ready(tiny, plan, op))
    if work.options[machine]:
        last = [None, *machine_order(tiny, plan, machine)][-1]
        time = max(time, _machine_ready(tiny, plan, machine, last, op))
    while not _may_start(tiny, work, machine, time):
        time += 1
    return time


def _choices(tiny, plan):
    return [
        (op, machine)
        for op, work in tiny.steps.items()
        if op not in plan and all(other in plan for other in _predecessors(tiny, op))
        for machine in work.options
    ]


def random_plan(tiny, seed, slack=0):
    """A valid plan. Without slack, each step starts as early as the machines' orders allow."""
    rng, plan = random.Random(seed), tiny.kept
    while choices := _choices(tiny, plan):
        op, machine = rng.choice(choices)
        not_before = earliest_start(tiny, plan, op, machine) + rng.randint(0, slack)
        plan[op] = machine, earliest_start(tiny, plan, op, machine, not_before)
    return plan


def every_plan(tiny):
    """By brute force: the earliest starts for every choice of machines and every order on them."""
    plans = [tiny.kept]
    for _ in range(len(tiny.steps) - len(tiny.kept)):
        longer = (
            plan | {op: (machine, earliest_start(tiny, plan, op, machine))}
            for plan in plans
            for op, machine in _choices(tiny, plan)
        )
        plans = list({frozenset(plan.items()): plan for plan in longer}.values())
    return plans


def obeys_the_shop(tiny, plan):
    return all(
        start >= _part_ready(tiny, plan, op) and _may_start(tiny, tiny.steps[op], machine, start)
        for op, (machine, start) in plan.items()
    ) and all(
        plan[op][1] >= _machine_ready(tiny, plan, m, before, op) for m, before, op in _neighbours(tiny, plan)
    )


def obeys_the_old_plan(tiny, plan):
    return {op: (machine, start) for op, (machine, start) in plan.items() if start < tiny.now} == tiny.kept


def costs(tiny, plan):
    """All five objectives, in hours."""
    finish = {job: _left(tiny, plan, (job, len(route) - 1)) for job, route in tiny.jobs.items()}
    late = {job: finish[job] - due for job, due in tiny.due.items() if finish[job] > due}

    def weighted(values):
        return sum(tiny.weight.get(job, 1) * value for job, value in values.items())

    return {
        "makespan": tiny.tick * max(finish.values()),
        "tardiness": tiny.tick * weighted(late),
        "late_jobs": weighted(dict.fromkeys(late, 1)),
        "flow_time": tiny.tick
        * weighted({job: end - tiny.release.get(job, 0) for job, end in finish.items()}),
        "setup_time": tiny.tick * sum(_setup(tiny, *pair) for pair in _neighbours(tiny, plan)),
    }


def cost_and_makespan(tiny, plan):
    terms = costs(tiny, plan)
    return sum(weight * terms[name] for name, weight in tiny.objective.items()), terms["makespan"]


def optimum(tiny):
    """The least cost, and the least makespan at that cost, as exact fractions in hours."""
    return min(cost_and_makespan(tiny, plan) for plan in every_plan(tiny))
