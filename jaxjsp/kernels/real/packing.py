"""A problem as the tables of `shop.Shop`, in one buffer that is padded to a size class."""

from typing import Any, NamedTuple

import numpy as np

from jaxjsp.kernels.packed import padded
from jaxjsp.kernels.real.calendar_tables import calendar_tables, stretch
from jaxjsp.kernels.real.nodes import Options, Routes
from jaxjsp.kernels.real.prices import FEE_SPREAD
from jaxjsp.kernels.real.search import scratch_words
from jaxjsp.kernels.real.setup_tables import setup_tables
from jaxjsp.kernels.real.shop import NEVER, NOBODY, Shop
from jaxjsp.shop.problem import Problem

_FEWEST_OPERATIONS = 512
_FEWEST_WORDS = 1 << 17
_WORDS_PER_OPERATION = 64

Fields = dict[str, Any]


class RealShop(NamedTuple):
    """What the device gets. Its shapes depend only on the size class."""

    data: Any  # the tables that the kernels read; a search's scratch row has the same length
    job: Any  # [O] each operation's job, or -1 if it is kept or padding
    free_operations: Any
    busy_machines: Any  # those that can have work to do

    @property
    def num_operations(self) -> int:
        return self.job.shape[-1]


def operation_class(operations: int) -> int:
    """All small shops share one class. Above it, each class is twice the one before."""
    return _doubled(_FEWEST_OPERATIONS, operations)


def pack(problem: Problem) -> RealShop:
    routes = Routes.of(problem)
    options = Options.of(problem, routes)
    machines = max(int(options.machine.max()) + 1, problem.instance.num_machines)
    nodes = len(routes.job) + 3 * machines + 1
    busy = max(len(np.unique(options.machine[options.duration > 0])), 1)
    tables = _tables(
        _node_fields(problem, routes, options, nodes)
        | _machine_fields(problem, routes, options, machines, busy)
        | _job_fields(problem, routes)
    )

    sizes = np.array([len(table) for table in tables])
    starts = 2 * len(tables) + np.concatenate([[0], np.cumsum(sizes + sizes % 2)])  # aligned for 64 bits
    operations = operation_class(problem.instance.num_operations)
    words = max(int(starts[-1]), scratch_words(nodes, len(options.node)), _WORDS_PER_OPERATION * operations)
    data = np.zeros(_doubled(_FEWEST_WORDS, words), np.int32)
    data[: 2 * len(tables)] = np.stack([starts[:-1], sizes], axis=1).ravel()
    for start, table in zip(starts, tables, strict=False):
        data[start : start + len(table)] = table
    job = padded(np.where(problem.kept, -1, problem.instance.job), operations, -1)
    return RealShop(data, job.astype(np.int32), np.int32((~problem.kept).sum()), np.int32(busy))


def _tables(fields: Fields) -> list[np.ndarray]:
    """The fields of `Shop` in its order, as words of 32 bits: first its single numbers, by their type."""
    values = [np.asarray(fields[name]) for name in Shop.vars]  # type: ignore[attr-defined]
    kinds = np.int32, np.int64, np.float32
    singles = [np.array([x for x in values if x.ndim == 0 and x.dtype == kind], kind) for kind in kinds]
    return [np.ascontiguousarray(x).view(np.int32) for x in singles + [x for x in values if x.ndim]]


def _node_fields(problem: Problem, routes: Routes, options: Options, nodes: int) -> Fields:
    shop, is_step = problem.instance, routes.operation >= 0
    wait = padded(is_step * shop.wait_ticks[routes.operation], nodes)
    follower = np.full(nodes, NOBODY)
    follower[routes.leader[routes.leader != NOBODY]] = np.flatnonzero(routes.leader != NOBODY)
    return _words(
        size=(routes.job >= 0).sum(),
        routes=len(routes.job),
        has_unbroken=shop.calendar_index.any() and shop.unbroken.any(),
        has_lags=wait.any() or len(shop.setups) > 0,
        operation=routes.operation,
        first_option=padded(options.first, nodes + 1, options.first[-1]),
        wait_before=np.roll(wait, 1) * padded(routes.job >= 0, nodes),
        wait_after=wait,
        unbroken=padded(is_step & shop.unbroken[routes.operation], nodes),
        leader=routes.leader,
        follower=follower,
        option_machine=options.machine,
        option_duration=options.duration,
        option_real_machine=options.real_machine,
    )


def _machine_fields(problem: Problem, routes: Routes, options: Options, machines: int, busy: int) -> Fields:
    shop = problem.instance
    family = shop.family[routes.operation[options.node]]
    setups = setup_tables(shop.setups, options.machine, family, padded(problem.machine_family, machines, -1))
    maps, places = calendar_tables(shop.calendars)
    horizon = min(int(problem.ready.max()) + 3 * int(shop.duration_ticks.sum()) // busy, NEVER)
    stretches = np.array([stretch(calendar, horizon) for calendar in shop.calendars])[shop.calendar_index]
    return {"machine_stretch": padded(stretches, machines, 1).astype(np.float32)} | _words(
        real_machines=shop.num_machines,
        has_setups=len(shop.setups) > 0,
        dense_setups=setups.dense,
        has_calendars=shop.calendar_index.any(),
        option_from=setups.option_from,
        option_to=setups.option_to,
        machine_free=padded(problem.machine_free, machines),
        machine_from=setups.machine_from,
        machine_calendar=padded(places[shop.calendar_index], machines),
        setups=setups.table,
        calendars=maps,
    )


def _job_fields(problem: Problem, routes: Routes) -> Fields:
    """Due times are clipped to what 32 bits hold, and the cost that this drops is part of the fixed cost."""
    shop, jobs, rates = problem.instance, routes.jobs, problem.objective.coefficients
    weight, due = shop.weight[jobs], np.where(shop.has_due, shop.due_ticks, NEVER)[jobs]
    tardiness_rate, late_fee = (_times(weight * (due < NEVER), x) for x in (rates.tardiness, rates.late_jobs))
    flow_rate = _times(weight, rates.flow_time)
    setup_rate = rates.setup_time if len(shop.setups) else 0
    fixed = int(tardiness_rate @ np.maximum(-1 - due, 0)) - int(flow_rate @ shop.release_ticks[jobs])
    if setup_rate and problem.kept.any():
        fixed += setup_rate * int(problem.first_schedule.setup_ticks[problem.kept].sum())
    makespan_bound = problem.makespan_bound
    if problem.objective.is_makespan:
        makespan_bound = max(makespan_bound, problem.lower_bound // rates.makespan)
    due = np.where((tardiness_rate > 0) | (late_fee > 0), due.clip(-1, NEVER), NEVER)
    return {
        "makespan_rate": np.int64(rates.makespan),
        "setup_rate": np.int64(setup_rate),
        "fixed_cost": np.int64(fixed),
        "cost_bound": np.int64(problem.lower_bound),
        "makespan_bound": np.int64(makespan_bound),
        "tardiness_rate": tardiness_rate,
        "flow_rate": flow_rate,
        "late_fee": late_fee,
        **_scales(problem, tardiness_rate.astype(float) + flow_rate, late_fee),
        **_words(
            has_due_times=(due < NEVER).any(),
            job_first=routes.first,
            job_last=routes.last,
            release=_releases(problem)[jobs].clip(max=NEVER),
            due=due,
        ),
    }


def _releases(problem: Problem) -> np.ndarray:
    """When each job's first free step is ready, or when the job finishes if all its steps are kept."""
    shop = problem.instance
    first, last = shop.first_operation, shop.last_operation
    first_free = np.minimum(first + np.add.reduceat(problem.kept, first, dtype=np.int64), last)
    return np.where(problem.kept[last], (problem.kept_end + shop.wait_ticks)[last], problem.ready[first_free])


def _scales(problem: Problem, rate: np.ndarray, late_fee: np.ndarray) -> Fields:
    """The units in which the search states its parameters, so that they suit any shop and objective."""
    shop, rates = problem.instance, problem.objective.coefficients
    duration = _mean_of_positive(shop.duration_ticks[~problem.kept]) or 1.0
    job_rate = _mean_of_positive(rate + late_fee / (FEE_SPREAD * duration))
    setup = _mean_of_positive(shop.setups[:, 3])
    typical = duration * (job_rate + 0.2 * rates.makespan) + 0.5 * setup * rates.setup_time
    return {
        "mean_duration": np.float32(duration),
        "mean_rate": np.float32(job_rate + rates.makespan or 1.0),
        "typical_cost": np.float32(typical or 1.0),
    }


def _mean_of_positive(values: np.ndarray) -> float:
    return float(values[values > 0].mean()) if values.any() else 0.0


def _doubled(least: int, needed: int) -> int:
    return least << ((needed - 1) // least).bit_length()


def _words(**values: Any) -> Fields:
    return {name: np.asarray(value).astype(np.int32) for name, value in values.items()}


def _times(weights: np.ndarray, coefficient: int) -> np.ndarray:
    """A coefficient that nothing is weighted by may be too large for 64 bits."""
    return weights.astype(np.int64) * np.int64(coefficient if weights.any() else 0)
