"""How a problem and its schedules are written as arrays for a device."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from jax import Array

from jaxjsp.kernels.decoder import Decoded
from jaxjsp.kernels.packed import INFEASIBLE, Layout, PackedShop, pack_on_host, size_class
from jaxjsp.shop import orders
from jaxjsp.shop.problem import Problem
from jaxjsp.shop.schedule import Schedule

Member: TypeAlias = Any
"""An individual of any encoding, as a NamedTuple of arrays.

Its `score` is int32 [..., K]. Lower is better, and the first number that differs decides. Its `decisions`,
int32 [..., N], are equal for equal schedules. Arrays by operation may be padded with zeros.
"""


class Individual(NamedTuple):
    """A schedule of a classic shop."""

    positions: Array  # [..., O]
    makespan: Array  # [...] in ticks
    backward: Array  # [...] the LR direction of its next evaluation

    @classmethod
    def of(cls, schedule: Decoded) -> "Individual":
        return cls(schedule.positions, schedule.makespan, schedule.backward)

    @classmethod
    def nobody(cls, operations: int) -> "Individual":
        fields: Any = np.zeros(operations, np.int32), np.int32(INFEASIBLE), np.False_
        return cls(*fields)

    @property
    def score(self) -> Array:
        return self.makespan[..., None]

    @property
    def decisions(self) -> Array:
        return self.positions


@dataclass(frozen=True)
class Encoding(ABC):
    """Converts between schedules and individuals on the host, in NumPy arrays without padding."""

    problem: Problem

    @abstractmethod
    def pack(self, layout: Layout) -> Any:
        """The problem as the kernels take it: a pytree with `num_operations`, which counts any padding."""

    @abstractmethod
    def nobody(self, operations: int) -> Member:
        """What fills an empty place. Its score is worse than any schedule's."""

    @abstractmethod
    def individual(self, schedule: Schedule) -> Member: ...

    @abstractmethod
    def schedule(self, individual: Member) -> Schedule:
        """The individual, timed again on the host and checked."""

    @abstractmethod
    def cost_and_makespan(self, score: Sequence[int]) -> tuple[int, int]:
        """The words of a score as `problem.cost` and ticks."""

    def first_schedule(self) -> Schedule:
        """A valid schedule that takes no search."""
        return self.problem.first_schedule

    def adopt(self, schedule: Schedule) -> Schedule:
        """A user's schedule as this problem allows it, with no needless waits."""
        return self.problem.adopt(schedule)


class Positions(Encoding):
    """A classic shop, with each operation's position on its machine."""

    def pack(self, layout: Layout) -> PackedShop:
        return pack_on_host(self.problem.instance, layout)

    def nobody(self, operations: int) -> Individual:
        return Individual.nobody(operations)

    def individual(self, schedule: Schedule) -> Individual:
        fields: Any = schedule.positions, np.int32(self.problem.cost(schedule)), np.False_
        return Individual(*fields)

    def schedule(self, individual: Individual) -> Schedule:
        return Schedule.from_positions(self.problem.instance, individual.positions)

    def cost_and_makespan(self, score: Sequence[int]) -> tuple[int, int]:
        return score[0], score[0]

    def adopt(self, schedule: Schedule) -> Schedule:
        return Schedule.from_positions(self.problem.instance, schedule.positions)

    def first_schedule(self) -> Schedule:
        """Each machine serves operations in the order in which they would reach it in an empty shop."""
        shop = self.problem.instance
        work_before = np.cumsum(shop.duration_ticks) - shop.duration_ticks
        first_step = np.arange(shop.num_operations) - shop.step
        arrival = shop.release_ticks[shop.job] + work_before - work_before[first_step]
        return Schedule.from_positions(shop, orders.positions_by(shop, arrival))


class PaddedPositions(Positions):
    """The same, padded to the shop's size class."""

    def pack(self, layout: Layout) -> PackedShop:
        return pack_on_host(self.problem.instance, layout, size_class(self.problem.instance))
