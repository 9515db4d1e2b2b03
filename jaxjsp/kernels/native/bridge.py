"""A Warp kernel as a JAX function: one launch on CUDA, and one launch per core on a CPU."""

import inspect
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial, wraps
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import warp as wp
from jax import Array, lax

from jaxjsp.runtime import native
from jaxjsp.runtime.limits import free_cores

Shape = tuple[int, ...]

_lock = threading.RLock()


class Kernel:
    """A Warp kernel whose arguments are arrays: `todo`, inputs, arrays that it updates, and int32 outputs.

    `todo` has a flag for each row. The kernel runs a thread per row, which starts with `claim(todo, row)`.
    With `block_per_row`, CUDA runs a whole block for each row, and each of its threads gets a flag.
    The outputs of a row that is not to do are left undefined.
    """

    def __init__(self, kernel: Any, *, outputs: int, updated: int = 0, block_per_row: bool = False) -> None:
        self.kernel, self._outputs, self._updated = kernel, outputs, updated
        self._block_per_row = block_per_row
        self._targets: dict[str, tuple[str, dict[str, int]]] = {}
        # Warp names a custom call after its function, and would number those of one name as they come.
        kernel.func.__qualname__ = f"{kernel.module.name}_{kernel.func.__name__}"

    def __call__(
        self, todo: Array, *arrays: Array, outputs: Sequence[Shape] = (), platform: str | None = None
    ) -> list[Array]:
        """The updated arrays, then outputs of the given shapes. `platform` is "cpu", "cuda" or either."""
        arrays = (todo.astype(jnp.int32), *arrays)
        updated = range(len(arrays) - self._updated, len(arrays))
        results = [jax.ShapeDtypeStruct(arrays[i].shape, arrays[i].dtype) for i in updated]
        results += [jax.ShapeDtypeStruct(shape, jnp.int32) for shape in outputs]
        aliases = {argument: result for result, argument in enumerate(updated)}

        def call(platform: str, flags: Array, *arrays: Array) -> list[Array]:
            name, attributes = self.load(platform)
            if self._block_per_row and platform == "cuda":
                flags = jnp.repeat(flags, native.BLOCK)
            launch = jax.ffi.ffi_call(name, results, input_output_aliases=aliases)
            return list(launch(flags, *arrays, **attributes))

        if platform:
            return call(platform, *arrays)
        return lax.platform_dependent(*arrays, cpu=partial(call, "cpu"), cuda=partial(call, "cuda"))

    def load(self, platform: str) -> tuple[str, dict[str, int]]:
        """Build the kernel, make it known to XLA, and give the name and attributes of its custom call.

        Warp numbers the calls that it traces. Ours all use number 0, so that a program which was compiled
        in an earlier process finds its kernel without being traced again.
        """
        with _lock:
            if platform not in self._targets:
                self._targets[platform] = self._register(platform)
            for device in ["cpu"] if platform == "cpu" else native.cards_in_use():
                native.load(self.kernel.module, device)
            return self._targets[platform]

    def _register(self, platform: str) -> tuple[str, dict[str, int]]:
        native.start()
        _finish_launches_at_exit()
        arguments = self.kernel.adj.args
        count = len(arguments) - self._outputs
        options: dict[str, Any] = {
            "num_outputs": self._outputs + self._updated,
            "in_out_argnames": [argument.label for argument in arguments[count - self._updated : count]],
            "output_dims": {argument.label: (1,) * argument.type.ndim for argument in arguments[count:]},
            "module_preload_mode": wp.JaxModulePreloadMode.NONE,
        }
        if platform == "cuda":
            bridge, attribute = wp.jax_kernel(self.kernel, block_dim=native.BLOCK, **options), "launch_id"
        else:
            bridge, attribute = wp.jax_callable(self._on_all_cores(), **options), "call_id"
        samples = [
            jax.ShapeDtypeStruct((1,) * argument.type.ndim, wp.dtype_to_jax(argument.type.dtype))
            for argument in arguments[:count]
        ]
        jax.eval_shape(lambda *arrays: bridge(*arrays), *samples)  # this is call number 0
        return bridge.name, {attribute: 0}

    def _on_all_cores(self) -> Callable[..., None]:
        """A launch on the CPU is serial, but releases the GIL. So each core gets one, and claims rows."""

        @wraps(self.kernel.func)
        def launch(todo: Any, *arrays: Any) -> None:
            flags = todo.numpy().copy()  # claiming clears a flag, and XLA's inputs must not change
            if not (threads := min(int(np.count_nonzero(flags)), free_cores())):
                return
            unclaimed = wp.array(ptr=flags.ctypes.data, dtype=wp.int32, shape=flags.shape, device="cpu")
            inputs = [unclaimed, *arrays]
            recorded = wp.launch(self.kernel, len(flags), inputs, device="cpu", block_dim=1, record_cmd=True)
            others = [_pool().submit(recorded.launch) for _ in range(threads - 1)]
            recorded.launch()
            for other in others:
                other.result()

        launch.__signature__ = inspect.signature(self.kernel.func)  # type: ignore[attr-defined]
        launch.__module__ = self.kernel.module.name  # Warp loads the module that the function is from
        launch.__qualname__ = f"{self.kernel.func.__qualname__}_on_cpu"
        return launch


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(1024, thread_name_prefix="jaxjsp-kernel")  # threads start only when needed


@cache
def _finish_launches_at_exit() -> None:
    """A launch that JAX has yet to run would hang Python's exit. At `atexit` the pool is already closed."""

    def finish() -> None:
        jax.block_until_ready([array for array in jax.live_arrays() if not array.is_deleted()])

    threading._register_atexit(finish)  # type: ignore[attr-defined]
