"""What a search minimises: a weighted sum of five terms.

The search works on the whole cost, which is that sum scaled to a whole number, and so is exact.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Self

from jaxjsp.shop.instance import Instance
from jaxjsp.shop.times import Exact, Time, as_ticks, from_ticks, not_negative, simplified
from jaxjsp.support.errors import InputError


class Terms(NamedTuple):
    """A whole number for each objective. As values, they are in ticks and the instance's whole weights."""

    makespan: int
    tardiness: int
    late_jobs: int
    flow_time: int
    setup_time: int


OBJECTIVES = Terms._fields

MAX_COST = 2**62
"""Kernels add or subtract two costs in an int64."""

_DIGITS = 6  # the significant digits that are kept of a weight with endless decimals


def term_scales(shop: Instance) -> Terms:
    """What each term is divided by to give its value in the user's unit and weights."""
    ticks, weights = shop.ticks_per_unit, shop.weight_scale
    return Terms(ticks, ticks * weights, weights, ticks * weights, ticks)


@dataclass(frozen=True)
class Objective:
    weights: dict[str, Exact]
    """The user's weight for each term that counts."""
    coefficients: Terms
    """The whole cost is the sum of these times the terms."""
    scale: int
    """The whole cost is this many times the user's."""

    @classmethod
    def of(cls, shop: Instance, objective: object = None) -> Self:
        """From a name, a mapping of names to weights, or None for the shop's default."""
        if objective is None:
            objective = "tardiness" if shop.has_due.any() else "makespan"
        weights = _weights({objective: 1} if isinstance(objective, str) else objective)
        scales = term_scales(shop)._asdict()
        factors = [Fraction(weights.get(name, 0), scales[name]) for name in OBJECTIVES]
        scale = math.lcm(*(factor.denominator for factor in factors))
        return cls(weights, Terms(*(int(factor * scale) for factor in factors)), scale)

    @property
    def name(self) -> str:
        terms = self.weights.items()
        return " + ".join(name if weight == 1 else f"{float(weight):g} x {name}" for name, weight in terms)

    @property
    def is_makespan(self) -> bool:
        """Whether the whole cost is simply the makespan in ticks."""
        return self.weights == {"makespan": 1}

    def cost(self, terms: Terms) -> int:
        return sum(coefficient * term for coefficient, term in zip(self.coefficients, terms, strict=True))

    def value(self, cost: int) -> Time:
        """A whole cost in the user's unit and weights."""
        return from_ticks(cost, self.scale)

    def cost_at_most(self, value: object) -> int:
        """The largest whole cost whose value is at most `value`."""
        return math.floor(as_ticks(value, self.scale, "target"))


def _weights(objective: object) -> dict[str, Exact]:
    choices = ", ".join(OBJECTIVES)
    if not isinstance(objective, Mapping):
        raise InputError(
            f"objective must be one of {choices}, or a mapping of them to weights; not {objective!r}"
        )
    if unknown := [name for name in objective if name not in OBJECTIVES]:
        raise InputError(f"objective must be one of {choices}; not {unknown[0]!r}")
    weights = {name: _weight(name, objective[name]) for name in OBJECTIVES if name in objective}
    if not any(weights.values()):
        raise InputError("objective must give a weight above 0 to at least one term")
    return {name: weight for name, weight in weights.items() if weight}


def _weight(name: str, value: object) -> Exact:
    weight = simplified(not_negative(value, f"objective: the weight of {name}"))
    if weight > MAX_COST or 0 < weight < Fraction(1, MAX_COST):
        raise InputError(f"objective: the weight of {name} makes costs too large to hold")
    return weight if weight.denominator <= 10**_DIGITS else Fraction(f"{float(weight):.{_DIGITS}g}")
