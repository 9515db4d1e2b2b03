import itertools
from operator import itemgetter

import jax
import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import odd_shop, seeds, shuffled

from jaxjsp import InputError, kernels
from jaxjsp.algorithms.encoding import Individual
from jaxjsp.kernels import blocks, distance, moves, noise
from jaxjsp.kernels.selection import GROUP, best_distinct, kept_apart

critical_path, neighbours = jax.jit(blocks.critical_path), jax.jit(blocks.neighbours, static_argnums=3)
disjunctive_change = jax.jit(distance.disjunctive_change)


@given(seed=seeds)
def test_i2_per_job_paired_and_all_pairs(seed):
    shop = odd_shop(seed)
    rows = shuffled(shop, seed, 5)
    a, b = rows[:2], rows[2:]
    pairs = [[sum(abs(p - q) for p, q in zip(x, y, strict=True)) for y in b] for x in a]
    assert kernels.i2_matrix(a, b).tolist() == pairs
    assert kernels.i2(a, b[:2]).tolist() == [pairs[0][0], pairs[1][1]]
    per_job = [sum(abs(a[1] - b[0])[shop.job == job]) for job in range(shop.num_jobs)]
    assert kernels.i2_per_job(kernels.pack(shop), a, b[0])[1].tolist() == per_job


@given(seed=seeds)
def test_transplant(seed):
    shop = odd_shop(seed)
    x, donor = shuffled(shop, seed, 2)
    got = kernels.transplant(kernels.pack(shop), x, donor, np.arange(4))
    assert got.tolist() == [oracles.jox(shop, x, donor, {job}) for job in range(4)]


@given(seed=seeds, jobs=st.sets(st.integers(0, 3)))
def test_jox(seed, jobs):
    shop = odd_shop(seed)
    x, donor = shuffled(shop, seed, 2)
    flags = np.array([job in jobs for job in range(4)])
    assert kernels.jox(kernels.pack(shop), x, donor, flags).tolist() == oracles.jox(shop, x, donor, jobs)


def test_jox_refuses_job_numbers_for_flags():
    x = shuffled(odd_shop(0), 0, 1)
    with pytest.raises(InputError, match=r"flags of shape \[..., 4\]"):
        kernels.jox(kernels.pack(odd_shop(0)), x, x, np.arange(4))


@given(seed=seeds, operations=st.sampled_from([16, 41]))
def test_disjunctive_distance(seed, operations):
    shop = odd_shop(seed, operations=operations)
    a, *others = shuffled(shop, seed, 3)
    got = kernels.disjunctive(kernels.pack(shop), a, np.array([a, *others]))
    assert got.tolist() == [0, *(oracles.disjunctive(shop, a, b) for b in others)]


@given(seed=seeds)
def test_the_change_of_disjunctive_distance_by_one_move(seed):
    shop = odd_shop(seed)
    x, guide = shuffled(shop, seed, 2)
    before = oracles.disjunctive(shop, x, guide)
    for y in oracles.block_moves(shop, x, itertools.chain(*oracles.machine_orders(shop, x))):
        assert disjunctive_change(x, np.array(y), guide) == oracles.disjunctive(shop, y, guide) - before


@given(seed=seeds, places=st.integers(-6, 6))
def test_shift(seed, places):
    shop = odd_shop(seed)
    x, _ = oracles.giffler_thompson(shop, shuffled(shop, seed, 1)[0], False)
    got = kernels.shift(kernels.pack(shop), np.array(x), np.arange(4), places)
    assert got.tolist() == [oracles.shift(shop, x, job, places) for job in range(4)]


@given(seed=seeds, backward=st.booleans())
def test_neighbours_are_exactly_the_block_moves_of_a_critical_path(seed, backward):
    shop = odd_shop(seed)
    packed = kernels.pack(shop)
    schedule = kernels.decode(packed, shuffled(shop, seed, 1)[0], backward)
    positions = schedule.positions.tolist()
    path = critical_path(packed, schedule, noise.bits(jax.numpy.uint32(seed), 2)[0]).tolist()
    path = [op for op in path if op < shop.num_operations][:: 1 if backward else -1]
    if path:
        assert shop.release_ticks[shop.job[path[0]]] + shop.duration_ticks[path].sum() == schedule.makespan
    for a, b in itertools.pairwise(path):
        in_route = shop.job[a] == shop.job[b] and a < b
        assert in_route or (shop.machine[a] == shop.machine[b] and positions[a] + 1 == positions[b])

    rows, exists = neighbours(packed, schedule, np.uint32(seed), 25)
    assert sorted(map(tuple, np.asarray(rows)[exists].tolist())) == sorted(
        oracles.block_moves(shop, positions, path)
    )


def test_neighbours_are_scored_by_lr_and_missing_ones_are_flagged():
    shop, key = odd_shop(5), jax.random.key(1)
    packed = kernels.pack(shop)
    schedules = kernels.decode(packed, kernels.random_population(packed, key, 3))
    rows, exists = kernels.neighbours(packed, schedules, key, 20)
    scores = kernels.score_neighbours(packed, schedules, key, 20).makespan
    assert exists.any() and not exists.all()
    assert (
        scores.tolist() == np.where(exists, kernels.score(packed, rows).makespan, kernels.INFEASIBLE).tolist()
    )


@pytest.mark.parametrize(
    ("rule", "shares"), [(0, [2 / 11, 0, 6 / 11, 3 / 11]), (1, [1 / 3, 0, 1 / 3, 1 / 3]), (2, [0, 0, 1, 0])]
)
def test_job_selection_rules(rule, shares):
    draw = jax.vmap(moves.draw_job, (None, None, 0))
    jobs = draw(jax.numpy.array([1, 0, 9, 4]), rule, noise.bits(np.uint32(0), 20_000))
    assert np.bincount(jobs, minlength=4) / len(jobs) == pytest.approx(shares, abs=0.01)


@given(rows=st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2)), min_size=7, max_size=7))
def test_duplicates_are_all_but_the_first(rows):
    assert jax.jit(distance.duplicates)(np.array(rows)).tolist() == [
        row in rows[:i] for i, row in enumerate(rows)
    ]


@given(lengths=st.lists(st.sampled_from([3, 4, 5, 6, kernels.INFEASIBLE]), min_size=7, max_size=7))
def test_the_best_distinct_come_before_repeats_and_blanks(lengths):
    def rank(i):
        return lengths[i] in (*lengths[:i], kernels.INFEASIBLE), lengths[i]

    assert (
        jax.jit(best_distinct, static_argnums=1)(np.array(lengths), 5).tolist()
        == sorted(range(7), key=rank)[:5]
    )


def survivors(positions, lengths, radius):
    """Among children followed by as many parents."""
    everyone = Individual(np.array(positions), np.array(lengths), np.zeros(len(lengths), bool))
    count = len(lengths) // 2
    children, parents = (jax.tree.map(itemgetter(half), everyone) for half in (np.s_[:count], np.s_[count:]))

    def apart(a, b):
        return distance.i2(a.positions, b.positions)

    return jax.jit(kept_apart, static_argnums=4)(children, parents, count, radius, apart).tolist()


def test_survivors_are_the_best_that_keep_their_distance_then_the_farthest():
    places, lengths = [[0], [1], [10], [13], [2], [11]], [5, 6, 8, 9, 7, 10]
    assert survivors(places, lengths, 1) == [0, 1, 4]
    assert survivors(places, lengths, 5) == [0, 2, 3]


def test_survivors_of_uneven_groups_are_distinct_and_include_the_best():
    rng, population = np.random.default_rng(0), 2 * GROUP + 3
    lengths = rng.permutation(2 * population)
    chosen = survivors(rng.integers(0, 9, (2 * population, 4)), lengths, 6)
    assert len(set(chosen)) == population and lengths.argmin() in chosen
