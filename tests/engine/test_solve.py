import os
import signal

import jax
import numpy as np
import pytest
from oracles import odd_shop

import jaxjsp
from jaxjsp import DMSXF, InputError, Instance, Memetic, solve
from jaxjsp.algorithms.base import Budget

SMALL = DMSXF(population=8, k_max=4, mu=3)


@pytest.fixture(scope="module")
def shop():
    return jaxjsp.load("ft10")


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ({"generations": 3}, lambda r: r.generations == 3),
        ({"generations": 0}, lambda r: r.evaluations == 8 * 13),
        ({"evaluations": 1000}, lambda r: 1000 <= r.evaluations < 1000 + 8 * 13),
        ({"stall": 4}, lambda r: r.generations == r.history[-1].generation + 4),
        ({"stall_seconds": 0.05}, lambda r: r.seconds >= r.history[-1].seconds + 0.05),
        ({"target": 1000.5}, lambda r: r.makespan <= 1000 < r.history[-2].makespan),
        ({"time_limit": 0.3}, lambda r: r.seconds >= 0.3),
        ({"time_limit": 0}, lambda r: r.evaluations == 0),
    ],
)
def test_each_stop_rule(shop, rule, holds):
    result = solve(shop, SMALL, **rule)
    assert result.stop_reason == next(iter(rule))
    assert holds(result)
    makespans = [record.makespan for record in result.history]
    assert makespans == sorted(set(makespans), reverse=True) and makespans[-1] == result.makespan


@pytest.mark.parametrize("algorithm", [None, SMALL])
def test_with_no_rule_a_run_ends_by_itself(algorithm):
    result = solve(jaxjsp.load("ft06"), algorithm)
    assert result.makespan == 55 and result.stop_reason in ("stall", "evaluations")
    assert "makespan 55" in repr(result) and "<img" in result._repr_html_()


def test_meeting_the_lower_bound_is_a_proof():
    result = solve(jaxjsp.load("la01"))
    assert (result.makespan, result.gap, result.stop_reason) == (666, 0, "optimal")


@pytest.mark.parametrize("jobs", [[[("a", 0)]], [[("a", 5)]], [[("a", 2)], [("a", 3)]]])
def test_trivial_shops(jobs):
    shop = Instance.from_jobs(jobs)
    assert solve(shop).makespan == shop.total_duration


def test_the_search_ignores_a_shops_name(shop):
    renamed = Instance.from_jobs(shop.routes, name="la01")
    assert solve(renamed, SMALL, generations=3).schedule == solve(shop, SMALL, generations=3).schedule


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_with_its_best_schedule(shop, number):
    before = signal.getsignal(number)
    result = solve(
        shop, SMALL, generations=999, callback=lambda p: p.generations == 2 and os.kill(os.getpid(), number)
    )
    assert (result.stop_reason, result.generations) == ("interrupted", 2)
    assert signal.getsignal(number) == before


def test_a_callback_sees_the_budget_go(shop):
    seen = []
    result = solve(shop, SMALL, generations=4, callback=seen.append)
    assert [progress.spent for progress in seen] == [0, 0.25, 0.5, 0.75, 1]
    assert (seen[-1].makespan, seen[-1].stop_reason) == (result.makespan, "generations")


def test_a_run_that_cannot_fit_is_refused_with_the_size_that_would(shop):
    with pytest.raises(InputError, match=r"a population of ([\d,]+) would fit") as refusal:
        solve(shop, DMSXF(population=10**9), memory_limit=3 * 10**6)
    fits = int(str(refusal.value).split()[-3].replace(",", ""))
    assert (
        solve(shop, DMSXF(population=fits), memory_limit=3 * 10**6, time_limit=0).stop_reason == "time_limit"
    )


def test_defaults_follow_the_device_only_under_a_time_limit(shop, monkeypatch):
    ordinary = solve(shop, target=10**6).algorithm
    monkeypatch.setattr("jaxjsp.runtime.devices.cores", lambda: 64)
    assert solve(shop, target=10**6).algorithm == ordinary
    assert solve(shop, target=10**6, time_limit=10).algorithm.population % 64 == 0


def test_more_time_buys_more_search_per_generation(shop):
    short, long = (
        Memetic()._plan(shop, Budget(seconds=seconds, workers=2)).algorithm for seconds in (2, 600)
    )
    assert long.population > short.population and long.iterations > short.iterations


def test_sizes_and_budgets_of_one_class_share_a_program(shop):
    solve(shop, generations=0)
    results = [solve(jaxjsp.load("la24"), evaluations=10**n, generations=1) for n in (3, 7)]
    results += [
        solve(odd_shop(1, 9, 5, 40), time_limit=0.05),
        solve(jaxjsp.load("ft20"), time_limit=900, stall=1),
    ]
    assert len({result.algorithm.population for result in results}) > 2
    assert not any(result.compile_seconds for result in results)


def test_a_child_that_outlasts_the_time_limit_is_not_lost(shop):
    endless = solve(shop, Memetic(population=2, iterations=10**9), time_limit=0.3)
    assert (endless.stop_reason, endless.generations) == ("time_limit", 0)
    assert endless.evaluations > 0 and endless.makespan < endless.history[0].makespan


def test_the_best_few_different_schedules_are_those_of_the_whole_run(shop):
    result = solve(shop, SMALL, generations=12, schedules=5)
    makespans = [schedule.makespan for schedule in result.schedules]
    assert len(set(result.schedules)) == 5 and makespans == sorted(makespans)
    assert result.schedules[0] == result.schedule == solve(shop, SMALL, generations=12).schedule
    many = solve(shop, SMALL, generations=12, schedules=200).schedules
    assert [schedule.makespan for schedule in many[:5]] == makespans and 8 < len(many) <= 13 * 8
    assert {record.makespan for record in result.history[1:]} <= {schedule.makespan for schedule in many}


def test_numpy_and_jax_integers_are_whole_numbers(shop):
    numbers = {"seed": jax.numpy.int32(1), "generations": np.array(2), "target": jax.numpy.array(900)}
    algorithm = DMSXF(population=jax.numpy.array(8), k_max=np.int8(4), mu=np.uint64(3))
    assert solve(shop, algorithm, **numbers).schedule == solve(shop, SMALL, seed=1, generations=2).schedule
    assert len(jaxjsp.sweep(shop, seeds=jax.numpy.array(2), target=np.array(9999)).rows) == 2


def test_the_users_jax_settings_are_left_alone(shop):
    before = dict(jax.config.values)
    solve(shop, DMSXF(population=2, k_max=1, mu=1), generations=0)
    assert dict(jax.config.values) == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"instance": "ft10"}, "jaxjsp.load"),
        ({"algorithm": DMSXF}, "algorithm"),
        ({"seed": -1}, "seed"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"generations": 1.5}, "generations"),
        ({"target": "low"}, "target"),
        ({"device": "tpu"}, "no device 'tpu'"),
        ({"device": "cpu:99"}, "no device 'cpu:99'"),
        ({"initial": "plan.csv"}, "read_schedule"),
        ({"initial": jaxjsp.Schedule.from_positions(Instance.from_jobs([[(0, 1)]]), [0])}, "another shop"),
    ],
)
def test_bad_arguments_are_named(shop, arguments, cause):
    with pytest.raises(InputError, match=cause):
        solve(**({"instance": shop, "algorithm": SMALL} | arguments))
