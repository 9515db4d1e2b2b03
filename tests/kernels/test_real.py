"""The kernel for real shops, against the host's timing, which shares no code with it."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from real_oracles import FEATURES, OBJECTIVES, cost_and_makespan, random_plan, tiny_shop

from experiments import factories
from jaxjsp import Instance, Step
from jaxjsp.algorithms.memetic_real import RealEncoding
from jaxjsp.kernels import real
from jaxjsp.kernels.real import transplants
from jaxjsp.shop.problem import Problem
from jaxjsp.shop.times import MAX_TICKS

USUAL = real.Effort(
    seed=1, method=real.ANNEALING, iterations=0, window=10**8, tenure=3, work_weight=0.5,
    shorten_from=10**9, hot=1.0, cold=0.2, wander=False, restart=False, blur=0.0, rules_until=0, rule_cost=10,
)  # fmt: skip
start, proceed = jax.jit(real.start), jax.jit(real.proceed)


def padded(individual, shop):
    return individual._replace(
        **{
            name: np.pad(getattr(individual, name), (0, shop.num_operations - len(individual.ranks)))
            for name in ("machines", "ranks", "positions")
        }
    )


def search(problem, origin=None, pauses=(), **effort):
    """The schedule that a search ends with. After each pause, its score must be what the host finds."""
    encoding, shop, count = RealEncoding(problem), real.pack(problem), problem.instance.num_operations
    effort = USUAL._replace(restart=origin is None, **effort)
    effort = effort._replace(shorten_from=min(effort.shorten_from, effort.iterations))
    work = start(shop, padded(origin or encoding.nobody(count), shop), effort, True)
    for pause in (*pauses, effort.iterations):
        work = proceed(shop, work, pause, True)
        best = real.RealIndividual(*(np.asarray(x)[:count] for x in work.best[:3]), work.best.score.tolist())
        schedule = encoding.schedule(best)
        assert encoding.cost_and_makespan(best.score) == rating(problem, schedule)
    return schedule


def rating(problem, schedule):
    return problem.cost(schedule), schedule.terms.makespan


def scrambled(problem, seed):
    random, shop = np.random.default_rng(seed), problem.instance
    machines, ranks = random.integers(0, [[shop.num_machines], [99]], (2, shop.num_operations), np.int32)
    return RealEncoding(problem).nobody(shop.num_operations)._replace(machines=machines, ranks=ranks)


@functools.cache
def mixed(seed, **shape):
    return tiny_shop(seed, jobs=12, machines=4, operations=60, **shape).problem()


@pytest.mark.parametrize("seed", range(40))
def test_a_given_plan_comes_back_with_the_cost_that_the_rules_give_it(seed):
    tiny = tiny_shop(seed, jobs=4, operations=12)
    problem, plan = tiny.problem(), random_plan(tiny, seed)
    found = search(problem, RealEncoding(problem).individual(problem.adopt(tiny.schedule(plan))))
    assert cost_and_makespan(tiny, tiny.plan_of(found)) == cost_and_makespan(tiny, plan)


@pytest.mark.parametrize("seed", range(24))
def test_annealing_from_any_ranks_and_machines_never_ends_worse(seed):
    problem = mixed(seed, features=FEATURES if seed % 2 else None)
    origin, window = scrambled(problem, seed), (10**8, 20, 3)[seed % 3]
    found = search(problem, origin, iterations=2000, shorten_from=1500, window=window)
    assert rating(problem, found) <= rating(problem, search(problem, origin))


@pytest.mark.parametrize("seed", range(18))
def test_tabu_search_shortens_a_scrambled_schedule(seed):
    features = tuple(set(FEATURES) - {"closed", "shifts", ("keep", "setups")[seed % 2]})
    problem = mixed(seed, features=features, objective="makespan")
    origin, window = scrambled(problem, seed), (10**8, 30, 12)[seed % 3]
    found = search(problem, origin, method=real.TABU_SEARCH, iterations=1000, window=window)
    before = search(problem, origin)
    assert found.makespan < before.makespan or problem.cost(before) == problem.lower_bound


@pytest.mark.parametrize("window", [10**8, 25])
@pytest.mark.parametrize("way", ["tabu", "annealing", "wandering"])
def test_pauses_change_nothing(way, window):
    if way == "tabu":
        problem = mixed(0, features=("options", "setups", "waits", "after"), objective="makespan")
    else:
        problem = Problem(factories.factory(12, 1, load=2, weekly=True), {"tardiness": 1, "makespan": 1})
    effort = {"iterations": 900, "shorten_from": 700, "rules_until": 35, "window": window}
    effort |= {"method": real.TABU_SEARCH if way == "tabu" else real.ANNEALING, "wander": way == "wandering"}
    assert search(problem, pauses=[0, 1, 34, 35, 100, 101, 700, 777], **effort) == search(problem, **effort)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_windows_improve_a_factory_with_every_rule(objective):
    problem = Problem(
        factories.factory(80, 1, load=1.2, weekly=True, assemblies=0.2, unbroken=0.2), objective
    )
    origin = RealEncoding(problem).individual(problem.first_schedule)
    found = search(problem, origin, iterations=8000, window=150, hot=0.2, cold=0.05)
    assert problem.cost(found) < problem.cost(problem.first_schedule)


def test_first_schedules_heed_due_times_and_setups():
    def two_families(due):
        jobs = {name: [Step({"M": 5}, family=name[0])] for name in ("a1", "b1", "a2", "b2", "a3", "b3")}
        return Problem(Instance.from_jobs(jobs, due=due, setups={"M": {("a", "b"): 4, ("b", "a"): 4}}))

    assert search(two_families({})).makespan == 34
    assert search(two_families({"b3": 5, "a1": 500})).costs["tardiness"] == 0


def test_variations_of_the_dispatch_rule_beat_the_usual_one():
    problem = Problem(factories.factory(80, 2, load=1.2))
    assert problem.cost(search(problem, iterations=300, rules_until=300)) < problem.cost(search(problem))


def calendar_shop(closed, shifts=None, unbroken=False):
    jobs = [
        [Step({"M": 20 + 97 * job}, unbroken=unbroken and job < 4, wait=3000 * job)] * 3 for job in range(9)
    ]
    release = {job: 3000 * job**4 for job in range(9)}
    shifts = {"M": shifts} if shifts else None
    return Instance.from_jobs(jobs, release=release, closed={"M": closed}, shifts=shifts, unit="minutes")


@pytest.mark.parametrize("unbroken", [False, True])
@pytest.mark.parametrize("shifts", [None, [("Mon-Fri", "8:00", "16:00")], [("Sun", "20:00", "6:00")]])
@pytest.mark.parametrize(
    "closed",
    [
        [],
        [(0, 500), (3000, 50_000)],
        [(10 * k, 10 * k + 3) for k in range(300)] + [(10**7, 10**7 + 10**6)],
        [(100, 20_000), (9 * 10**8, 10**12)],
    ],
    ids=["none", "early", "crowded and far", "beyond 32 bits"],
)
def test_calendars_hold_far_beyond_their_tables(closed, shifts, unbroken):
    problem = Problem(calendar_shop(closed, shifts, unbroken), "flow_time")
    assert search(problem, scrambled(problem, 0), pauses=[0], iterations=200).makespan > 10**7


def test_memory_grows_neither_with_the_horizon_nor_with_the_square_of_the_families():
    far = calendar_shop([(10**9, 10**9 + 1)], [("Mon-Fri", "8:00", "16:00")])
    ring = {(str(job), str((job + 1) % 500)): 7 for job in range(500)}
    sparse = Instance.from_jobs({str(job): [("M", 2)] for job in range(500)}, setups={"M": ring})
    smallest = real.pack(tiny_shop(0).problem()).data.shape
    assert real.pack(Problem(far)).data.shape == real.pack(Problem(sparse)).data.shape == smallest
    problem = Problem(sparse, "setup_time")
    in_a_ring = RealEncoding(problem).individual(problem.schedule(np.zeros(500, int), np.arange(500)))
    assert problem.cost(search(problem, in_a_ring)) == 7 * 499
    assert problem.cost(search(problem, in_a_ring, iterations=3000)) < 7 * 100


def test_costs_beyond_32_bits_are_exact():
    jobs = {job: [Step({"A": 10**7 + job, "B": 10**7}), ("C", 10**6)] for job in range(6)}
    due, weight = {job: -(3**job) * 10**7 for job in jobs}, {job: 10**7 + job for job in jobs}
    problem = Problem(Instance.from_jobs(jobs, due=due, weight=weight), {"tardiness": 3, "late_jobs": 1})
    assert problem.cost(search(problem, iterations=500)) > 2**55


def test_a_schedule_that_overflows_ranks_last_and_is_left():
    jobs = [[Step({job: 10, "slow": MAX_TICKS - 1})] for job in range(4)]
    problem = Problem(Instance.from_jobs(jobs, machines=["slow", *range(4)]), "flow_time")
    shop, all_slow = real.pack(problem), RealEncoding(problem).nobody(4)
    work = proceed(shop, start(shop, padded(all_slow, shop), USUAL, True), 0, True)
    assert work.best.score.tolist() == [2**31 - 1, 2**31 - 1, MAX_TICKS + 1]
    assert search(problem, all_slow, iterations=500).makespan == 10


def test_a_transplant_brings_one_job_with_its_machines():
    problem = mixed(1, features=("options",))
    shop, encoding = real.pack(problem), RealEncoding(problem)
    a, b = (padded(encoding.individual(search(problem, scrambled(problem, k))), shop) for k in range(2))
    child, moved = transplants.transplant(shop, a, b, 5), shop.job == 5
    assert (child.machines == np.where(moved, b.machines, a.machines)).all()
    assert (child.ranks == np.where(moved, b.ranks, a.ranks)).all()
    by_hand = sum(abs(p - q) if m == n else 3 for m, n, p, q in zip(a[0], b[0], a[2], b[2], strict=True))
    assert transplants.distance(a, b) == by_hand > transplants.distance(a, a) == 0


def test_a_walk_takes_far_jobs_first_and_equal_ones_last():
    distances = jnp.array([0, 1, 50, 9, 0, 3])

    def orders(rule):
        return np.array(jax.vmap(lambda seed: transplants.job_order(distances, rule, seed))(seeds))

    seeds = jnp.arange(2000, dtype=jnp.uint32) * 7919
    assert (orders(2)[:, :4] == [2, 3, 5, 1]).all()
    assert np.bincount(orders(1)[:, 0])[[2, 3, 5, 1]] / 2000 == pytest.approx([0.25] * 4, abs=0.04)
    assert np.bincount(orders(0)[:, 0])[[2, 3, 5, 1]] / 2000 == pytest.approx(
        [0.48, 0.24, 0.16, 0.12], abs=0.04
    )
