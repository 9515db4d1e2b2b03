import itertools
import subprocess
import sys

import jax
import numpy as np
import oracles
import pytest
import warp as wp
from hypothesis import given
from oracles import odd_shop, seeds, shuffled

import jaxjsp
from experiments import cpsat
from experiments.shops import random_shop
from jaxjsp import kernels
from jaxjsp.algorithms.rule import shipped_rule
from jaxjsp.kernels import tabu
from jaxjsp.kernels.dispatch import dispatch
from jaxjsp.kernels.packed import pack_on_host, size_class
from jaxjsp.runtime import native


@jax.jit
def search(shop, rows, iterations, window=1000, pauses=(), last=10**9):
    def one(positions, seed):
        work = tabu.start(shop, positions, seed, tabu.Effort(iterations, tenure=3, window=window), True)
        for until in (*pauses, last):
            work = tabu.proceed(shop, work, until, True)
        return work

    return jax.vmap(one)(rows, np.arange(len(rows), dtype=np.uint32) * 7919)


@pytest.mark.parametrize("window", [1000, 9])
@given(seed=seeds)
def test_neither_pauses_nor_padding_change_a_search(window, seed):
    shop = odd_shop(seed, jobs=6, machines=4, operations=30)
    rows = shuffled(shop, seed, 4)
    whole = search(kernels.pack(shop), rows, 300, window)
    padded = pack_on_host(shop, "cpu", size_class(shop)), np.pad(rows, [(0, 0), (0, 512 - 30)])
    paused = search(*padded, 300, window, (0, seed % 40, 41, 300))
    assert np.array_equal(paused.positions[:, :30], whole.positions) and not paused.positions[:, 30:].any()
    assert np.array_equal(paused[1:3], whole[1:3])


def proceed_as_on_cuda(shop, work, until):
    """The kernel that a card gets, with each search's block of threads run as fibers."""
    state = [wp.array(np.array(x), device="cpu") for x in work]
    todo, limits = np.ones(native.BLOCK * len(work.makespan), np.int32), np.full_like(work.makespan, until)
    arguments = [wp.array(todo, device="cpu"), wp.array(limits, device="cpu"), *state[3:], *state[:3]]
    with native.quiet():
        wp.launch(tabu.kernels(shop)[1].kernel, len(todo), arguments, device="cpu", block_dim=native.BLOCK)
    return tabu.Search(*(x.numpy() for x in state))


BLOCK_SHOPS = {
    "odd": [odd_shop(seed, jobs=6, machines=4, operations=30) for seed in range(4)],
    "in shared memory": [jaxjsp.load("ta21")],
    "with more blocks than lanes": [
        jaxjsp.Instance.from_jobs([[(m, 1 + m * j % 7) for m in range(120)] for j in (1, 2)])
    ],
    "too large for shared memory": [random_shop(8, 128, 0)],
}


@pytest.mark.parametrize("kind", BLOCK_SHOPS)
def test_a_block_of_threads_equals_the_serial_search(kind, monkeypatch):
    monkeypatch.setattr(wp.config, "enable_cpu_blocks", True)
    for shop, window in itertools.product(BLOCK_SHOPS[kind], [10_000, 20]):
        packed, rows = kernels.pack(shop, "gpu"), shuffled(shop, 0, 2)
        serial, work = search(packed, rows, 60, window), search(packed, rows, 60, window, (), 0)
        for until in (37, 10**9):
            work = proceed_as_on_cuda(packed, work, until)
        assert all(map(np.array_equal, work[:3], serial[:3]))


@pytest.mark.parametrize(("window", "unit"), [(1000, 1), (9, 1), (2, 1), (1000, 3_000_000)])
@given(seed=seeds)
def test_any_orders_become_a_feasible_schedule_of_the_stated_length(window, unit, seed):
    shop = odd_shop(seed, jobs=6, machines=4, operations=30, unit=unit)
    found = search(kernels.pack(shop), shuffled(shop, seed, 4), 300, window)
    for positions, makespan in zip(found.positions.tolist(), found.makespan, strict=True):
        assert jaxjsp.Schedule.from_positions(shop, positions).makespan == makespan


@pytest.mark.parametrize("window", [1000, 9])
@given(seed=seeds)
def test_a_feasible_start_is_kept_without_iterations_and_never_made_worse(window, seed):
    shop = odd_shop(seed, jobs=6, machines=4, operations=30)
    packed = kernels.pack(shop)
    start = kernels.decode(packed, shuffled(shop, seed, 4))
    assert search(packed, start.positions, 0, window).positions.tolist() == start.positions.tolist()
    assert (search(packed, start.positions, 50, window).makespan <= start.makespan).all()


@given(seed=seeds)
def test_search_meets_brute_force_and_the_bound_stays_below(seed):
    shop = odd_shop(seed, operations=9)
    best = oracles.optimum(shop)
    assert search(kernels.pack(shop), shuffled(shop, seed, 8), 200).makespan.min() == best
    assert shop.lower_bound <= best


@pytest.mark.parametrize("seed", range(25))
def test_memetic_meets_the_optimum_that_cp_sat_proves(seed):
    shop = odd_shop(seed, jobs=7, machines=7, operations=45)
    best, proved = cpsat.solve(shop, 60, 1)
    assert proved and shop.lower_bound <= best
    assert jaxjsp.solve(shop, jaxjsp.Memetic(population=8, iterations=500), generations=20).makespan == best


@given(seed=seeds)
def test_the_dispatch_rule_builds_active_schedules(seed):
    shop, weights = odd_shop(seed), np.array(shipped_rule().weights, np.float32)
    positions, makespan = jax.jit(dispatch)(kernels.pack(shop), weights, np.uint32(seed), 3.0)
    assert oracles.giffler_thompson(shop, positions.tolist(), False)[0] == positions.tolist()
    assert makespan == oracles.makespan(shop, positions.tolist())


def test_scratch_memory_is_linear_in_the_operations():
    small, large = (tabu.scratch_words(odd_shop(0, n, 10, 10 * n)) for n in (100, 1000))
    assert large <= 10 * small


def test_python_exits_while_a_search_is_pending():
    code = """
import jax, jaxjsp
shop, algorithm = jaxjsp.kernels.pack(jaxjsp.load("ft10")), jaxjsp.Memetic(population=4, iterations=100_000)
state = algorithm.init(shop, jax.random.key(0))
"""
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    assert (ended.returncode, ended.stderr) == (0, "")
