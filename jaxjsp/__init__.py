"""A fast job-shop scheduler in JAX. The names here and in `jaxjsp.kernels` are the public interface."""

from jaxjsp.shop.errors import InputError
from jaxjsp.shop.instance import Instance

__all__ = ["InputError", "Instance"]
