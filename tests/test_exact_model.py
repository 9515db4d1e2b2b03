"""Brute force, the CP-SAT model, and jaxjsp's timing, checker and bounds agree on tiny real shops."""

import random
from fractions import Fraction

import numpy as np
import pytest
import real_oracles as oracle
from hypothesis import given
from oracles import seeds

from experiments import cpsat
from jaxjsp import Schedule
from jaxjsp.shop.checker import violations


def exact_cost(problem, cost):
    return Fraction(cost) / problem.objective.scale


@pytest.mark.parametrize("features", [None, oracle.FEATURES], ids=["some features", "all features"])
@given(seeds)
def test_cpsat_proves_the_optimum_of_brute_force_and_the_bounds_lie_below(features, seed):
    tiny = oracle.tiny_shop(seed, operations=6, features=features)
    problem = tiny.problem()
    outcomes = [oracle.cost_and_makespan(tiny, plan) for plan in oracle.every_plan(tiny)]
    found = cpsat.solve_problem(problem, 60, 1)
    assert found.proved
    assert exact_cost(problem, found.cost) == min(outcomes)[0]
    assert problem.lower_bound <= found.cost
    ticks = problem.instance.ticks_per_unit
    assert problem.makespan_bound <= min(makespan for _, makespan in outcomes) * ticks

    schedule = Schedule(problem.shop, found.start_ticks, ticks, found.machine)
    assert (problem.cost(schedule), problem.violations(schedule)) == (found.cost, [])


@given(seeds)
def test_machine_orders_give_the_starts_and_costs_of_the_oracle(seed):
    tiny = oracle.tiny_shop(seed, jobs=5, operations=14)
    plan, problem = oracle.random_plan(tiny, seed), tiny.problem()
    names = problem.shop.machine_names
    places = {op: place for m in names for place, op in enumerate(oracle.machine_order(tiny, plan, m))}
    schedule = problem.schedule(
        np.array([names.index(plan[op][0]) for op in tiny.steps]),
        np.array([places.get(op, 0) for op in tiny.steps]),
    )
    assert tiny.plan_of(schedule) == plan
    assert schedule.costs == oracle.costs(tiny, plan)
    assert exact_cost(problem, problem.cost(schedule)) == oracle.cost_and_makespan(tiny, plan)[0]


@given(seeds)
def test_first_schedules_obey_the_oracle(seed):
    tiny = oracle.tiny_shop(seed, jobs=5, operations=14)
    problem = tiny.problem()
    for schedule in [problem.first_schedule, *([problem.seed] if tiny.old_plan else [])]:
        plan = tiny.plan_of(schedule)
        assert oracle.obeys_the_shop(tiny, plan)
        assert oracle.obeys_the_old_plan(tiny, plan)


@given(seeds)
def test_the_checker_judges_a_changed_plan_as_the_oracle_does(seed):
    tiny, rng = oracle.tiny_shop(seed), random.Random(seed)
    valid, problem = oracle.random_plan(tiny, seed, slack=2), tiny.problem()
    for op, work in tiny.steps.items():
        plan = valid | {op: (rng.choice(list(work.options)), valid[op][1] + rng.randint(-2, 2))}
        machines = np.array([problem.shop.machine_names.index(plan[op][0]) for op in tiny.steps])
        starts = np.array([plan[op][1] for op in tiny.steps])
        faults = violations(problem.shop, starts, tiny.tick.denominator, machine=machines)
        assert (not faults) == oracle.obeys_the_shop(tiny, plan), faults
        if not faults:
            assert (not problem.violations(tiny.schedule(plan))) == oracle.obeys_the_old_plan(tiny, plan)
