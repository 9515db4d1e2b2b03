"""What all Warp kernels share: `access` for their code, and `bridge` to call them from JAX.

Importing Warp takes a third of a second, so only modules that hold native kernels import this one.
"""

from jaxjsp.kernels.native.access import Ints, Table, Tables, at, claim, mix, store
from jaxjsp.kernels.native.bridge import Kernel

__all__ = ["Ints", "Kernel", "Table", "Tables", "at", "claim", "mix", "store"]
