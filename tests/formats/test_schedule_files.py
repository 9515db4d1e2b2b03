import csv
import json
from fractions import Fraction
from pathlib import Path

import openpyxl
import pandas
import pytest
from formats.file_examples import as_xlsx, saved
from hypothesis import given, settings
from hypothesis import strategies as st
from shop.shop_examples import AWKWARD, step_by_step

from jaxjsp import InputError, Instance, check, load, read, read_schedule
from jaxjsp.formats import SCHEDULE_SUFFIXES, write_rows
from jaxjsp.support.atomic import check_outputs

SUFFIXES = ("csv", "json", "xlsx")
SHOP = Instance.from_jobs([[(0, 3), (1, 2), (0, 1)], [(1, 2), (0, 0), (0, 4)]])
STARTS = [0, 3, 7, 0, 2, 3]


def starts(path, shop=SHOP):
    return [operation.start for operation in read_schedule(path, shop).operations]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "shop",
    [
        AWKWARD,
        SHOP,
        Instance.from_jobs([[(0, Fraction(1, 3))] * 4]),
        Instance.from_jobs(
            {name: [(name, 1)] for name in ("=a", "'=a", "a", " a", "A", "", "_x000D_", "<r>&</r>", 10**20)}
        ),
        Instance.from_jobs([[(machine, 1) for machine in range(201)]]),
    ],
    ids=["awkward", "numbered", "thirds", "near twins", "many machines"],
)
def test_a_schedule_survives_the_trip(tmp_path, shop, suffix):
    schedule = step_by_step(shop)
    schedule.write(path := tmp_path / f"plan.{suffix}")
    assert read_schedule(path, shop) == schedule


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.text(st.characters(codec="utf-8", min_codepoint=1), max_size=5), min_size=1, unique=True))
def test_any_name_survives_the_trip(tmp_path_factory, names):
    schedule = step_by_step(Instance.from_jobs({name: [(name, 1)] for name in names}))
    for suffix in SUFFIXES:
        schedule.write(path := tmp_path_factory.getbasetemp() / f"names.{suffix}")
        assert read_schedule(path, schedule.instance) == schedule


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_files_of_version_1_still_open(suffix):
    path = Path(__file__).parent / "version-1" / f"plan.{suffix}"
    assert starts(path, AWKWARD) == [0, 1.5, 0, 1, 1.5, 3.5, 3.5, 1]


@pytest.mark.parametrize(
    "content",
    ["task,format_version\nx,2\n", '{"format_version": 2}', as_xlsx(Schedule=[["format_version"], [2]])],
    ids=SUFFIXES,
)
def test_a_newer_version_is_refused_by_name(tmp_path, content):
    with pytest.raises(InputError, match=r"format version 2.*upgrade"):
        read_schedule(saved(tmp_path, content), SHOP)


def test_a_workbook_has_a_work_list_per_machine_and_no_formula(tmp_path):
    step_by_step(AWKWARD).write(path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    assert set(book.sheetnames[2:]) == set(AWKWARD.machine_names)
    assert list(book["$a^$"].values)[1:] == [("$a^$", 0, 1, "$a^$", 0), ("$a^$", 1.5, 3.5, "=1+1", 1)]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_text_in_a_csv_cannot_start_a_formula(tmp_path):
    write_rows(path := tmp_path / "rows.csv", [{"=a": "=1+1", "b": -1}, {"b": "@x", "c": None}])
    rows = list(csv.reader(path.read_text().splitlines()))
    assert rows == [["'=a", "b", "c"], ["'=1+1", "-1", ""], ["", "'@x", ""]]


@pytest.mark.parametrize(
    "content",
    [
        "Job;Operation;Start time\n0;1;0\n0;2;3\n0;3;7,0\n1;1;0\n1;2;2\n1;3;3\n",
        "job,machine,start\n0,0,7\n0,1,3\n0,0,0\n1,1,0\n1,0,2\n1,0,3\n",
        "0 1 1 0\n1 0\n",
        "# without the step of length 0, and counted from 1\n1 2 1\n2 1\n",
    ],
    ids=["steps from 1", "no steps", "machine orders", "machine orders from 1"],
)
def test_other_programs_schedules_are_read(tmp_path, content):
    assert starts(saved(tmp_path, content)) == STARTS


def test_a_data_frame_with_the_planners_step_numbers_is_checked():
    frame = pandas.DataFrame(step_by_step(SHOP).operations)
    frame["step"] = 10 * frame.step + 10
    assert check(SHOP, frame[::-1]) == []
    assert "job 0 step 0 on machine 0 is missing" in check(SHOP, frame[1:])
    frame.loc[[0, 1], "step"] = [20, 10]
    assert "belongs on machine" in check(SHOP, frame)[0]


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (check, ("plan.csv", SHOP), "expected a shop"),
        (check, (SHOP, 55), "result.schedule"),
        (read_schedule, (SHOP, "plan.csv"), "must be a path"),
        (read, ("ft06",), "jaxjsp.load"),
        (load, (__file__,), "jaxjsp.read"),
    ],
)
def test_mixed_up_arguments_are_named(function, arguments, cause):
    with pytest.raises(InputError, match=cause):
        function(*arguments)


def test_the_output_of_solve_is_read(tmp_path):
    operations = [operation._asdict() for operation in step_by_step(SHOP).operations]
    document = {"makespan": 9, "stop_reason": "optimal", "operations": operations}
    assert starts(saved(tmp_path, json.dumps(document))) == [operation["start"] for operation in operations]


def test_bad_machine_orders_are_violations(tmp_path):
    assert "cycle" in check(SHOP, saved(tmp_path, "1 0 0\n0 1\n"))[0]
    assert check(SHOP, saved(tmp_path, "0 1 0\n1\n")) == [
        "line 2: machine 1 lists job 0 0 times, but the job has 1 steps there"
    ]
    with pytest.raises(InputError, match="each of the 2 machines, but found 1"):
        check(SHOP, saved(tmp_path, "0 1 0\n"))


def test_an_output_is_checked_ahead(tmp_path):
    with pytest.raises(InputError, match=r"must end in one of \.csv, \.json, \.xlsx"):
        check_outputs([], (tmp_path / "plan.txt", SCHEDULE_SUFFIXES))
    with pytest.raises(InputError, match="would overwrite"):
        check_outputs([saved(tmp_path, "", "shop.csv")], (tmp_path / "shop.csv", SCHEDULE_SUFFIXES))
