"""Operations and times as error messages name them."""

from contextlib import suppress

import numpy as np

from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import printable
from jaxjsp.shop.times import from_ticks
from jaxjsp.support.errors import InputError
from jaxjsp.support.phrases import listing


def step_label(instance: Instance, operation: int) -> str:
    job = instance.job_names[instance.job[operation]]
    return f"job {job!r} step {printable(instance.label_of(operation))}"


def label(instance: Instance, operation: int, machine: int | None = None) -> str:
    """An operation in the user's words. It has a machine if one is given, or if it has no choice."""
    step = step_label(instance, operation)
    if machine is None and len(instance.machines_of(operation)) > 1:
        return step
    name = instance.machine_names[instance.machine[operation] if machine is None else machine]
    return f"{step} on machine {name!r}"


def where_it_belongs(instance: Instance, operation: int) -> str:
    names = [repr(instance.machine_names[machine]) for machine in instance.machines_of(operation)]
    return f"belongs on {'machine' if len(names) == 1 else 'one of the machines'} {listing(names)}"


def tick_in_words(instance: Instance, ticks: int | np.integer) -> str:
    return time_in_words(instance, from_ticks(ticks, instance.ticks_per_unit))


def time_in_words(instance: Instance, time: float) -> str:
    """A time as the user would give it: a date if the shop has dates."""
    with suppress(InputError):
        return str(instance.date_of(time)).removesuffix(":00")
    return str(time)


def length_in_words(instance: Instance, ticks: int | np.integer) -> str:
    """A length of time, with the shop's unit if it has one."""
    time = from_ticks(ticks, instance.ticks_per_unit)
    return f"{time} {instance.unit}" if instance.unit else str(time)
