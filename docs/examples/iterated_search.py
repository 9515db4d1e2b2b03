"""A new algorithm from the public kernels: an iterated local search, with 64 searchers side by side."""

from dataclasses import dataclass

import jax
from jax import Array

import jaxjsp
from jaxjsp import kernels
from jaxjsp.kernels import Decoded, PackedShop


@dataclass(frozen=True, kw_only=True)
class IteratedSearch(jaxjsp.CustomAlgorithm):
    """Each searcher shifts a random job, descends from there, and keeps the result unless it is worse."""

    descent: int = 5
    neighbours: int = 4

    def breed(
        self, shop: PackedShop, parent: Array, partner: Array, key: Array, spent: Array
    ) -> tuple[Array, int]:
        job_key, places_key, descent_key = jax.random.split(key, 3)
        job = jax.random.randint(job_key, (), 0, shop.num_jobs)
        places = jax.random.randint(places_key, (), -3, 4)
        kicked = kernels.score(shop, kernels.shift(shop, parent, job, places))

        def move(x: Decoded, key: Array) -> tuple[Decoded, None]:
            candidates = kernels.score_neighbours(shop, x, key, self.neighbours)
            y = jax.tree.map(lambda rows: rows[candidates.makespan.argmin()], candidates)
            return jax.lax.cond(y.makespan <= x.makespan, lambda: y, lambda: x), None

        settled, _ = jax.lax.scan(move, kicked, jax.random.split(descent_key, self.descent))
        return settled.positions, 1 + self.descent * self.neighbours


if __name__ == "__main__":
    instance = jaxjsp.load("ft10")
    schedule = jaxjsp.solve(instance, IteratedSearch(), generations=100).schedule
    print(f"makespan {schedule.makespan}, checked; the optimum is {instance.best_known}")
