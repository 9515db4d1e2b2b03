"""A problem as an exact model for CP-SAT, with every rule of a real shop."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import permutations
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import IntVar, LinearExpr, LinearExprT

from jaxjsp.shop.calendar import Calendar
from jaxjsp.shop.names import NONE
from jaxjsp.shop.problem import Problem
from jaxjsp.shop.schedule import Schedule


class Visit(NamedTuple):
    """A step of positive length on one of its machines."""

    chosen: IntVar
    begin: IntVar  # in the machine's working time
    duration: int
    family: int


class ExactModel:
    """A problem as a CP-SAT model.

    Routes, waits and due times hold in clock time. Each machine's steps and setups are laid out in its own
    working time, which stands still while it is closed, so that there they have fixed lengths.
    The model grows with the closed intervals and with the square of the steps on a machine that has setups.
    """

    def __init__(self, problem: Problem, at_most: int | None = None) -> None:
        """With `at_most`, only schedules of that cost or less are solutions."""
        self.problem, self.shop = problem, problem.instance
        self.model = cp_model.CpModel()
        self.horizon = _horizon(problem)
        if at_most is not None and problem.objective.is_makespan:
            self.horizon = min(self.horizon, at_most)
        operations = range(self.shop.num_operations)
        self.start = [self._new_time() for _ in operations]
        self.end = [self._new_time() for _ in operations]
        self.visits: dict[int, list[Visit]] = defaultdict(list)
        self.chosen = [self._choose_machine(op) for op in operations]
        self._keep_old_plan()
        finish = self._follow_routes()
        setup_time = sum(self._share_machine(machine, visits) for machine, visits in self.visits.items())
        self.cost = self._cost(finish, setup_time)
        self.model.minimize(self.cost)
        if at_most is not None:
            self.model.add(self.cost <= at_most)

    def schedule(self, solver: cp_model.CpSolver) -> Schedule:
        """The solver's solution. Like any schedule, it is checked as it is made."""
        machines = [
            next(m for m, chosen in options.items() if solver.value(chosen)) for options in self.chosen
        ]
        start = np.array([solver.value(start) for start in self.start], np.int64)
        return Schedule(self.problem.shop, start, self.shop.ticks_per_unit, np.array(machines, np.int32))

    def fix(self, schedule: Schedule) -> None:
        """Allow no other solution than this schedule."""
        for op, (machine, start) in enumerate(
            zip(schedule.machine.tolist(), schedule.start_ticks.tolist(), strict=True)
        ):
            self.model.add(self.chosen[op][machine] == 1)
            self.model.add(self.start[op] == start)

    def _new_time(self) -> IntVar:
        return self.model.new_int_var(0, self.horizon, "")

    def _choose_machine(self, op: int) -> dict[int, IntVar]:
        model, shop, start, end = self.model, self.shop, self.start[op], self.end[op]
        choices = {}
        for machine, duration in shop.options[op]:
            chosen = choices[machine] = model.new_bool_var("")
            calendar = shop.calendars[shop.calendar_index[machine]]
            may_close = duration > 0 and (calendar.period > 0 or len(calendar.closed) > 0)
            begin = start
            if may_close:
                begin = self._new_time()
                first, last = (self._working_time(calendar, tick, chosen) for tick in (start, end - 1))
                model.add(first == begin).only_enforce_if(chosen)
                model.add(last == begin + duration - 1).only_enforce_if(chosen)
            may_pause = may_close and not shop.unbroken[op]
            model.add(end >= start + duration if may_pause else end == start + duration).only_enforce_if(
                chosen
            )
            if duration:
                self.visits[machine].append(Visit(chosen, begin, duration, int(shop.family[op])))
        model.add_exactly_one(choices.values())
        return choices

    def _working_time(self, calendar: Calendar, tick: LinearExpr, chosen: IntVar) -> LinearExpr:
        """The open time before a tick. If `chosen` holds, the machine must be open during that tick."""
        gaps, begin, lost = [], 0, 0
        for closes, opens in calendar.closed.tolist():
            gaps.append((begin, closes, lost))
            begin, lost = opens, lost + _shift_time(calendar, opens) - _shift_time(calendar, closes)
        closed_time = self._look_up(tick, [*gaps, (begin, self.horizon, lost)], chosen)
        if not calendar.period:
            return tick - closed_time

        weeks = self.model.new_int_var(0, self.horizon // calendar.period, "")
        shifts = [
            (begin, end, begin - _shift_time(calendar, begin)) for begin, end in calendar.shifts.tolist()
        ]
        off_this_week = self._look_up(tick - weeks * calendar.period, shifts, chosen)
        off_each_week = calendar.period - _shift_time(calendar, calendar.period)
        return tick - weeks * off_each_week - off_this_week - closed_time

    def _look_up(self, key: LinearExpr, rows: Iterable[tuple[int, int, int]], chosen: IntVar) -> LinearExpr:
        """The value of the row (begin, end, value) that holds the key. If `chosen` holds, one must."""
        hits, values = [], []
        for begin, end, value in rows:
            if begin < end:
                hits.append(self.model.new_bool_var(""))
                values.append(value)
                self.model.add_linear_constraint(key, begin, end - 1).only_enforce_if(hits[-1])
        self.model.add_exactly_one([*hits, ~chosen])
        return LinearExpr.weighted_sum(hits, values)

    def _keep_old_plan(self) -> None:
        problem = self.problem
        for op, start in enumerate(self.start):
            if problem.kept[op]:
                self.model.add(start == int(problem.kept_start[op]))
                self.model.add(self.chosen[op][problem.kept_machine[op]] == 1)
            else:
                self.model.add(start >= problem.now_ticks)

    def _follow_routes(self) -> list[LinearExprT]:
        """Put each step behind the one before it, and each job behind those it follows. Give the finishes."""
        shop = self.shop
        ready: list[LinearExprT] = shop.release_ticks.tolist()
        for job, start, end, wait in zip(
            shop.job, self.start, self.end, shop.wait_ticks.tolist(), strict=True
        ):
            self.model.add(start >= ready[job])
            ready[job] = end + wait
        for earlier, later in shop.links:
            self.model.add(self.start[shop.first_operation[later]] >= ready[earlier])
        return ready

    def _share_machine(self, machine: int, visits: list[Visit]) -> LinearExprT:
        """Let the machine do one thing at a time, and give its total setup time.

        Setups lie between direct neighbours only, so a circuit through the chosen steps names those.
        """
        model = self.model
        model.add_no_overlap(
            model.new_optional_fixed_size_interval_var(v.begin, v.duration, v.chosen, "") for v in visits
        )
        setups = {(a, b): ticks for m, a, b, ticks in self.shop.setups.tolist() if m == machine}
        if not setups:
            return 0
        # Node 0 stands for the time before the first step and after the last. A loop leaves a node out.
        unused = model.new_bool_var("")
        model.add_bool_and(~visit.chosen for visit in visits).only_enforce_if(unused)
        arcs = [(0, 0, unused), *((node, node, ~visit.chosen) for node, visit in enumerate(visits, 1))]
        ends = [0, *(visit.begin + visit.duration for visit in visits)]
        families = [NONE, *(visit.family for visit in visits)]
        total: list[LinearExprT] = []
        for before, behind in permutations(range(len(visits) + 1), 2):
            follows = model.new_bool_var("")
            arcs.append((before, behind, follows))
            if behind:
                setup = setups.get((families[before], families[behind]), 0)
                model.add(visits[behind - 1].begin >= ends[before] + setup).only_enforce_if(follows)
                total.append(setup * follows)
        model.add_circuit(arcs)
        return sum(total)

    def _cost(self, finish: list[LinearExprT], setup_time: LinearExprT) -> LinearExprT:
        model, shop, coefficients = self.model, self.shop, self.problem.objective.coefficients
        makespan = self._new_time()
        model.add_max_equality(makespan, finish)
        terms = [coefficients.makespan * makespan, coefficients.setup_time * setup_time]
        for job, (end, weight) in enumerate(zip(finish, shop.weight.tolist(), strict=True)):
            terms.append(coefficients.flow_time * weight * (end - int(shop.release_ticks[job])))
            due = int(shop.due_ticks[job])
            if shop.has_due[job] and due < self.horizon:
                tardiness, late = model.new_int_var(0, self.horizon - due, ""), model.new_bool_var("")
                model.add_max_equality(tardiness, [0, end - due])
                model.add(end > due).only_enforce_if(late)
                model.add(end <= due).only_enforce_if(~late)
                terms.append(weight * (coefficients.tardiness * tardiness + coefficients.late_jobs * late))
        return sum(terms)


def size(problem: Problem) -> int:
    """Roughly the number of variables in a problem's model."""
    shop = problem.instance
    visits = np.bincount(shop.option_machine, minlength=shop.num_machines).astype(np.int64)
    intervals = np.array([len(calendar.closed) + len(calendar.shifts) for calendar in shop.calendars])
    pairs = visits[np.unique(shop.setups[:, 0])] ** 2
    return int(visits @ (3 + 2 * intervals[shop.calendar_index]) + pairs.sum())


def _shift_time(calendar: Calendar, time: int) -> int:
    """How much of the time before `time` lies in shifts, whether or not the machine is closed then."""
    if not calendar.period:
        return time
    weeks, rest = divmod(time, calendar.period)
    return sum(
        weeks * (end - begin) + min(max(rest, begin), end) - begin for begin, end in calendar.shifts.tolist()
    )


def _horizon(problem: Problem) -> int:
    """A time by which every plan is over that starts its steps as early as its machines' orders allow.

    Once all jobs are released and all closed times are past, the steps run at worst one after another.
    """
    shop = problem.instance
    longest_setup = int(shop.setups[:, 3].max(initial=0))

    def longest_stay(machine: int, duration: int) -> int:
        calendar, work = shop.calendars[shop.calendar_index[machine]], longest_setup + duration
        if not calendar.period:
            return work
        # One week more for rounding up, and another for an unbroken step to find a shift that holds it.
        return (work // _shift_time(calendar, calendar.period) + 2) * calendar.period

    reopenings = (int(calendar.closed.max(initial=0)) for calendar in shop.calendars)
    settled = max(problem.now_ticks, int(shop.release_ticks.max()), *reopenings)
    stays = (max(longest_stay(*option) for option in options) for options in shop.options)
    return settled + sum(stays) + int(shop.wait_ticks.sum())
