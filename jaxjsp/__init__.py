"""A fast job-shop scheduler in JAX. The names here and in `jaxjsp.kernels` are the public interface."""

from jaxjsp.formats import check, load, read, read_all, read_schedule
from jaxjsp.shop.errors import InputError
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.schedule import Schedule

__all__ = ["InputError", "Instance", "Schedule", "check", "load", "read", "read_all", "read_schedule"]
