"""The part of an earlier plan that has begun, and so holds its machines and starts."""

import math

import numpy as np
from numpy.typing import NDArray

from jaxjsp.shop import checker, messages, open_time
from jaxjsp.shop.dispatch import dispatch
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import NONE
from jaxjsp.shop.replanning import OldStep, machine_named
from jaxjsp.shop.times import FARTHEST, Exact
from jaxjsp.shop.timing import Machines, Successors
from jaxjsp.support.errors import InputError
from jaxjsp.support.phrases import listing

_ROUNDING = 10_000  # rounding may delay a kept step by one part in this many of the time up to now


class Past:
    """What the old plan said of each operation, and which are kept. Each array is by operation.

    `steps` and `now` are in the ticks of `shop`. A plan that contradicts the shop is refused.
    """

    def __init__(self, shop: Instance, steps: dict[int, OldStep], now: Exact) -> None:
        if not all(
            -FARTHEST <= time <= FARTHEST for step in steps.values() for time in (step.start, step.end)
        ):
            raise InputError("the times of the kept plan are too far from time 0")

        def by_operation(values: list, default: object, dtype: type) -> NDArray:
            array: NDArray = np.full(shop.num_operations, default, dtype)
            array[list(steps)] = values
            return array

        self._shop, old = shop, steps.values()
        self.known = by_operation([True] * len(steps), False, bool)
        machines = [machine_named(shop, one, step.machine) for one, step in steps.items()]
        self.old_machine = by_operation(machines, NONE, np.int32)
        """`NONE` for a new step, and for one whose machine is no longer among its options."""
        self.old_start = by_operation([round(step.start) for step in old], 0, np.int64)
        self.old_end = by_operation([round(step.end) for step in old], 0, np.int64)
        started = by_operation([step.start < now for step in old], False, bool)
        partly_done = by_operation([step.partly_done for step in old], False, bool)

        # These cannot hold their old start: the shop holds what is left of them, or it lies before time 0.
        interrupted = partly_done | (self.old_start < 0)
        self.kept = started & ~self._with_successors(interrupted)
        self.kept_start = self.old_start * self.kept
        if shop.rounded and (self.old_machine[self.kept] != NONE).all():
            self._absorb_rounding(now)
        self._refuse_contradictions(steps)
        running = partly_done | ((self.old_start < 0) & (self.old_end > 0))
        if len(resumed := np.flatnonzero(running & (self.old_machine != NONE))):
            self._resume(resumed.tolist(), math.ceil(now))
        self.redone = np.flatnonzero(started & ~self.kept)
        """The operations that should have begun by the old plan, and are planned again."""

    @property
    def kept_end(self) -> NDArray[np.int64]:
        machine = np.where(self.kept, self.old_machine, self._shop.machine)
        ends = open_time.ends(self._shop, machine, self.kept_start, self._shop.durations_on(machine))
        return ends * self.kept

    def ready(self, now: int) -> NDArray[np.int64]:
        """A kept step's start. For the others, what the release, `now` and the kept steps allow."""
        shop = self._shop
        ready = np.maximum(shop.release_ticks[shop.job], now)
        earlier, later = shop.precedences[self.kept[shop.precedences[:, 0]]].T
        np.maximum.at(ready, later, (self.kept_end + shop.wait_ticks)[earlier])
        return np.where(self.kept, self.kept_start, ready)

    def _with_successors(self, marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
        if not marked.any():
            return marked
        successors = Successors(self._shop)
        reached = marked.tolist()
        for one in self._shop.operation_order:
            for later in successors.of(one):
                reached[later] |= reached[one]
        return np.array(reached)

    def _absorb_rounding(self, now: Exact) -> None:
        """The old shop's times may have been rounded otherwise, so kept steps give way by a little."""
        shop = self._shop
        ready = np.maximum(self.kept_start, shop.release_ticks[shop.job])
        machine = np.where(self.kept, self.old_machine, NONE).astype(np.int32)
        _, start = dispatch(shop, ready, self.kept, machine, ready)
        if ((start - self.kept_start)[self.kept] <= math.ceil(now / _ROUNDING)).all():
            self.kept_start = start * self.kept

    def _resume(self, running: list[int], now: int) -> None:
        """Let each running step go on first on its machine, unless its job is not ready for it by `now`."""
        shop, machine = self._shop, self.old_machine.tolist()
        machines, duration = Machines(shop), shop.durations_on(self.old_machine).tolist()
        for one in sorted(np.flatnonzero(self.kept).tolist(), key=lambda one: self.kept_start[one]):
            machines.run(one, machine[one], duration[one], int(self.kept_start[one]))
        is_ready = self.ready(now) == now
        is_ready[shop.precedences[~self.kept[shop.precedences[:, 0]], 1]] = False
        for one in sorted(running, key=lambda one: self.old_start[one]):
            if is_ready[one]:
                self.kept[one] = True
                self.kept_start[one], _ = machines.run(one, machine[one], duration[one], now)

    def _refuse_contradictions(self, steps: dict[int, OldStep]) -> None:
        shop, kept = self._shop, self.kept
        found = [
            f"{messages.step_label(shop, one)} began on machine {steps[one].machine!r}, "
            f"but {messages.where_it_belongs(shop, one)}"
            for one in np.flatnonzero(kept & (self.old_machine == NONE)).tolist()
        ]
        earlier, later = shop.precedences.T
        found += [
            f"{messages.step_label(shop, second)} has begun, "
            f"but {messages.step_label(shop, first)} comes before it and has not"
            for first, second in shop.precedences[kept[later] & ~kept[earlier]].tolist()
        ]
        if (placed := kept & (self.old_machine != NONE)).any():
            machine = np.where(placed, self.old_machine, shop.machine)
            found += checker.violations(shop, self.kept_start, shop.ticks_per_unit, placed, machine)
        if found:
            raise InputError(f"the kept plan contradicts the shop: {listing(found, most=5, separator='; ')}")
