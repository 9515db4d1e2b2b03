from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shop.shop_examples import shops, step_by_step

from jaxjsp import InputError, Instance, Schedule, check
from jaxjsp.shop import checker
from jaxjsp.shop.critical_path import critical_path

SHOP = Instance.from_jobs(
    {"A": [("saw", 3), ("drill", 2)], "B": [("drill", 2), ("saw", 4)]}, release={"B": 1}
)
PLAN = [("A", 0, "saw", 0, 3), ("A", 1, "drill", 3, 5), ("B", 0, "drill", 1, 3), ("B", 1, "saw", 3, 7)]
seeded = settings(derandomize=True, deadline=None, max_examples=150)


def test_positions_give_the_earliest_starts():
    schedule = Schedule.from_positions(SHOP, [0, 1, 0, 1])
    assert list(schedule.operations) == PLAN
    assert (schedule.makespan, type(schedule.makespan)) == (7, int)
    assert (schedule.positions.tolist(), schedule.positions.dtype) == ([0, 1, 0, 1], np.int32)
    assert schedule == Schedule.from_positions(SHOP, schedule.positions)
    assert schedule != Schedule.from_positions(SHOP, [0, 0, 1, 1])


def test_a_step_of_length_0_does_not_wait_for_its_machine():
    shop = Instance.from_jobs([[("oven", 9)], [("saw", 4), ("oven", 0), ("drill", 4.5)]])
    schedule = Schedule.from_positions(shop, [0, 0, 0, 0])
    assert [operation.start for operation in schedule.operations] == [0, 0, 4, 4]
    assert (schedule.makespan, type(schedule.makespan)) == (9, float)


@pytest.mark.parametrize(
    ("positions", "message"),
    [
        ([1, 0, 1, 0], "cycle.*job 'A' step 0 on machine 'saw'"),
        ([0, 0, 0, 1], "no gap or repeat"),
        ([0, 1, 0, 2], "job 'B' step 1 on machine 'saw' has position 2"),
        ([0, 1, 0], "4 integers"),
        ([0.0, 1.0, 0.0, 1.0], "4 integers"),
    ],
)
def test_bad_positions_are_refused(positions, message):
    with pytest.raises(InputError, match=message):
        Schedule.from_positions(SHOP, positions)


def test_no_invalid_schedule_can_be_made():
    with pytest.raises(InputError, match="overlaps"):
        Schedule(SHOP, np.array([1, 4, 1, 3]), 1)
    with pytest.raises(InputError, match="too large"):
        Schedule(SHOP, np.array([0, 2**63 - 1, 1, 3]), 1)
    starts = np.array([0, 3, 1, 3])
    schedule = Schedule(SHOP, starts, 1)
    starts[1] = 0
    assert list(schedule.operations) == PLAN


@pytest.mark.parametrize(
    ("index", "replacement", "violation"),
    [
        (
            2,
            ("B", 0, "drill", 0, 2),
            "job 'B' step 0 on machine 'drill' (0 to 2) starts before its job's release time, 1",
        ),
        (
            2,
            ("B", 0, "drill", 5, 7),
            "job 'B' step 1 on machine 'saw' (3 to 7) starts before the end of "
            "job 'B' step 0 on machine 'drill' (5 to 7)",
        ),
        (3, ("B", 1, "drill", 3, 7), "job 'B' step 1 on machine 'drill' (3 to 7) belongs on machine 'saw'"),
        (3, ("B", 1, "saw", 3, 6), "job 'B' step 1 on machine 'saw' (3 to 6) must have the duration 4"),
        (3, None, "job 'B' step 1 on machine 'saw' is missing"),
        (4, ("C", 0, "saw", 9, 9), "belongs to a job that the shop does not have"),
        (4, ("A", -1, "saw", 9, 9), "whose steps are 0 to 1"),
        (4, ("A", 0, "saw", 9, 12), "repeats job 'A' step 0 on machine 'saw' (0 to 3)"),
    ],
)
def test_each_broken_rule_is_named(index, replacement, violation):
    plan = [record for record in (*PLAN[:index], replacement, *PLAN[index + 1 :]) if record]
    [found] = check(SHOP, plan)
    assert found.endswith(violation)


def test_an_overlap_names_both_operations():
    shop = Instance.from_jobs([[("saw", 3)], [("saw", 1)]])
    assert check(shop, [(0, 0, "saw", 0, 3), (1, 0, "saw", 2.999, 3.999)]) == [
        "job 1 step 0 on machine 'saw' (2.999 to 3.999) overlaps job 0 step 0 on machine 'saw' (0.0 to 3.0)"
    ]
    assert check(shop, [(0, 0, "saw", 0, 3), (1, 0, "saw", 3.5, 4.5)]) == []


def test_a_pile_of_overlaps_gives_a_report_of_linear_length():
    shop = Instance.from_jobs([[(0, 1)]] * 300)
    found = checker.violations(shop, np.zeros(300, np.int64), 1)
    assert len(found) <= 11 * 300
    assert found[-1].endswith("overlaps 289 more on that machine")


@seeded
@given(shops(), st.data())
def test_the_checker_agrees_with_a_comparison_of_all_pairs(shop, data):
    start = np.array([data.draw(st.integers(0, 12)) for _ in shop.job])
    end = start + shop.duration_ticks
    broken = sum(start < shop.release_ticks[shop.job])
    for a, b in combinations(range(shop.num_operations), 2):
        broken += b == a + 1 and shop.job[a] == shop.job[b] and start[b] < end[a]
        broken += shop.machine[a] == shop.machine[b] and max(start[a], start[b]) < min(end[a], end[b])
    assert len(checker.violations(shop, start, 1)) == broken


@seeded
@given(shops())
def test_a_critical_path_spans_the_schedule(shop):
    schedule = step_by_step(shop)
    assert Schedule.from_positions(shop, schedule.positions) == schedule
    indices = critical_path(schedule)
    path = [schedule.operations[index] for index in indices]
    assert path[0].start == shop.release_ticks[shop.job[indices[0]]]
    assert path[-1].end == schedule.makespan >= shop.lower_bound
    assert all(a.end == b.start and (a.job == b.job or a.machine == b.machine) for a, b in pairwise(path))
