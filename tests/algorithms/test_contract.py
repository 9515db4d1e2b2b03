"""What every algorithm promises."""

import jax
import numpy as np
import oracles
import pytest
from oracles import odd_shop

import jaxjsp
from jaxjsp import CCM, DMSXF, EDX, MSXF, Instance, Memetic, kernels
from jaxjsp.algorithms.base import with_parameters
from jaxjsp.engine import tiling

GRIDS = {  # each algorithm, with values of its parameters that fix no shape
    DMSXF(population=8, k_max=4, mu=3): {
        "k_max": [2, 4],
        "selection": ["largest", "rank"],
        "threshold": [0.3],
    },
    Memetic(population=4, iterations=30, k_max=4, radius=0.3): {
        "k_max": [2, 4],
        "selection": ["largest", "rank"],
        "threshold": [0.3],
    },
    CCM(population=8, children=6): {"mutation_rate": [0, 0.5]},
    MSXF(population=4, k_max=4): {"k_max": [2, 4], "temperature": [1, 50], "threshold": [0.3]},
    EDX(population=4, children=4, k_max=4): {"k_max": [2, 4], "temperature": [1, 50], "mutation_rate": [0.3]},
}
RELEASED = {
    DMSXF: (977, 2504, 21425),
    CCM: (1021, 608, 22760),
    MSXF: (1024, 520, 21818),
    EDX: (1019, 724, 22990),
}
pytestmark = pytest.mark.parametrize("algorithm", GRIDS, ids=lambda algorithm: type(algorithm).__name__)


@pytest.fixture(scope="module")
def shop():
    return jaxjsp.load("ft10")


def same(a, b):
    return all(jax.tree.leaves(jax.tree.map(np.array_equal, a, b)))


def run(algorithm, packed, key):
    state = algorithm.init(packed, key)
    for k in range(4):
        state = algorithm.step(packed, state, k / 4)
    return state


def test_init_and_step_give_what_solve_gives(algorithm, shop):
    state = run(algorithm, kernels.pack(shop), jax.random.key(7))
    result = jaxjsp.solve(shop, algorithm, seed=7, generations=4)
    assert state.generation == result.generations == 4
    assert state.best.positions.tolist() == result.schedule.positions.tolist()
    for positions, makespan in zip(
        state.population.positions.tolist(), state.population.makespan, strict=True
    ):
        assert oracles.makespan(shop, positions) == makespan >= state.best.makespan


def test_the_cpu_and_gpu_shapes_agree_also_under_vmap(algorithm, shop):
    keys, cpu, gpu = (
        jax.random.split(jax.random.key(0), 2),
        kernels.pack(shop, "cpu"),
        kernels.pack(shop, "gpu"),
    )
    states = [algorithm.init(cpu, key) for key in keys]
    stacked = jax.tree.map(lambda *arrays: np.stack(arrays), *states)
    assert jax.eval_shape(jax.vmap(algorithm.init, (None, 0)), gpu, keys).best.positions.shape == (2, 100)
    wide = jax.jit(jax.vmap(algorithm.step, (None, 0)))(gpu, stacked)
    assert same(jax.tree.map(lambda x: x[1], wide), algorithm.step(cpu, states[1]))


def test_a_sweep_member_is_the_run_that_it_is_alone(algorithm):
    shops = [jaxjsp.load("abz5"), jaxjsp.load("ft10")]
    runs = jaxjsp.sweep(shops, algorithm, grid=GRIDS[algorithm], seeds=[3, 4], stall=3)
    assert len({row["generations"] for row in runs.rows}) > 1
    for member in runs.results:
        alone = jaxjsp.solve(member.schedule.instance, member.algorithm, seed=member.seed, stall=3)
        assert (member.schedule, member.evaluations) == (alone.schedule, alone.evaluations)


def test_pauses_do_not_change_the_result(algorithm, shop, monkeypatch):
    whole = jaxjsp.solve(shop, algorithm, generations=3)
    monkeypatch.setattr(tiling.Pace, "steps", lambda *_: 3)
    cut = jaxjsp.solve(shop, algorithm, generations=3)
    assert (cut.schedule, cut.evaluations) == (whole.schedule, whole.evaluations)


def test_a_resumed_run_is_an_unbroken_one(algorithm, shop, tmp_path):
    file, rules = tmp_path / "run.npz", {"generations": 6}
    first = jaxjsp.solve(shop, algorithm, checkpoint=file, callback=lambda p: p.generations == 2, **rules)
    seen = []
    resumed = jaxjsp.solve(shop, algorithm, checkpoint=file, callback=seen.append, **rules)
    whole = jaxjsp.solve(shop, algorithm, **rules)
    assert (first.stop_reason, seen[0].generations) == ("interrupted", 3)
    assert (resumed.schedule, resumed.evaluations) == (whole.schedule, whole.evaluations)


def test_initial_schedules_seed_the_population(algorithm, shop):
    good = jaxjsp.solve(shop, target=930).schedule
    seeded = jaxjsp.solve(shop, algorithm, initial=[good] * 20, generations=1)
    assert seeded.makespan <= good.makespan < jaxjsp.solve(shop, algorithm, generations=1).makespan


def test_odd_shops_are_solved_to_the_optimum(algorithm):
    for seed in range(12):
        shop = odd_shop(seed, operations=9)
        assert jaxjsp.solve(shop, algorithm, generations=15).makespan == oracles.optimum(shop)


def test_names_and_decimals_come_out_as_they_went_in(algorithm):
    jobs = {"desk": [("saw", 0.1), ("drill", 0.2)], "shelf": [("saw", 0.25), ("oven", 0), ("drill", 1.5)]}
    result = jaxjsp.solve(Instance.from_jobs(jobs, release={"desk": 0.3}), algorithm)
    assert (result.makespan, result.stop_reason) == (1.95, "optimal")
    assert result.schedule.operations[-1] == ("shelf", 2, "drill", 0.25, 1.75)


def test_new_seeds_numbers_and_shops_of_one_shape_compile_nothing(algorithm, shop, caplog):
    jaxjsp.solve(shop, algorithm, generations=1)
    other = with_parameters(
        algorithm, {name: values[0] for name, values in GRIDS[algorithm].items() if name != "k_max"}
    )
    with jax.log_compiles():
        result = jaxjsp.solve(jaxjsp.load("orb07"), other, seed=9, generations=2)
    assert result.compile_seconds == 0 and not caplog.records


def test_a_seed_gives_what_the_first_release_gave(algorithm, shop):
    """The paper's tables were made with that. `Memetic` is free to improve."""
    if (released := RELEASED.get(type(algorithm))) is None:
        pytest.skip("only the paper's algorithms are fixed")
    result = jaxjsp.solve(shop, algorithm, seed=3, generations=25)
    assert (result.makespan, result.evaluations, int(result.schedule.positions @ np.arange(100))) == released


def test_what_it_cannot_honour_is_refused_by_name(algorithm):
    flexible = Instance.from_jobs([[jaxjsp.Step({"a": 1, "b": 2})]], due=[5])
    for refused in (kernels.pack, jaxjsp.fit):
        with pytest.raises(jaxjsp.InputError, match="alternative machines, due times"):
            refused(flexible)
    if not isinstance(algorithm, Memetic):
        with pytest.raises(jaxjsp.InputError, match="alternative machines, due times"):
            jaxjsp.solve(flexible, algorithm)
