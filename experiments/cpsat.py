"""OR-Tools CP-SAT on the textbook model: an interval per operation, no overlap per machine."""

from ortools.sat.python import cp_model

from jaxjsp import Instance


def solve(shop: Instance, seconds: float, workers: int) -> tuple[int | None, bool]:
    """The best makespan found, in ticks, and whether it is proved optimal."""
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

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = workers
    solver.parameters.catch_sigint_signal = False  # a run that was cut short must not pass for a whole one
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.value(makespan) if found else None, status == cp_model.OPTIMAL
