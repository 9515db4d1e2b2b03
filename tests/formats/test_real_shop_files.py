"""Shops with more than routes, in the project's own JSON and in researchers' formats."""

import json
import re
from datetime import date, datetime
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from formats.file_examples import as_npy, saved
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from shop.shop_examples import AWKWARD, PLANT

from jaxjsp import InputError, Instance, Step, load, read, read_all

STORED = Path(__file__).parent / "version-1" / "shop.json"
UNEVEN = Instance.from_jobs([[(0, 3), (2, 2), (1, 4)], [(1, 5)]])
FLEXIBLE = Instance.from_jobs([[Step({1: 5, 2: 6}), (2, 3)], [(1, 4)]])
WITH_SETUPS = "2 2 1.3\n2 2 1 5 2 6 1 2 3\n1 1 1 4\n\n9 99 1\n99 99 99\n2 99 9\n9 3 99\n4 9 99\n99 99 99\n"
ASSEMBLY = "4 3 2\n0 1 7\n1 3 7\n2 3 7\n1 0 5\n2 0 2 1 3\n1 1 4\n1 0 1\n"
GRAPH = {
    "operations": [
        {"operation": operation, "option": 0, "machine": machine, "duration": duration}
        for operation, machine, duration in [(0, 0, 5), (1, 0, 2), (1, 1, 3), (2, 1, 4), (3, 0, 1)]
    ],
    "precedences": [{"before": a, "after": b, "job": 7} for a, b in [(0, 1), (1, 3), (2, 3)]],
}
BRANCHES = [
    {"id": "a", "machine": 0, "duration": 5},
    {"id": "b", "options": [[0, 2], [1, 3]], "predecessors": ["a"]},
    {"id": "c", "machine": 1, "duration": 4},
    {"id": "d", "machine": 0, "duration": 1, "predecessors": ["b", "c"]},
]
MINIZINC = """% two jobs
n_jobs = 2; /* the second
is short */
job_task_machine = array2d(jobs, tasks, [0, 2, 1, 1, -1, -1]);
job_task_duration = [| 3, 2, 4, | 5, -1, -1 |];
"""
FLEXIBLE_MINIZINC = (
    "tasks = [1..2, {3}]; optts = [1..2, {3}, 4..4];\noptt_mach = [1, 2, 2, 1]; optt_dur = [5, 6, 3, 4]"
)


def read_text(tmp_path, content, **options):
    return read(
        saved(tmp_path, json.dumps(content) if isinstance(content, dict | list) else content), **options
    )


def described(shop):
    return (
        shop,
        shop.name,
        shop.unit,
        shop.start,
        shop.rounded,
        shop.step_labels,
        shop.step_details,
        shop.job_details,
    )


@pytest.mark.parametrize(
    "shop",
    [
        PLANT,
        AWKWARD,
        load("ft06"),
        Instance.from_jobs(
            {1: [Step({1: np.pi, 2: 100}, family=2)], "x": [(1, 20 / 60)]}, weight=[np.e, 0], due=[0, -1]
        ),
        Instance.from_jobs(
            [[("a", 1)]],
            shifts={"a": [("Sun", "22:00:30", 7)]},
            unit="days",
            start=datetime(2027, 3, 1, 3, 7),
        ),
        Instance.from_jobs(
            [[Step({"a": 9.5, "b": 9}, unbroken=True)]], shifts={"a": [(0, 8, 9)]}, unit="hours"
        ),
    ],
)
def test_a_written_shop_reads_back_whole(tmp_path, shop):
    shop.write(tmp_path / "copy.json")
    assert described(read(tmp_path / "copy.json")) == described(shop)


def test_a_file_of_version_1_reads_and_a_later_one_is_refused(tmp_path):
    assert described(read(STORED)) == described(PLANT)
    with pytest.raises(InputError, match="version 2"):
        read_text(tmp_path, json.loads(STORED.read_bytes()) | {"format_version": 2})
    with pytest.raises(InputError, match=r"must end in one of \.json"):
        PLANT.write(tmp_path / "shop.csv")


def test_json_may_hold_the_arguments_of_from_jobs(tmp_path):
    document = {
        "jobs": [[{"options": {"1": 2, "2": 3}, "family": "x", "wait": "1/3"}], [[2, 1]]],
        "release": [0, "2027-03-01T10:00"],
        "due": {"1": "2027-03-01"},
        "weight": {"1": 2},
        "after": {"1": ["0"]},
        "setups": {"2": [[None, "x", 1], ["x", 1, 2]]},
        "closed": {"1": [[4, 5]]},
        "shifts": {"2": [["Mon-Fri", "08:00", "16:00"]]},
        "unit": "hours",
        "start": "2027-03-01T08:00",
    }
    assert read_text(tmp_path, document) == Instance.from_jobs(
        [[Step({"1": 2, "2": 3}, family="x", wait=Fraction(1, 3))], [("2", 1)]],
        release=[0, 2],
        due={1: date(2027, 3, 1)},
        weight={1: 2},
        after={1: [0]},
        setups={"2": {(None, "x"): 1, ("x", 1): 2}},
        closed={"1": [(4, 5)]},
        shifts={"2": [("Mon-Fri", 8, 16)]},
        unit="hours",
        start=datetime(2027, 3, 1, 8),
    )


PADDED = {"machines": [[0, 2, 1], [1, -1, -1]], "durations": [[3, 2, 4], [5, 0, 0]]}
OBJECTS = [[{"machine": m, "processing_time": time} for m, time in route] for route in UNEVEN.routes.values()]


@pytest.mark.parametrize(
    ("content", "shop"),
    [
        ({"A": [["saw", 3], ["drill", 2]]}, Instance.from_jobs({"A": [("saw", 3), ("drill", 2)]})),
        ({"A": {"operations": [["saw", 3]], "due": 4}}, Instance.from_jobs({"A": [("saw", 3)]}, due=[4])),
        ({"jobs": [{"id": i, "operations": route} for i, route in enumerate(OBJECTS)]}, UNEVEN),
        ([{"operations": route} for route in OBJECTS], UNEVEN),
        ({"jobs": OBJECTS, "machines": ["saw", "drill", "mill"], "unit": "min"}, UNEVEN),
        (PADDED, UNEVEN),
        (as_npy(np.array([PADDED["durations"], PADDED["machines"]])), UNEVEN),
        (as_npy(np.array([[[3, 2, 4], [5, np.nan, np.nan]], PADDED["machines"]])), UNEVEN),
        ("2 3\n0 3 2 2 1 4\n1 5 -1 -1 -1 -1\n", UNEVEN),
        ("2 3\nTimes\n3 2 4\n5 -1 -1\nMachines\n0 2 1\n1 -1 -1\n", UNEVEN),
        (MINIZINC, UNEVEN),
        ("k = 3; mc = array2d(JOB, 1..k, [0, 2, 1, 1, -1, -1]);\nd = [[3, 2, 4], [5, 0, 0]];", UNEVEN),
        (FLEXIBLE_MINIZINC, FLEXIBLE),
        ("2 2 1.3\n2 2 1 5 2 6 1 2 3\n1 1 1 4\n", FLEXIBLE),
        ("2\t2\n2 3 2 6 1 5 2 9  1 2 3\n1 1 1 4\n", FLEXIBLE),
        ([[[[1, 5], [2, 6]], [[2, 3]]], [[[1, 4]]]], FLEXIBLE),
    ],
)
def test_researchers_layouts(tmp_path, content, shop):
    assert read_text(tmp_path, content) == shop


def test_fjs_setups_go_from_the_row_to_the_column(tmp_path):
    shop = read_text(tmp_path, WITH_SETUPS)
    assert shop.family.tolist() == [0, 1, 2]
    assert shop.setups.tolist() == [[0, 0, 2, 1], [0, 2, 0, 2], [1, 0, 1, 3], [1, 1, 0, 4]]


def test_jobshoplib_alternatives_and_due_dates(tmp_path):
    document = {
        "machines_matrix": [[[0, 1], [1]], [[0]]],
        "duration_matrix": [[3, 2], [4]],
        "due_dates_matrix": [[None, 9], [None]],
        "deadlines_matrix": [[None, None], [None]],
    }
    assert read_text(tmp_path, document) == Instance.from_jobs(
        [[Step({0: 3, 1: 3}), (1, 2)], [(0, 4)]], due={0: 9}
    )


@pytest.mark.parametrize("content", [ASSEMBLY, GRAPH, {"jobs": [{"id": 7, "operations": BRANCHES}]}])
def test_a_job_that_branches_becomes_chains_that_follow_one_another(tmp_path, content):
    routes = {"7 part 1": [(0, 5), Step({0: 2, 1: 3})], "7 part 2": [(1, 4)], "7 part 3": [(0, 1)]}
    assert read_text(tmp_path, content) == Instance.from_jobs(
        routes, after={"7 part 3": ["7 part 1", "7 part 2"]}
    )


def test_the_rules_of_a_job_that_branches_reach_its_chains(tmp_path):
    jobs = {"A": {"steps": BRANCHES, "release": 2, "due": 9}, "B": {"steps": [[0, 1]], "after": "A"}}
    shop = read_text(tmp_path, {"jobs": jobs})
    assert (shop.release_ticks.tolist(), shop.due_ticks.tolist()) == ([2, 2, 2, 0], [0, 0, 9, 0])
    assert [2, 3] in shop.links.tolist()


def test_precedences_may_reorder_a_route(tmp_path):
    job = {"steps": [["a", 1], ["b", 2], ["c", 3]], "precedences": [[2, 0], [0, 1]]}
    assert read_text(tmp_path, {"jobs": {"A": job}}).routes == {"A": [("c", 3), ("a", 1), ("b", 2)]}


def test_records_that_name_their_job_may_count_operations_within_it(tmp_path):
    steps = [("A", 0, "a"), ("A", 1, "b"), ("B", 0, "a"), ("B", 1, "b")]
    records = [{"job": job, "operation": step, "machine": on, "duration": 1} for job, step, on in steps]
    listed = [("a", 1), ("b", 1)]
    document = {"data": records, "precedences": [{"job": "B", "before": 1, "after": 0}]}
    assert read_text(tmp_path, document).routes == {"A": listed, "B": listed[::-1]}
    assert read_text(tmp_path, document | {"precedences": []}).routes == {"A": listed, "B": listed}
    with pytest.raises(InputError, match="several jobs have an operation 1"):
        read_text(tmp_path, document | {"precedences": [[1, 0]]})


def test_a_collection_may_hold_shops_with_precedences(tmp_path):
    assert [shop.name for shop in read_all(saved(tmp_path, json.dumps({"a": GRAPH, "b": GRAPH})))] == [
        "a",
        "b",
    ]


REFUSED = [
    (WITH_SETUPS[:-9], "line 9: .*not setup times.*3 by 3"),
    (WITH_SETUPS.replace("9 99 1", "9 99 -1"), "setups of machine 1.*negative"),
    ("1 2 1\n1 1 3 5\n", "line 2: there is no machine 3"),
    (ASSEMBLY.replace("2 3 7", "2 4 7"), "line 4: there is no operation 4"),
    (ASSEMBLY.replace("2 3 7", "3 0 7"), "circle.*0, 3, 1"),
    (GRAPH | {"precedences": [[0, 9]]}, "record 1 of 'precedences'.*not there: 9"),
    (GRAPH | {"precedences": [{"before": 0, "after": 1, "lag": 3}]}, "'lag' are not supported"),
    ({"jobs": {"A": [{"options": {}}]}}, "job 'A', step 0: the step has no machine"),
    ({"jobs": {"A": [{"machine": 1}]}}, "job 'A': step 0: the duration must be a number"),
    ({"jobs": {"A": [{"machine": 1, "time": 2, "setup_time": 1}]}}, "'setup_time' are not supported"),
    ({"jobs": {"A": [[1, 2]]}, "due": {"B": 1}}, "due names a job that the shop does not have: 'B'"),
    ({"jobs": {"A": [[1, 2]]}, "due": [1, 2]}, "'due' are not supported"),
    ({"jobs": {"A": [[1, 2]]}, "due": {"A": "2027-02-30"}}, "not a date"),
    ({"jobs": {"A": [[1, 2]]}, "closed": {"2": []}}, "closed names a machine that the shop does not have"),
    (
        {"jobs": {"A": [[1, 2]]}, "setups": {"1": [["A", 1]]}},
        r"setups of machine 1: expected \(from, to, time",
    ),
    ({"jobs": [{"id": 1, "steps": [[1, 2]]}] * 2}, "two jobs are called 1"),
    (
        {"machines_matrix": [[0, 1]], "duration_matrix": [[1, 1]], "due_dates_matrix": [[3, 9]]},
        "single steps",
    ),
    (MINIZINC[:-9], "line 5: .*cut short"),
    (MINIZINC.replace("n_jobs = 2", "n_jobs = 4"), "line 4: .*6 values do not fill 4 rows"),
    (MINIZINC + "setup = [1, 2];", "'setup' are not supported"),
    ("duration = [| 1, 2 | 3, 4 |];", "its arrays are 'duration'"),
    (FLEXIBLE_MINIZINC.replace("4..4", "3..99999999999"), "'optts' must hold sets"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_a_refusal_names_the_place_and_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, content)


fuzzed = settings(derandomize=True, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck))
ODD_VALUES = [
    None,
    True,
    -1,
    0,
    1e300,
    1e-300,
    10**25,
    "",
    "1/3",
    "Saw",
    "9999-12-31",
    [],
    [[]],
    [None],
    {},
    {"a": []},
]


def changed(value, data):
    """The document with one of its parts replaced by an odd value."""
    if not value or not isinstance(value, dict | list) or data.draw(st.integers(0, 5)) == 5:
        return data.draw(st.sampled_from(ODD_VALUES))
    key = data.draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
    copy = value.copy()
    copy[key] = changed(value[key], data)
    return copy


def reads_or_refuses(tmp_path, content):
    try:
        return read_text(tmp_path, content).lower_bound >= 0
    except InputError as error:
        return "shop" in str(error)


@fuzzed
@given(st.data())
def test_damaged_json_raises_only_input_errors(tmp_path, data):
    documents = [json.loads(STORED.read_bytes()), GRAPH, PADDED, {"jobs": {"A": {"steps": BRANCHES}}}]
    assert reads_or_refuses(tmp_path, json.dumps(changed(data.draw(st.sampled_from(documents)), data)))


@fuzzed
@given(st.sampled_from([WITH_SETUPS, ASSEMBLY, MINIZINC, FLEXIBLE_MINIZINC]), st.data())
def test_damaged_text_raises_only_input_errors(tmp_path, text, data):
    place = data.draw(st.integers(0, len(text)))
    inserted = data.draw(st.text("019-.e [](){}|,;=%/*\n", max_size=3))
    assert reads_or_refuses(tmp_path, text[:place] + inserted + text[place + data.draw(st.integers(0, 3)) :])


def test_the_examples_of_the_manual_are_shops(tmp_path):
    page = (Path(__file__).parents[2] / "docs/benchmark-formats.md").read_text(encoding="utf-8")
    shops = [read_text(tmp_path, text) for text in re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)]
    assert [(shop.num_jobs, shop.num_operations) for shop in shops] == [
        (2, 3),
        (2, 3),
        (3, 3),
        (2, 3),
        (2, 4),
    ]
