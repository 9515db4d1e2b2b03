"""OR-Tools CP-SAT by itself: on the textbook model of a classic shop, or on any problem's exact model."""

from typing import NamedTuple

from ortools.sat.python import cp_model

from jaxjsp import Instance
from jaxjsp.proof.model import ExactModel
from jaxjsp.proof.prover import use_disjunctive_settings
from jaxjsp.shop.problem import Problem


def solve(shop: Instance, seconds: float, workers: int, tuned: bool = False) -> tuple[int | None, bool]:
    """The best makespan found for a classic shop, in ticks, and whether it is proved optimal.

    `tuned` gives it the prover's two settings, which make it much stronger on mid-sized shops.
    """
    model = cp_model.CpModel()
    horizon = int(shop.duration_ticks.sum() + shop.release_ticks.max())
    makespan = model.new_int_var(0, horizon, "makespan")
    intervals: list[list[cp_model.IntervalVar]] = [[] for _ in shop.machine_names]
    ready: list[cp_model.LinearExprT] = shop.release_ticks.tolist()
    for job, machine, duration in zip(shop.job, shop.machine, shop.duration_ticks.tolist(), strict=True):
        start = model.new_int_var(0, horizon, "")
        model.add(start >= ready[job])
        ready[job] = start + duration
        if duration:
            intervals[machine].append(model.new_fixed_size_interval_var(start, duration, ""))
    for on_machine in intervals:
        model.add_no_overlap(on_machine)
    for end in ready:
        model.add(makespan >= end)
    model.minimize(makespan)
    solver, proved = _run(model, seconds, workers, tuned)
    return solver.value(makespan) if solver else None, proved


class Solution(NamedTuple):
    """A plan in the ticks of `Problem.instance`, with its whole-number cost."""

    cost: int
    machine: list[int]
    start_ticks: list[int]
    proved: bool


def solve_problem(problem: Problem, seconds: float, workers: int) -> Solution | None:
    """The best plan found in the time, if any. Among plans of equal cost it does not favour a short one."""
    exact = ExactModel(problem)
    solver, proved = _run(exact.model, seconds, workers)
    if solver is None:
        return None
    machines = [next(m for m, chosen in options.items() if solver.value(chosen)) for options in exact.chosen]
    return Solution(
        solver.value(exact.cost), machines, [solver.value(start) for start in exact.start], proved
    )


def _run(
    model: cp_model.CpModel, seconds: float, workers: int, tuned: bool = False
) -> tuple[cp_model.CpSolver | None, bool]:
    """The solver, if it holds a solution, and whether that is proved optimal."""
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = workers
    solver.parameters.catch_sigint_signal = False  # a run that was cut short must not pass for a whole one
    if tuned:
        use_disjunctive_settings(solver)
    status = solver.solve(model)
    if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
        raise RuntimeError(f"CP-SAT finds the model {solver.status_name(status)}. {model.validate()}")
    return solver if status != cp_model.UNKNOWN else None, status == cp_model.OPTIMAL
