from decimal import Decimal

import numpy as np
import pytest

import jaxjsp
from jaxjsp import InputError, Instance
from jaxjsp.shop import catalogue


def test_operations_are_flat_and_keep_their_names():
    shop = Instance.from_jobs(
        {"A": [("saw", 3), ("drill", 2), ("saw", 0)], "B": [("drill", 4)]}, release={"B": 5}
    )
    assert (shop.job_names, shop.machine_names) == (("A", "B"), ("saw", "drill"))
    assert shop.job.tolist() == [0, 0, 0, 1]
    assert shop.step.tolist() == [0, 1, 2, 0]
    assert shop.machine.tolist() == [0, 1, 0, 1]
    assert shop.release_ticks.tolist() == [0, 5]
    assert (shop.total_duration, shop.lower_bound) == (9, 9)


def test_decimals_are_scaled_exactly():
    shop = Instance.from_jobs([[(0, 0.1 + 0.2), (1, Decimal("1.25"))]])
    assert (shop.ticks_per_unit, shop.duration_ticks.tolist(), shop.total_duration) == (20, [6, 25], 1.55)


@pytest.mark.parametrize(
    ("jobs", "release", "message"),
    [
        ([], None, "empty"),
        ([[]], None, "job 0 has no steps"),
        ([[(0, 1), (1, -2)]], None, "job 0, step 1: the duration is negative"),
        ([[(0, float("nan"))]], None, "finite"),
        ([[(0, "3")]], None, "must be a number"),
        ([[(0, 1, 2)]], None, r"expected \(machine, duration\)"),
        ([[([0, 1], 2)]], None, "the machine must be named"),
        ([[("a\0", 2)]], None, "the machine must be named"),
        ([[(1, 1), ("1", 1)]], None, "look the same"),
        ([[(0, 2**30)]], None, "too large.*job 0, step 0"),
        ([[(0, 1e-30), (0, 5e-30)]], None, "fewer decimals"),
        ([[(0, 1)]], [1, 2], "one time for each"),
        ([[(0, 1)]], {"B": 1}, "does not have: 'B'"),
        ([[(0, 1)]], [-1], "release time is negative"),
    ],
)
def test_bad_shops_are_refused(jobs, release, message):
    with pytest.raises(InputError, match=message):
        Instance.from_jobs(jobs, release=release)


def test_matrices_give_the_shop_of_their_routes():
    shop = Instance.from_matrices(
        machines=np.array([[0, 1], [1, 0]]), durations=np.float32([[3, 0.1], [2, 4]])
    )
    assert shop == Instance.from_jobs([[(0, 3), (1, 0.1)], [(1, 2), (0, 4)]])


@pytest.mark.parametrize(
    ("durations", "message"),
    [([[1, 2], [3, 4]], "1 jobs but durations has 2"), ([[1]], "2 machines but 1"), (np.ones(2), "a matrix")],
)
def test_matrices_must_match(durations, message):
    with pytest.raises(InputError, match=message):
        Instance.from_matrices(machines=[[0, 1]], durations=durations)


def test_every_benchmark_loads_and_matches_its_entry():
    assert len(catalogue.entries()) == 242
    for name, entry in catalogue.entries().items():
        shop = jaxjsp.load(name)
        assert (shop.name, shop._fingerprint, shop.best_known) == (name, entry.fingerprint, entry.best_known)
        assert shop.lower_bound <= entry.best_known >= entry.best_bound


def test_best_known_needs_the_exact_content_but_not_the_names():
    routes = list(jaxjsp.load("ft06").routes.values())
    assert Instance.from_jobs([[(f"M{m}", time) for m, time in route] for route in routes]).best_known == 55
    assert Instance.from_jobs(routes, release=[1, 0, 0, 0, 0, 0]).best_known is None
    routes[0][0] = (routes[0][0][0], 2)
    assert Instance.from_jobs(routes, name="ft06").best_known is None


def test_an_unknown_benchmark_gets_suggestions():
    with pytest.raises(InputError, match=r"did you mean.*ft10"):
        jaxjsp.load("ft100")
