import jax
import jax.numpy as jnp
import numpy as np
import oracles
import pytest
from hypothesis import given
from oracles import odd_shop, seeds, shuffled

import jaxjsp
from jaxjsp import Instance, kernels

SHAPES = [("cpu", 3), ("cpu", 130), ("gpu", 3)]  # one at a time, tiles with padding, one wide batch


def assert_decodes(shop, layout, rows):
    backward = np.arange(len(rows)) % 2 == 1
    got = jax.tree.map(np.asarray, kernels.decode(kernels.pack(shop, layout), rows, backward))
    for i in {0, 1, len(rows) - 2, len(rows) - 1}:
        positions, ends = oracles.giffler_thompson(shop, rows[i], backward[i])
        assert got.positions[i].tolist() == positions
        assert got.end[i].tolist() == ends
        assert got.makespan[i] == oracles.makespan(shop, positions)


@pytest.mark.parametrize(("layout", "count"), SHAPES)
@pytest.mark.parametrize("unit", [1, 9_000_000])
@given(seed=seeds)
def test_decode_is_giffler_thompson_in_both_directions(layout, count, unit, seed):
    shop = odd_shop(seed, unit=unit)
    assert_decodes(shop, layout, shuffled(shop, seed, count))


@pytest.mark.parametrize(("layout", "count"), SHAPES)
@given(seed=seeds)
def test_makespan_times_the_given_orders_and_flags_cycles(layout, count, seed):
    shop = odd_shop(seed)
    rows = shuffled(shop, seed, count)
    rows[0] = oracles.giffler_thompson(shop, rows[0], True)[0]
    expected = [oracles.makespan(shop, row) for row in rows]
    got = kernels.makespan(kernels.pack(shop, layout), rows).tolist()
    assert got == [kernels.INFEASIBLE if length is None else length for length in expected]


@given(seed=seeds)
def test_score_is_the_lr_method(seed):
    shop = odd_shop(seed)
    (row,), backward = shuffled(shop, seed, 1), seed % 2 == 1
    there, _ = oracles.giffler_thompson(shop, row, backward)
    back, _ = oracles.giffler_thompson(shop, there, not backward)
    got = kernels.score(kernels.pack(shop), row, backward)
    assert (got.positions.tolist(), got.backward) == (back, not backward)


@pytest.mark.parametrize(("total", "short"), [(2**28 - 1, True), (2**28, False), (2**30 - 1, False)])
def test_times_at_the_edge_of_each_packing(total, short):
    shop = Instance.from_jobs([[(0, total - 7), (1, 1), (2, 1)], [(2, 1), (0, 1)], [(1, 2), (0, 1)]])
    packed = kernels.pack(shop)
    assert bool(packed.tag_bits) == short
    rows = shuffled(shop, 0, 4)
    assert_decodes(shop, "cpu", rows)
    feasible = kernels.decode(packed, rows)
    assert kernels.makespan(packed, feasible.positions).tolist() == feasible.makespan.tolist()


def test_a_machine_with_too_many_operations_for_the_keys_is_refused():
    with pytest.raises(jaxjsp.InputError, match="machine 'press' has 70,000 operations"):
        kernels.pack(Instance.from_jobs([[("press", 1)] * 70_000]))


def test_kernels_nest_under_a_callers_jit_and_vmap_over_shops_too():
    shops = [odd_shop(seed) for seed in (1, 2)]
    rows = np.stack([shuffled(shop, 0, 6).reshape(2, 3, -1) for shop in shops])
    stacked = jax.tree.map(lambda *arrays: jnp.stack(arrays), *map(kernels.pack, shops))
    nested = jax.jit(jax.vmap(jax.vmap(kernels.decode, (None, 0))))(stacked, rows)
    for shop, own, got in zip(shops, rows, nested.positions, strict=True):
        assert got[1, 2].tolist() == oracles.giffler_thompson(shop, own[1, 2], False)[0]


def test_kernels_work_with_64_bit_defaults():
    shop = odd_shop(3)
    with jax.enable_x64():
        packed = kernels.pack(shop)
        schedules = kernels.decode(packed, shuffled(shop, 0, 2).astype(np.int64))
        scored = kernels.score_neighbours(packed, schedules, jax.random.key(0), 2)
    assert scored.makespan[0, 0] == oracles.makespan(shop, scored.positions[0, 0].tolist())


def test_a_population_of_the_wrong_shape_is_refused():
    with pytest.raises(jaxjsp.InputError, match=r"\[\.\.\., 11\]"):
        kernels.makespan(kernels.pack(odd_shop(0)), np.zeros((4, 10), np.int32))
