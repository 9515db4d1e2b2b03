"""Fit the dispatch rule to shops, by evolution strategies: a makespan has no gradient to follow."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array

from jaxjsp.algorithms.rule import DispatchRule, shipped_rule
from jaxjsp.kernels.dispatch import WEIGHTS, dispatch
from jaxjsp.kernels.packed import PackedShop, pack
from jaxjsp.runtime.limits import cores
from jaxjsp.runtime.signals import stop_request
from jaxjsp.shop.instance import Instance, checked_shops
from jaxjsp.support import settings
from jaxjsp.support.errors import InputError

_PAIRS = 16  # of opposite perturbations, per shop and step
_SHOPS_PER_STEP = 2
_PERTURBATION = 0.15
_LEARNING_RATE = 0.04
_REVIEWS = 10  # times that the weights are tried on all shops


def fit(
    instances: Instance | Iterable[Instance],
    *,
    steps: int = 300,
    seed: int = 0,
    initial: DispatchRule | None = None,
    callback: Callable[[int, float], object] | None = None,
) -> DispatchRule:
    """A dispatch rule for shops like these, never worse on them than `initial`, or the shipped rule.

    Now and then `callback` gets the steps done and the best mean gap to the lower bound so far. It may
    return true to stop; Ctrl-C does the same.
    """
    shops = [pack(instance) for instance in checked_shops(instances)]
    steps = settings.whole("steps", steps, 1)
    random = np.random.default_rng(settings.whole("seed", seed, 0, 2**63 - 1))
    if not isinstance(initial, DispatchRule | None):
        raise InputError(f"initial must be a DispatchRule, not {initial!r}")
    best = weights = jnp.array((initial or shipped_rule()).weights, jnp.float32)
    optimiser = optax.adam(optax.cosine_decay_schedule(_LEARNING_RATE, steps, alpha=0.1))
    state, update = optimiser.init(weights), jax.jit(optimiser.update)

    with stop_request() as interrupted, ThreadPoolExecutor(cores()) as pool:

        def mean_gap(weights: Array) -> float:
            return float(np.mean(list(pool.map(lambda shop: np.asarray(_gaps(shop, weights[None])), shops))))

        least = mean_gap(best)
        stop = callback and callback(0, least)
        for step in range(1, steps + 1):
            if stop or interrupted.is_set():
                break
            chosen = [shops[i] for i in random.integers(len(shops), size=_SHOPS_PER_STEP)]
            directions = random.standard_normal((_SHOPS_PER_STEP, _PAIRS, WEIGHTS), np.float32)
            slope = np.mean(list(pool.map(partial(_slope, np.asarray(weights)), chosen, directions)), axis=0)
            change, state = update(slope, state)
            weights = weights + change
            if step * _REVIEWS % steps < _REVIEWS:
                if (gap := mean_gap(weights)) < least:
                    best, least = weights, gap
                stop = callback and callback(step, least)
    return DispatchRule(tuple(best.tolist()))


def _slope(weights: np.ndarray, shop: PackedShop, directions: np.ndarray) -> Any:
    """Which way the gap rises. Dividing by the spread gives easy and hard shops an equal say."""
    gaps = np.asarray(_gaps(shop, weights + _PERTURBATION * np.concatenate([directions, -directions])))
    return (gaps[:_PAIRS] - gaps[_PAIRS:]) @ directions / (_PAIRS * (gaps.std() + 1e-6))


@jax.jit
def _gaps(shop: PackedShop, weights: Array) -> Array:
    """[W] how far each of [W, weights] rules ends above the lower bound."""
    _, makespans = jax.vmap(lambda rule: dispatch(shop, rule, jnp.uint32(0), 0.0))(weights)
    bound = jnp.maximum(shop.lower_bound, 1).astype(jnp.float32)
    return (makespans - shop.lower_bound).astype(jnp.float32) / bound
