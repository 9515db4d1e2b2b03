"""The face of an algorithm: validated parameters, `init` and `step`."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxjsp.algorithms.generation import Knobs, Program, State, advance, blank_state
from jaxjsp.kernels.decoder import decode_seconds
from jaxjsp.kernels.packed import PackedShop, Size
from jaxjsp.support.errors import InputError


class Budget(NamedTuple):
    """What a run may spend, as far as its stop rules tell. Defaults may follow from it."""

    seconds: float | None = None
    evaluations: int | None = None
    generations: int | None = None
    workers: int = 1  # children that the device breeds at once; told only with `seconds`


@dataclass(frozen=True, kw_only=True)
class Algorithm(ABC):
    """A parameter left at None gets its default from the shop's size and the budget."""

    _native: ClassVar[bool] = (
        False  # breeding calls Warp, which starts its own threads and needs a CPU or CUDA
    )

    def init(self, shop: PackedShop, key: Array) -> State:
        """Generation 0. Pure: use it under `jit` and `vmap`."""
        words = jax.random.key_data(key)[np.array([0, -1])]
        program, _ = self._complete(shop, Budget())._plan()
        return self.step(shop, blank_state(program.population, shop.num_operations, words))

    def step(self, shop: PackedShop, state: State, spent: ArrayLike = 0.0) -> State:
        """The next generation. `spent` is the share of your budget that is gone, from 0 to 1."""
        program, knobs = self._complete(shop, Budget())._plan()
        return advance(program, shop, state, knobs, jnp.asarray(spent, jnp.float32))

    def _complete(self, size: Size, budget: Budget) -> Self:
        """The same algorithm with no parameter left at None."""
        return self

    @abstractmethod
    def _plan(self) -> tuple[Program, Knobs]:
        """A complete algorithm's static and traced halves."""

    def _default_stop(self, size: Size) -> dict[str, Any]:
        """For a run that was given no rule: the paper's, with fewer evaluations on shops larger than its."""
        return {"stall": 200, "evaluations": int(min(5e7, 250 / decode_seconds(size)))}

    def _check(self, name: str, check: Callable[..., Any], *limits: Any) -> None:
        """Validate a parameter, and store it as a plain Python value."""
        value = getattr(self, name)
        if value is not None or self.__dataclass_fields__[name].default is not None:
            object.__setattr__(self, name, check(name, value, *limits))

    def _with(self, settings: dict[str, Any]) -> Self:
        """A copy with parameters set by name."""
        names = [field.name for field in fields(self)]
        if unknown := [name for name in settings if name not in names]:
            raise InputError(
                f"{type(self).__name__} has no parameter {unknown[0]!r}; it has {', '.join(names)}"
            )
        return replace(self, **settings)
