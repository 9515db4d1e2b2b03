"""What the engine needs of an algorithm: a `Plan`, which holds a `Program` and an `Encoding`.

A generation is mate, breed, survive. Breeding is nearly all of the work and is done for each child apart, in
steps. So the engine may cut it into tiles of children and spans of steps, over threads, devices and hosts,
without changing the result.

Axes: P individuals, O operations, K words of a score.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxjsp.algorithms.encoding import Encoding, Member
from jaxjsp.kernels import noise
from jaxjsp.kernels.decoder import native_kernels, random_priorities
from jaxjsp.kernels.packed import PackedShop, Tree

Parameters = Any
"""An algorithm's numbers that fix no shape, as a NamedTuple of arrays. They are traced."""

Work = Any
"""A child that is being bred, as a pytree of arrays."""


class State(NamedTuple):
    """A run between two generations. `population`, `best`, `generation` and `evaluations` are public."""

    population: Member  # [P] in random order
    best: Member  # the best ever in the population
    generation: Array  # 0 after `init`
    evaluations: Array  # [P] spent on each child of the last generation
    restart: Array  # [P] individuals to be initialised again
    memory: Array  # one float that the algorithm keeps for itself
    key: Array  # [2] uint32


class Setting(NamedTuple):
    """What is traced of a run's algorithm."""

    parameters: Parameters
    population: Any  # the places in use, which are the first


class Mating(NamedTuple):
    """All that one child is made from."""

    p1: Member
    p2: Member  # its partner
    restart: Array
    place: Array  # in the population
    active: Array  # false where the row only fills a tile; its child is thrown away
    generation: Array  # the child's
    spent: Array  # the share of the budget, 0 to 1
    memory: Array
    key: Array
    parameters: Parameters
    population: Array

    @property
    def fresh(self) -> Array:
        """The child is initialised: from nothing if `restart`, else from a schedule that the user gave."""
        return self.restart | (self.generation == 0)

    @property
    def seed(self) -> Array:
        return noise.fold(noise.fold(noise.seed_of(self.key), self.generation), self.place)

    def origin(self, shop: PackedShop, seed: Array) -> Array:
        """[O] the priorities to start from: p1's, or random ones."""
        return jnp.where(self.restart, random_priorities(shop, seed), self.p1.positions)


class Span(NamedTuple):
    """The steps that one call makes, from `first` up to but not including `last`. By default, all."""

    first: Any = None
    last: Any = 2**31 - 1

    def limit(self, step: Callable[[Tree, Array], Tree]) -> Callable[[Tree, Array], tuple[Tree, None]]:
        """The body of a scan over step numbers, which skips `step` outside this span."""

        def body(walk: Tree, k: Array) -> tuple[Tree, None]:
            if self.first is None:
                return step(walk, k), None
            return lax.cond((self.first <= k) & (k < self.last), step, lambda walk, _: walk, walk, k), None

        return body


class Child(NamedTuple):
    individual: Member
    evaluations: Array
    runner_up: Member = None  # no better than `individual`, where the choice of survivors needs one


class Survivors(NamedTuple):
    candidates: tuple[Member, ...]  # [P] each, such as the children and the parents
    chosen: Array  # [P] numbers among the candidates, counted end to end
    restart: Array  # [P]
    memory: Array


@dataclass(frozen=True)
class Program(ABC):
    """The part of an algorithm that gets compiled. Its fields fix shapes."""

    capacity: int  # P; a program that heeds `Setting.population` may have more places than a run uses
    walk_length: int  # of its scan; a longer scan gives the same child, so a sweep can share the longest

    @property
    def scan_length(self) -> int:
        """XLA would inline a scan of one step, and compile it very slowly."""
        return 2 if self.walk_length == 1 else self.walk_length

    def partner(self, place: Array, population: Array) -> Array:
        """The place of an individual's p2: the next in the ring."""
        return (place + 1) % population

    @abstractmethod
    def begin(self, shop: Any, mating: Mating) -> Work:
        """Start on one child. All randomness comes from `mating.seed`."""

    def proceed(self, shop: Any, mating: Mating, work: Work, span: Span) -> Work:
        """Make a span of the child's steps. How the steps are cut into spans must not change the child."""
        return work

    @abstractmethod
    def child(self, work: Work) -> Child:
        """The child as far as it has got. It is a valid schedule after any span."""

    @abstractmethod
    def survive(self, state: State, children: Child, setting: Setting, spent: Array) -> Survivors:
        """Choose the next population. Read rows that other devices may hold with `shards.gather_rows`."""

    def native_kernels(self, shop: Any) -> Sequence[Any]:
        """The Warp kernels that it calls. A program from the disk cache cannot run until they are loaded."""
        return native_kernels(shop)


class Cost(NamedTuple):
    """Roughly what one child takes. It sizes the first tiles, and never changes a result."""

    step_seconds: float  # on one CPU core
    bytes: int


@dataclass(frozen=True)
class Plan:
    """An algorithm made ready for one size of shop and one budget."""

    algorithm: Any  # with no parameter left at None
    program: Program
    setting: Setting
    steps: int  # the most that a child takes
    cost: Cost
    encoding: Callable[[Any], Encoding]  # of a problem
    default_stop: dict[str, int]  # the stop rules of a run that was given none
    trial: Callable[[int], Any] | None = None
    """For an algorithm whose breeding is native: itself with so many children, whose search has no end.

    The engine times that to learn what a device can do.
    """

    @property
    def native(self) -> bool:
        """Breeding calls Warp, which starts its own threads and needs a CPU or CUDA."""
        return self.trial is not None

    @property
    def population(self) -> int:
        return int(self.setting.population)
