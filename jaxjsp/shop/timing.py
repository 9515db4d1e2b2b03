"""What building a schedule step by step needs: who waits for a step, and when a machine can run it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from jaxjsp.shop.names import NONE

if TYPE_CHECKING:
    from jaxjsp.shop.instance import Instance


class Successors:
    """The operations that wait for each one: the next of its route, or the first of each job that follows."""

    def __init__(self, shop: "Instance") -> None:
        self._after_last: dict[int, list[int]] = {last: [] for last in shop.last_operation.tolist()}
        for earlier, later in shop.links.tolist():
            self._after_last[int(shop.last_operation[earlier])].append(int(shop.first_operation[later]))

    def of(self, operation: int) -> Sequence[int]:
        return self._after_last.get(operation, (operation + 1,))


class Machines:
    """Each machine's last step so far, for building a schedule from its beginning to its end."""

    def __init__(self, shop: "Instance") -> None:
        self._calendars = [shop.calendars[index] for index in shop.calendar_index.tolist()]
        self._setups = {
            (machine, before, after): ticks for machine, before, after, ticks in shop.setups.tolist()
        }
        self._family, self._unbroken = shop.family.tolist(), shop.unbroken.tolist()
        self._free = [0] * shop.num_machines
        self._last_family = [NONE] * shop.num_machines

    def earliest(self, operation: int, machine: int, duration: int, ready: int) -> tuple[int, int]:
        """The start and end of a step whose job is `ready`, if it were the machine's next."""
        if not duration:
            return ready, ready
        setup = self._setups.get((machine, self._last_family[machine], self._family[operation]), 0)
        calendar = self._calendars[machine]
        if calendar.always_open:
            start = max(ready, self._free[machine] + setup)
            return start, start + duration
        worked = max(calendar.worked(ready), calendar.worked(self._free[machine]) + setup)
        start = calendar.start_at(worked)
        if self._unbroken[operation] and (fitted := calendar.fit(start, duration)) is not None:
            return fitted, fitted + duration
        return start, calendar.end_at(worked + duration)

    def run(self, operation: int, machine: int, duration: int, ready: int) -> tuple[int, int]:
        """Make the step the machine's next, and return its start and end."""
        start, end = self.earliest(operation, machine, duration, ready)
        if duration:
            self._free[machine], self._last_family[machine] = end, self._family[operation]
        return start, end
