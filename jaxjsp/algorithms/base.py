"""What every algorithm has: checked parameters, `init` and `step`, and the `Plan` that the engine runs."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxjsp.algorithms.encoding import Individual, Positions
from jaxjsp.algorithms.generation import advance, blank_state
from jaxjsp.algorithms.program import Cost, Parameters, Plan, Program, Setting, State
from jaxjsp.kernels.decoder import decode_seconds
from jaxjsp.kernels.packed import PackedShop, Size
from jaxjsp.shop.problem import Problem
from jaxjsp.support.errors import InputError


class Budget(NamedTuple):
    """What a run may spend, as far as its stop rules tell. Defaults may follow from it."""

    seconds: float | None = None  # for each worker, scaled to the speed that `Cost.step_seconds` assumes
    evaluations: int | None = None
    generations: int | None = None
    workers: int = 1  # children that the device breeds at once for this run; told only with `seconds`


@dataclass(frozen=True, kw_only=True)
class Algorithm(ABC):
    """A parameter left at None gets its default from the shop's size and the budget."""

    def init(self, shop: PackedShop, key: Array) -> State:
        """Generation 0. Pure: use it under `jit` and `vmap`."""
        words = jax.random.key_data(key)[np.array([0, -1])]
        population = self._plan(shop, Budget()).population
        return self.step(shop, blank_state(Individual.nobody(shop.num_operations), population, words))

    def step(self, shop: PackedShop, state: State, spent: ArrayLike = 0.0) -> State:
        """The next generation. `spent` is the share of your budget that is gone, from 0 to 1."""
        plan = self._plan(shop, Budget())
        program = replace(plan.program, capacity=plan.population)
        return advance(program, shop, state, plan.setting, jnp.asarray(spent, jnp.float32))

    @abstractmethod
    def _plan(self, size: Size, budget: Budget) -> Plan:
        """For a classic shop of this size."""

    def _plan_real(self, problem: Problem, budget: Budget) -> Plan:
        """For any other problem."""
        raise InputError(
            f"{type(self).__name__} solves classic shops for the makespan, and cannot honour "
            f"{', '.join(problem.features)}; Memetic, the default algorithm, can"
        )

    def _check(self, name: str, check: Callable[..., Any], *limits: Any) -> None:
        """Validate a parameter, and store it as a plain Python value."""
        value = getattr(self, name)
        if value is not None or self.__dataclass_fields__[name].default is not None:
            object.__setattr__(self, name, check(name, value, *limits))


SomeAlgorithm = TypeVar("SomeAlgorithm", bound=Algorithm)


def plan_for(algorithm: Algorithm, problem: Problem, budget: Budget) -> Plan:
    """All that the engine asks of an algorithm."""
    if problem.is_classic:
        return algorithm._plan(problem.instance, budget)
    return algorithm._plan_real(problem, budget)


def with_parameters(algorithm: SomeAlgorithm, values: dict[str, Any]) -> SomeAlgorithm:
    """A copy with parameters set by name."""
    names = [field.name for field in fields(algorithm)]
    if unknown := [name for name in values if name not in names]:
        raise InputError(
            f"{type(algorithm).__name__} has no parameter {unknown[0]!r}; it has {', '.join(names)}"
        )
    return replace(algorithm, **values)


def paper_plan(
    algorithm: Algorithm, size: Size, program: Program, parameters: Parameters, cost: Cost
) -> Plan:
    """The plan of one of the paper's algorithms, with its stop rule, which is lowered on large shops."""
    stop = {"stall": 200, "evaluations": int(min(5e7, 250 / decode_seconds(size)))}
    setting = Setting(parameters, np.int32(program.capacity))
    return Plan(algorithm, program, setting, program.walk_length, cost, Positions, stop)
