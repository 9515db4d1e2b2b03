"""Between the graph and the arrays by operation that an individual consists of."""

import warp as wp

from jaxjsp.kernels.real.graph import Graph, assign, option_count
from jaxjsp.kernels.real.rows import Row, at, fill, inline, store
from jaxjsp.kernels.real.shop import Shop
from jaxjsp.kernels.real.windows import sort_sequence


@wp.struct
class Best:
    """The best schedule of a search so far."""

    sequence: Row
    option: Row  # by place in the sequence


@inline
def load(shop: Shop, g: Graph, ranks: Row, machines: Row, counts: Row) -> None:
    """Any ranks and machines give a feasible schedule.

    An operation ranked before one that it follows is held back, and one on a wrong machine takes its first.
    """
    key = g.spare
    fill(key, 0)
    count = int(0)
    for x in range(shop.routes):
        if option_count(shop, x) > 0:
            rank = wp.max(at(key, x - 1), at(key, at(shop.leader, x)))
            chosen = at(shop.first_option, x)
            operation = at(shop.operation, x)
            if operation >= 0:
                rank = wp.max(rank, at(ranks, operation))
                for option in range(at(shop.first_option, x), at(shop.first_option, x + 1)):
                    if at(shop.option_real_machine, option) == at(machines, operation):
                        chosen = option
            assign(shop, g, x, chosen)
            store(key, x, rank)
            store(g.sequence, count, x)
            count += 1
    sort_sequence(shop, g, key, counts)


@inline
def keep_best(shop: Shop, g: Graph, best: Best) -> None:
    for i in range(shop.size):
        store(best.sequence, i, at(g.sequence, i))
        store(best.option, i, at(g.noted_option, i))


@inline
def return_to_best(shop: Shop, g: Graph, best: Best) -> None:
    for i in range(shop.size):
        store(g.sequence, i, at(best.sequence, i))
        assign(shop, g, at(best.sequence, i), at(best.option, i))


@inline
def write_best(shop: Shop, best: Best, ranks: Row, machines: Row, positions: Row, served: Row) -> None:
    """Kept steps and padding get zeros. `served` is scratch, by machine."""
    fill(ranks, 0)
    fill(machines, 0)
    fill(positions, 0)
    fill(served, 0)
    for i in range(shop.size):
        operation = at(shop.operation, at(best.sequence, i))
        machine = at(shop.option_machine, at(best.option, i))
        if operation >= 0:
            store(ranks, operation, i)
            store(machines, operation, at(shop.option_real_machine, at(best.option, i)))
            store(positions, operation, at(served, machine))
            store(served, machine, at(served, machine) + 1)
