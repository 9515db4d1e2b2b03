"""Objectives, bounds, and replanning."""

from datetime import datetime
from fractions import Fraction

import numpy as np
import pytest
import real_oracles as oracles

import jaxjsp
from jaxjsp import InputError, Instance, Schedule, Step
from jaxjsp.shop.objective import OBJECTIVES
from jaxjsp.shop.problem import Problem
from jaxjsp.shop.records import Record
from jaxjsp.shop.replanning import OldPlan
from jaxjsp.shop.times import MAX_TICKS

ROUTES = {"A": [("saw", 4), ("mill", 3)], "B": [("saw", 2), Step({"mill": 2, "drill": 5})]}
SHOP = Instance.from_jobs(ROUTES)
OLD = Schedule(SHOP, [0, 4, 4, 7], 1)


def placed(schedule):
    return [(step.machine, step.start) for step in schedule.operations]


@pytest.mark.parametrize("objective", [*OBJECTIVES, None])
def test_timing_costs_and_bounds_agree_with_brute_force(objective):
    for seed in range(25):
        tiny = oracles.tiny_shop(seed, operations=5, objective=objective)
        problem = tiny.problem()
        plan = oracles.random_plan(tiny, seed)
        given = tiny.schedule(plan)
        timed = problem.schedule(given.machine, given.positions)
        assert tiny.plan_of(timed) == tiny.plan_of(problem.adopt(given)) == plan
        cost = Fraction(problem.cost(timed), problem.objective.scale)
        assert cost == oracles.cost_and_makespan(tiny, plan)[0] and problem.cost(given) == problem.cost(timed)
        assert Fraction(problem.lower_bound, problem.objective.scale) <= oracles.optimum(tiny)[0]
        for schedule in filter(None, (problem.first_schedule, problem.seed)):
            assert oracles.obeys_the_shop(tiny, tiny.plan_of(schedule))
            assert oracles.obeys_the_old_plan(tiny, tiny.plan_of(schedule))


def test_bounds_see_the_queue_at_a_machine():
    setups = {"saw": {(a, b): 1 for a in range(3) for b in range(3) if a != b}}
    shop = Instance.from_jobs([[("saw", 2)]] * 3, due=[2, 2, 4], setups=setups)
    assert [Problem(shop, name).lower_bound for name in OBJECTIVES] == [8, 4, 1, 12, 2]
    like_machines = Instance.from_jobs([[Step({0: 4, 1: 4})]] * 4, closed={0: [(0, 8)]})
    assert like_machines.lower_bound == 12


def test_the_default_objective_follows_the_due_times():
    classic = jaxjsp.load("ft06")
    plain = Problem(classic)
    assert plain.is_classic and plain.fingerprint == classic._fingerprint
    assert plain.lower_bound == classic.lower_bound
    with_due = Instance.from_jobs(classic.routes, due={0: 5})
    assert Problem(with_due).features == ("due times", "the objective tardiness")
    assert Problem(with_due, "makespan").is_classic


def test_a_problem_is_known_by_its_objective_and_what_it_keeps():
    arguments = [(), ("flow_time",), ({"makespan": 2},), (None, OLD), (None, OLD, 1), (None, None, 1)]
    assert len({Problem(SHOP, *one).fingerprint for one in arguments}) == len(arguments)


def test_weighted_sums_are_exact():
    shop = Instance.from_jobs([[("saw", 0.5)]], due=[-1], weight=[0.1])
    problem = Problem(shop, {"makespan": 1 / 3, "tardiness": 0.3, "late_jobs": 10**6, "setup_time": 0})
    objective, cost = problem.objective, problem.cost(problem.first_schedule)
    assert Fraction(cost, objective.scale) == Fraction(1, 6) + Fraction(45, 1000) + 10**5
    assert objective.cost_at_most(objective.value(cost)) == cost


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"objective": "speed"}, "objective must be one of makespan, .*not 'speed'"),
        ({"objective": ["makespan"]}, "or a mapping"),
        ({"objective": {"makespan": 0}}, "above 0"),
        ({"objective": {"makespan": -1}}, "negative"),
        ({"objective": {"flow_time": 10**18}}, "too large to hold"),
        ({"keep": "plan.csv"}, "keep must be a Schedule"),
        ({"now": -1}, "now is before time 0"),
        ({"now": datetime(2027, 1, 1)}, "the shop needs start"),
        ({"now": 1e12}, "now is too late"),
    ],
)
def test_bad_questions_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Problem(SHOP, **arguments)


def test_only_a_plan_that_is_really_too_long_is_refused():
    jobs = [[(machine, 10**7)] for machine in range(40) for _ in range(5)]
    shifts = {machine: [("Mon-Fri", 8, 16)] for machine in range(40)}
    problem = Problem(Instance.from_jobs(jobs, shifts=shifts, unit="seconds"))
    assert problem.first_schedule.makespan < MAX_TICKS < problem.shop.total_duration
    assert not Problem(Instance.from_jobs(jobs, due={0: 1}), "makespan").is_classic
    with pytest.raises(InputError, match=r"too long .*job 'A' step 0 on machine 'saw' would end"):
        Problem(Instance.from_jobs({"A": [("saw", 1)]}, closed={"saw": [(0, 10**12)]}))


def test_kept_steps_hold_and_the_others_start_from_now():
    changed = Instance.from_jobs(ROUTES | {"C": [("drill", 1)]}, closed={"saw": [(3, 5)]})
    problem = Problem(changed, keep=OLD, now=2.5)
    assert problem.kept.tolist() == [True, False, False, False, False]
    assert placed(problem.seed) == [("saw", 0), ("mill", 6), ("saw", 6), ("mill", 9), ("drill", 2.5)]
    assert problem.seed.instance is changed and problem.moved(problem.seed).tolist() == [1, 2, 3]
    assert problem.violations(Problem(changed).first_schedule) == [
        "job 'C' step 0 on machine 'drill' starts before now, 2.5"
    ]
    with pytest.raises(InputError, match="'A' step 0 on machine 'saw' is kept"):
        problem.schedule(changed.machine, [1, 1, 0, 0, 0])


def test_an_unchanged_shop_moves_nothing():
    problem = Problem(SHOP, keep=OLD, now=5)
    assert problem.seed == OLD and not len(problem.moved(OLD))
    assert (problem.machine_free.tolist(), problem.machine_family.tolist()) == ([6, 7, 0], [1, 0, -1])


def test_a_kept_start_may_be_finer_than_the_changed_shop():
    old = Schedule.from_positions(Instance.from_jobs({"X": [("saw", 0.5)], "A": [("saw", 4)]}), [0, 1])
    assert placed(Problem(Instance.from_jobs({"A": [("saw", 4)]}), keep=old, now=1).seed) == [("saw", 0.5)]


def test_steps_that_are_done_may_leave_the_shop():
    changed = Instance.from_jobs({"A": ROUTES["A"][1:], "B": ROUTES["B"]})
    assert placed(Problem(changed, keep=OLD, now=5).seed) == placed(OLD)[1:]


@pytest.mark.parametrize(
    ("routes", "rules", "message"),
    [
        (
            {"A": [("drill", 4), ("mill", 3)]},
            {},
            "'A' step 0 began on machine 'saw', but belongs on machine 'drill'",
        ),
        ({"A": [("saw", 5), ("mill", 3)]}, {}, "starts before the end of job 'A' step 0"),
        (
            {"C": [("saw", 1)]},
            {"after": {"B": ["C"]}},
            "'B' step 0 has begun, but job 'C' step 0 comes before it",
        ),
        ({}, {"closed": {"mill": [(4, 5)]}}, "starts while its machine is closed"),
        ({}, {"setups": {"saw": {("A", "B"): 1}}}, "needs a setup of 1"),
    ],
)
def test_a_kept_plan_that_contradicts_the_shop_is_refused(routes, rules, message):
    with pytest.raises(InputError, match=f"the kept plan contradicts the shop: .*{message}"):
        Problem(Instance.from_jobs(ROUTES | routes, **rules), keep=OLD, now=5)


def test_rounding_at_another_resolution_is_no_contradiction():
    routes = {job: [("saw", np.pi * job), ("mill", np.e)] for job in range(1, 9)}
    old = Problem(Instance.from_jobs(routes)).first_schedule
    grown = Instance.from_jobs(routes | {9: [("drill", 5000)]})
    problem = Problem(grown, keep=old, now=100)
    assert grown.ticks_per_unit < old.ticks_per_unit and problem.kept.sum() == 15
    starts = [[step.start for step in plan.operations[:15]] for plan in (old, problem.seed)]
    assert starts[1] == pytest.approx(starts[0], abs=1e-3)


YESTERDAY = [
    Record("A", 0, "saw", 0, 2, "10"),
    Record("A", 1, "mill", 2, 6, "20"),
    Record("A", 2, "saw", 6, 7, "30"),
    Record("B", 0, "saw", 2, 3, "10"),
    Record("gone", 0, "saw", 3, 4, "10"),
]
TODAY = {
    "B": [Step({"saw": 60}, label="10")],
    "A": [Step({"mill": 90, "drill": 80}, label="20"), Step({"saw": 60}, label="30")],
}


def test_a_plan_is_matched_by_label_across_units_and_a_later_time_0():
    shop = Instance.from_jobs(TODAY, unit="minutes", start=datetime(2027, 3, 1, 12))
    problem = Problem(shop, keep=OldPlan(YESTERDAY, "hours", datetime(2027, 3, 1, 8)))
    assert problem.old_start.tolist() == [-120, -120, 120]
    assert (problem.kept.tolist(), problem.redone.tolist()) == ([False, True, False], [0])
    assert placed(problem.first_schedule) == [("saw", 0), ("mill", 0), ("saw", 90)]


def test_a_step_that_is_partly_done_goes_on_at_now():
    shop = Instance.from_jobs(TODAY, unit="minutes", start=datetime(2027, 3, 1, 8))
    problem = Problem(
        shop, keep=OldPlan(YESTERDAY, "hours", begun={("A", "20")}), now=datetime(2027, 3, 1, 15)
    )
    assert placed(problem.seed) == [("saw", 120), ("mill", 420), ("saw", 510)]
    assert np.array_equal(problem.redone, [2])
