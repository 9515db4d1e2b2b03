"""The earliest time at which a machine can run a step, after the steps that it has been given so far."""

from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import NONE


class Machines:
    """Each machine's last step so far, for building a schedule from its beginning to its end."""

    def __init__(self, shop: Instance) -> None:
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
