"""`Memetic` on real shops, through the public functions, against brute force and an exact model."""

import pytest
from real_oracles import (
    FEATURES,
    cost_and_makespan,
    end_of,
    obeys_the_old_plan,
    obeys_the_shop,
    optimum,
    tiny_shop,
)

import jaxjsp
from experiments import factories
from jaxjsp import InputError, Instance, Memetic, Step
from jaxjsp.algorithms.rule import shipped_rule
from jaxjsp.shop.records import Record
from jaxjsp.shop.replanning import OldPlan

SMALL = Memetic(population=6, iterations=300, k_max=3)
ONE_LINE = Memetic(population=2, iterations=1500, k_max=0, window=100)


def solve_tiny(tiny, algorithm=SMALL, generations=6):
    records = [
        Record(*op, machine, start * tiny.tick, end_of(tiny, op, machine, start) * tiny.tick)
        for op, (machine, start) in tiny.old_plan.items()
    ]
    keep = {"keep": OldPlan(records), "now": tiny.now * tiny.tick} if records else {}
    return jaxjsp.solve(tiny.shop(), algorithm, objective=tiny.objective, generations=generations, **keep)


@pytest.mark.parametrize("seed", range(60))
def test_it_finds_the_least_cost_and_then_the_least_makespan_of_a_tiny_shop(seed):
    features = FEATURES if seed % 3 == 0 else None
    tiny = tiny_shop(seed, operations=6, features=features, objective="makespan" if seed % 4 == 1 else None)
    plan = tiny.plan_of(solve_tiny(tiny).schedule)
    assert obeys_the_shop(tiny, plan) and obeys_the_old_plan(tiny, plan)
    assert cost_and_makespan(tiny, plan) == optimum(tiny)


@pytest.mark.parametrize("seed", range(8))
def test_it_equals_the_exact_model_where_brute_force_is_too_slow(seed):
    pytest.importorskip("ortools")
    from experiments.cpsat import solve_problem

    tiny = tiny_shop(seed, jobs=4, operations=12, features=FEATURES if seed % 2 else None)
    problem = tiny.problem()
    exact = solve_problem(problem, seconds=60, workers=1)
    assert exact.proved
    assert solve_tiny(tiny, generations=15).cost == problem.objective.value(exact.cost)


def test_a_step_off_the_critical_path_may_bridge_a_long_setup():
    jobs = {name: [Step({"M": 1}, family=name)] for name in "ab"}
    jobs["bridge"] = [Step({"M": 3, "N": 1})]
    shop = Instance.from_jobs(jobs, setups={"M": {("a", "b"): 50, ("b", "a"): 50}})
    assert jaxjsp.solve(shop, SMALL, generations=10).makespan == 5


def test_a_plan_without_tardiness_is_still_shortened():
    routes = jaxjsp.load("ft06")
    shop = factories.with_due_times(routes, 10)
    result = jaxjsp.solve(shop, Memetic(population=6, iterations=2000), generations=10)
    assert (result.cost, result.makespan) == (0, 55)


@pytest.mark.parametrize("algorithm", [SMALL, ONE_LINE])
def test_a_run_goes_on_from_its_checkpoint_and_equals_its_twin_in_a_sweep(algorithm, tmp_path):
    shop = factories.factory(40, 1, load=1.2, weekly=True, assemblies=0.2)
    whole = jaxjsp.solve(shop, algorithm, generations=4, seed=1)
    path = tmp_path / "run"
    jaxjsp.solve(
        shop, algorithm, generations=4, seed=1, checkpoint=path, callback=lambda p: p.generations == 2
    )
    assert jaxjsp.solve(shop, algorithm, generations=4, seed=1, checkpoint=path).schedule == whole.schedule
    swept = jaxjsp.sweep([factories.factory(9, 2), shop], algorithm, seeds=[1], generations=4)
    assert swept.results[1].schedule == whole.schedule
    assert whole.cost < 0.8 * whole.history[0].cost


def test_an_initial_schedule_is_never_lost():
    shop = factories.factory(40, 1, load=1.2)
    good = jaxjsp.solve(shop, ONE_LINE, generations=5)
    assert jaxjsp.solve(shop, Memetic(iterations=1), generations=0, initial=good.schedule).cost <= good.cost


def test_defaults_breed_on_a_deep_budget_and_follow_one_line_on_a_shallow_one():
    shop = factories.factory(10, 1, load=2)
    deep, shallow = (jaxjsp.solve(shop, evaluations=n, generations=0).algorithm for n in (10**7, 1000))
    assert deep.population >= 8 and deep.k_max > 0
    assert (shallow.population, shallow.k_max) == (2, 0)


def test_a_rule_for_classic_shops_is_refused_by_name():
    with pytest.raises(InputError, match=r"dispatch rule .* cannot honour alternative machines"):
        jaxjsp.solve(Instance.from_jobs([[Step({"A": 1, "B": 2})]] * 3), Memetic(rule=shipped_rule()))
