import os
import signal
import sys

import pytest
from real_oracles import optimum, tiny_shop

import jaxjsp
from jaxjsp import InputError, Memetic, solve
from jaxjsp.proof.prover import Prover
from jaxjsp.shop.problem import Problem

WEAK = Memetic(population=1, iterations=0)


@pytest.mark.parametrize("seed", range(40))
def test_the_proved_cost_is_the_optimum_of_brute_force(seed):
    tiny = tiny_shop(seed, operations=6)
    problem = tiny.problem()
    prover = Prover(problem, problem.first_schedule)
    prover.work()
    assert prover.bound == problem.cost(prover.found) == optimum(tiny)[0] * problem.objective.scale
    assert not problem.violations(prover.found)


def test_search_and_proof_meet():
    result = solve(jaxjsp.load("ft06"), prove=True)
    assert (result.makespan, result.lower_bound, result.gap, result.stop_reason) == (55, 55, 0, "optimal")


def test_a_better_schedule_from_the_prover_is_taken_after_the_search_has_ended():
    shop = jaxjsp.load("la04")
    alone, proved = (solve(shop, WEAK, generations=0, prove=prove) for prove in (False, True))
    assert alone.makespan > proved.makespan == proved.history[-1].makespan == shop.best_known
    assert proved.stop_reason == "optimal"


def test_a_signal_stops_both_and_the_unfinished_proof_has_raised_the_bound():
    shop = jaxjsp.load("ta21")

    def interrupt_once_raised(progress):
        if progress.lower_bound > shop.lower_bound:
            os.kill(os.getpid(), signal.SIGTERM)

    result = solve(shop, stall=10**9, prove=True, callback=interrupt_once_raised)
    assert result.stop_reason == "interrupted" and shop.lower_bound < result.lower_bound < shop.best_known


def test_a_model_that_rules_out_a_valid_schedule_proves_nothing(monkeypatch, caplog):
    problem = Problem(jaxjsp.load("ft06"))
    monkeypatch.setattr("jaxjsp.proof.model._horizon", lambda problem: 10)
    prover = Prover(problem, problem.first_schedule)
    prover.work()
    assert prover.bound == problem.lower_bound and "no proof is tried" in caplog.text


def test_without_the_extra_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "jaxjsp.proof", None)
    with pytest.raises(InputError, match=r"pip install .*prove"):
        solve(jaxjsp.load("ft06"), prove=True)
