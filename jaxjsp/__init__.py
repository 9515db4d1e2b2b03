"""A fast job-shop scheduler in JAX. The names here and in `jaxjsp.kernels` are the public interface."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from jaxjsp.engine.result import Progress, Result
from jaxjsp.engine.sweep_result import SweepResult
from jaxjsp.formats import check, load, read, read_all, read_schedule
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.schedule import Schedule
from jaxjsp.shop.step import Step
from jaxjsp.support.errors import InputError

if TYPE_CHECKING:
    from jaxjsp import kernels
    from jaxjsp.algorithms.ccm import CCM
    from jaxjsp.algorithms.custom import CustomAlgorithm
    from jaxjsp.algorithms.dmsxf import DMSXF
    from jaxjsp.algorithms.edx import EDX
    from jaxjsp.algorithms.memetic import Memetic
    from jaxjsp.algorithms.msxf import MSXF
    from jaxjsp.algorithms.rule import DispatchRule
    from jaxjsp.engine.fit import fit
    from jaxjsp.engine.solve import solve
    from jaxjsp.engine.sweep import sweep

__all__ = [
    "CCM",
    "DMSXF",
    "EDX",
    "MSXF",
    "CustomAlgorithm",
    "DispatchRule",
    "InputError",
    "Instance",
    "Memetic",
    "Progress",
    "Result",
    "Schedule",
    "Step",
    "SweepResult",
    "check",
    "fit",
    "kernels",
    "load",
    "read",
    "read_all",
    "read_schedule",
    "solve",
    "sweep",
]

# These import JAX, which takes a second; reading and checking files should not wait for it.
_LAZY = {
    "CCM": "algorithms.ccm",
    "DMSXF": "algorithms.dmsxf",
    "EDX": "algorithms.edx",
    "MSXF": "algorithms.msxf",
    "CustomAlgorithm": "algorithms.custom",
    "DispatchRule": "algorithms.rule",
    "Memetic": "algorithms.memetic",
    "fit": "engine.fit",
    "solve": "engine.solve",
    "sweep": "engine.sweep",
}


def __getattr__(name: str) -> object:
    if name == "kernels":
        return _import_module("jaxjsp.kernels")
    if name in _LAZY:
        return getattr(_import_module(f"jaxjsp.{_LAZY[name]}"), name)
    raise AttributeError(f"module 'jaxjsp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
