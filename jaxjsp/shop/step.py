"""A step of a route that needs more than a machine and a duration."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass

from jaxjsp.shop.names import Name
from jaxjsp.shop.times import Number


@dataclass(frozen=True)
class Step:
    """A step for `Instance.from_jobs`, which checks it and names its job and place in any error."""

    options: Mapping[Name, Number]
    """The machines that can run the step, each with its duration there. The step runs on one of them."""
    _: KW_ONLY
    family: Name | None = None
    """What the step counts as in a machine's setups. By default it is the job's name."""
    wait: Number = 0
    """Clock time after the step's end, on no machine, before the job goes on or is finished."""
    unbroken: bool = False
    """Whether the step must run without pausing for closed time."""
    label: str | None = None
    """What you call the step, such as "0010". Plans show it, and replanning knows the step by it."""
    details: Mapping[str, object] | None = None
    """Descriptive columns, which are carried into the plan and do not affect it."""
