"""Cheap random numbers. The kernels draw one per operation, which Threefry would make their main cost."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array


def scramble(x: Array) -> Array:
    """MurmurHash3's finaliser: a one-to-one mixing of uint32 values."""
    x = (x ^ x >> 16) * np.uint32(0x85EBCA6B)
    x = (x ^ x >> 13) * np.uint32(0xC2B2AE35)
    return x ^ x >> 16


def seed_of(key: Array) -> Array:
    """[...] a uint32 seed from each JAX key, typed or raw."""
    words = jax.random.key_data(key)
    return fold(words[..., 0], words[..., -1])


def fold(seed: Array, label: Array | int) -> Array:
    """An independent seed for each `label`.

    It scrambles only once: LLVM's compile time can double with every shift in a fused chain of these.
    """
    return scramble(seed + (jnp.asarray(label).astype(jnp.uint32) + 1) * np.uint32(0x9E3779B9))


def bits(seed: Array, size: int) -> Array:
    """[size] uniform uint32 values, all different. They serve as seeds too."""
    return fold(seed, jnp.arange(size, dtype=jnp.uint32))


def unit(random: Array) -> Array:
    """Random bits as floats in [0, 1)."""
    return (random >> 8).astype(jnp.float32) / 2**24


def below(random: Array, bound: Array | int) -> Array:
    """Random bits as integers in [0, bound)."""
    return (random >> 1).astype(jnp.int32) % bound
