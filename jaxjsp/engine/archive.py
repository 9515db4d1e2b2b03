"""The best few different children of each run, kept on the devices if a user asks for several schedules."""

from collections.abc import Sequence
from typing import Any

import jax
from jax.sharding import Mesh

from jaxjsp.algorithms.encoding import Member
from jaxjsp.algorithms.generation import blank_state
from jaxjsp.engine import calls, transfers
from jaxjsp.kernels.packed import INFEASIBLE
from jaxjsp.kernels.selection import best_different
from jaxjsp.runtime.compiler import Compiler, Executable


class Archive:
    def __init__(self, size: int, runs: int, nobody: Member, mesh: Mesh) -> None:
        self._size, self._mesh = size, mesh
        self._members = transfers.upload(self._empty(nobody), [None] * runs, calls.WHOLE, mesh)

    def compile(self, compiler: Compiler, children: Member) -> Executable:
        self._take_in = compiler.get(self._mesh, _take_in, None, self._members, children)
        return self._take_in

    def take_in(self, children: Member) -> None:
        self._members = self._take_in(self._members, children)

    def download(self, nobodies: Sequence[Member]) -> list[list[Member]]:
        """Each run's individuals, with the shapes of its `nobody`."""
        archives = transfers.download(self._members, [self._empty(nobody) for nobody in nobodies])
        listed = ([type(archive)(*fields) for fields in zip(*archive, strict=True)] for archive in archives)
        return [[member for member in members if member.score[0] < INFEASIBLE] for members in listed]

    def _empty(self, nobody: Member) -> Member:
        return blank_state(nobody, self._size, None).population


def _take_in(_: None, mesh: Mesh) -> Any:
    inputs, output = calls.shardings(mesh, ((calls.WHOLE, calls.BY_PLACE), calls.WHOLE))
    return jax.jit(jax.vmap(best_different), in_shardings=inputs, out_shardings=output)
