"""The Warp kernels that CUDA gets, run on the CPU against the pure JAX ones."""

from dataclasses import replace

import jax
import numpy as np
import pytest
from hypothesis import given
from oracles import odd_shop, seeds, shuffled

import jaxjsp
from jaxjsp import kernels
from jaxjsp.algorithms.rule import shipped_rule
from jaxjsp.kernels.dispatch import dispatch
from jaxjsp.kernels.scalar import decoder, memory

SMALL, TOO_LARGE_FOR_SHARED_MEMORY = (4, 3, 11), (70, 12, 150)


def both(shop):
    packed = kernels.pack(shop, "gpu")
    return packed, replace(packed, layout="warp")


def assert_same(a, b):
    jax.tree.map(np.testing.assert_array_equal, a, b)


@jax.jit
def decoded_and_timed(packed, rows):
    decoded = kernels.decode(packed, rows, np.arange(len(rows)) % 2 == 1)
    return decoded, kernels.makespan(packed, jax.numpy.stack([rows, decoded.positions]))


@pytest.mark.parametrize(("size", "unit"), [(SMALL, 1), (SMALL, 9_000_000), (TOO_LARGE_FOR_SHARED_MEMORY, 1)])
@given(seed=seeds)
def test_decoding_and_timing_agree(size, unit, seed):
    shop = odd_shop(seed, *size, unit=unit)
    assert bool(memory.shared_words(decoder._words(shop))) == (size == SMALL)
    rows = shuffled(shop, seed, 35)  # more than one block of threads
    assert_same(*(decoded_and_timed(packed, rows) for packed in both(shop)))


def test_they_agree_under_a_callers_vmap_over_shops_and_keys():
    def scored(packed, key):
        population = kernels.score(packed, kernels.random_population(packed, key, 3))
        return kernels.score_neighbours(packed, population, key, 2)

    nested = jax.jit(jax.vmap(jax.vmap(scored, (None, 0)), (0, None)))
    keys, pairs = jax.random.split(jax.random.key(0), 2), [both(odd_shop(seed)) for seed in (1, 2)]
    stacked = [jax.tree.map(lambda *arrays: np.stack(arrays), *shops) for shops in zip(*pairs, strict=True)]
    assert_same(*(nested(shops, keys) for shops in stacked))


@jax.jit
def dispatched(packed, seed):
    weights = np.array(shipped_rule().weights, np.float32)
    return jax.vmap(dispatch, (None, None, None, 0))(packed, weights, seed, np.array([0, 0.5, 4], np.float32))


@given(seed=seeds)
def test_the_dispatch_rule_agrees(seed):
    assert_same(*(dispatched(packed, np.uint32(seed)) for packed in both(odd_shop(seed, 9, 4, 40))))


def test_on_cuda_each_batch_is_one_launch_unless_warp_cannot_use_the_card(monkeypatch):
    def launches(kernel):
        packed, rows = kernels.pack(jaxjsp.load("ft06"), "gpu"), np.zeros((2, 3, 36), np.int32)
        traced = jax.jit(jax.vmap(lambda rows: kernel.__wrapped__(packed, rows))).trace(rows)
        text = traced.lower(lowering_platforms=("cuda",)).as_text()
        return text.count("custom_call @jaxjsp"), "stablehlo.while" in text

    assert launches(kernels.decode) == launches(kernels.makespan) == (1, False)
    monkeypatch.setattr("jaxjsp.runtime.native.serves_cuda", lambda: False)
    jax.clear_caches()
    assert launches(kernels.decode) == (0, True)
    jax.clear_caches()
