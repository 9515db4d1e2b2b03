"""Plans with dates, labels and descriptive columns: what is written, and what planners do to it."""

import csv
import json
import re
import shutil
import subprocess
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pandas
import pytest
from formats.file_examples import saved
from hypothesis import given
from hypothesis import strategies as st
from plan_examples import FRIDAY, GEARBOX, gearbox_shop
from real_oracles import random_plan, tiny_shop

from jaxjsp import InputError, Instance, Schedule, Step, check, read_schedule
from jaxjsp.formats.schedules.reader import open_plan
from jaxjsp.shop.problem import Problem

SHOP = GEARBOX.instance
SUFFIXES = ("csv", "json", "xlsx")
OLD_COLUMNS = ["job", "step", "machine", "start", "end", "format_version"]


def written(folder, suffix, schedule=GEARBOX):
    schedule.write(path := folder / f"plan.{suffix}")
    return path


def edited_csv(folder, *replacements):
    text = written(folder, "csv").read_text()
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new, 1)
    return saved(folder, text)


def edited_workbook(folder, edit):
    book = openpyxl.load_workbook(path := written(folder, "xlsx"))
    edit(book)
    book.save(path)
    return path


def placed(path, operation):
    return read_schedule(path, SHOP).operations[operation][2:]


def test_a_csv_has_the_old_columns_first_and_then_the_planners_own_terms(tmp_path):
    header, _, row, *_ = csv.reader(written(tmp_path, "csv").read_text().splitlines())
    assert header[:6] == OLD_COLUMNS and row[:6] == ["W1", "1", "Paint", "300", "360", "1"]
    assert dict(zip(header[6:], row[6:], strict=True)) == {
        "label": "20",
        "start_at": "2027-03-05T13:00:00",
        "end_at": "2027-03-05T14:00:00",
        "changeover": "45",
        "due": "480",
        "Description": "'=Prime()",
        "Part": "Shaft",
        "Start (2)": "x",
        "unit": "minutes",
        "time_zero": "2027-03-05T08:00:00",
        "as_written": "300 to 360 on Paint",
    }


def test_a_workbook_opens_on_its_summary_and_programs_still_find_the_schedule_first(tmp_path):
    book = openpyxl.load_workbook(path := written(tmp_path, "xlsx"))
    shown = [sheet.title for sheet in book if sheet.sheet_state == "visible"]
    assert shown == ["Summary", "Lathe 1", "Lathe 2", "Bench", "Paint"] and book.active.title == "Summary"
    assert list(pandas.read_excel(path, engine="openpyxl").columns[:6]) == OLD_COLUMNS
    summary = {row[0]: row[1:] for row in book["Summary"].values}
    assert summary["W1"][3:6] == (datetime(2027, 3, 6, 2), datetime(2027, 3, 5, 16), "10 h")
    assert summary["Bottleneck"][0].startswith("Bench")
    header, _, row = book["Paint"].values
    assert header[:7] == ("machine", "start", "end", "job", "step", "minutes", "changeover")
    assert row[:8] == (
        "Paint",
        FRIDAY.replace(hour=13),
        FRIDAY.replace(hour=14),
        "W1",
        20,
        60,
        45,
        "=Prime()",
    )
    assert book["Bench"]["E2"].value == "0010"
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}


@pytest.mark.skipif(not (shutil.which("soffice") and shutil.which("pdftotext")), reason="needs LibreOffice")
def test_a_workbook_prints_a_page_for_the_summary_and_for_each_machine(tmp_path):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", "pdf", written(tmp_path, "xlsx")]
    subprocess.run(convert, cwd=tmp_path, check=True, capture_output=True)
    text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "plan.pdf", "-"], text=True)
    pages = text.split("\f")[:-1]
    assert [page.strip().splitlines()[0] for page in pages] == [
        "Summary",
        "Lathe 1",
        "Lathe 2",
        "Bench",
        "Paint",
    ]
    assert "=Prime()" in pages[-1] and not re.search("###|format_version", text)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_real_schedule_survives_the_trip(tmp_path, suffix):
    thirds = Instance.from_jobs([[Step({"A": 1 / 7, "B": 1}, label="x")] * 3], unit="hours", start=FRIDAY)
    schedules = [tiny.schedule(random_plan(tiny, seed)) for seed in range(10) for tiny in [tiny_shop(seed)]]
    for schedule in [GEARBOX, Problem(thirds).first_schedule, *schedules]:
        assert read_schedule(written(tmp_path, suffix, schedule), schedule.instance) == schedule


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_stored_plans_with_dates_still_open(suffix):
    assert read_schedule(Path(__file__).parent / "version-1" / f"dated.{suffix}", SHOP) == GEARBOX


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_plan_keeps_its_dates_in_a_shop_with_another_time_0(tmp_path, suffix):
    earlier = gearbox_shop(start=FRIDAY - timedelta(1))
    schedule = read_schedule(written(tmp_path, suffix), earlier)
    assert (schedule.start_ticks - 1440).tolist() == GEARBOX.start_ticks.tolist()


@pytest.mark.parametrize(
    "replacement",
    [
        (",2027-03-05T10:30:00,2027-03-05T11:30", ",5 March 2027 10:45,2027-03-05T11:30"),
        ("150,210,1", "165,210,1"),
    ],
    ids=["the date", "the number"],
)
def test_whichever_start_was_edited_counts_and_the_end_follows(tmp_path, replacement):
    assert placed(edited_csv(tmp_path, replacement), 3) == ("Paint", 165, 225)


def test_bad_edits_are_named_with_dates(tmp_path):
    (violation,) = check(SHOP, edited_csv(tmp_path, (",2027-03-08T08:00:00", ",2027-03-06 09:00")))
    assert "step 0010" in violation and "2027-03-06 09:00" in violation and "closed" in violation
    (violation,) = check(SHOP, edited_csv(tmp_path, ("2027-03-09T09:00:00", "2027-03-08 17:00")))
    assert "2027-03-09 09:00" in violation
    with pytest.raises(InputError, match="line 5, column 4 and line 5, column 8 were changed to different"):
        check(SHOP, edited_csv(tmp_path, ("150,210,1,20,2027-03-05T10:30", "160,210,1,20,2027-03-05T11:00")))


def test_a_date_that_may_be_two_is_asked_about(tmp_path):
    path = edited_csv(tmp_path, (",2027-03-05T10:30:00,2027-03-05T11:30", ",3/5/2027 10:45,2027-03-05T11:30"))
    with pytest.raises(InputError, match="month-first"):
        read_schedule(path, SHOP)
    assert read_schedule(path, SHOP, dates="month-first").operations[3].start == 165


def test_a_csv_that_a_spreadsheet_has_saved_again_is_read(tmp_path):
    text = re.sub(r"2027-03-0(.)T(..:..):00", r"\1/3/2027 \2", written(tmp_path, "csv").read_text())
    path = saved(tmp_path, text.replace("job,step,machine,start", "Job,Step,Machine,Start"))
    assert read_schedule(path, SHOP, dates="day-first") == GEARBOX


def test_a_work_list_without_its_header_is_not_passed_over(tmp_path):
    with pytest.raises(InputError, match="sheet 'Paint' needs its columns"):
        check(SHOP, edited_workbook(tmp_path, lambda book: book["Paint"].delete_rows(1)))


def test_edits_in_the_work_lists_count(tmp_path):
    def move(book):
        book["Paint"]["B2"] = datetime(2027, 3, 5, 10, 45)
        book["Paint"]["A9"] = "a remark for the painter"
        del book["Bench"]

    assert placed(edited_workbook(tmp_path, move), 3) == ("Paint", 165, 225)

    def swap_lathes(book):
        book["Lathe 1"]["A2"] = "lathe2"
        book["Lathe 1"].append([cell.value for cell in book["Lathe 2"][2]])  # cut and pasted as it is
        book["Lathe 2"].delete_rows(2)

    path = edited_workbook(tmp_path, swap_lathes)
    assert (placed(path, 0), placed(path, 2)) == (("Lathe 2", 0, 300), ("Lathe 1", 0, 120))
    (violation,) = check(SHOP, edited_workbook(tmp_path, lambda book: book["Paint"].delete_rows(2)))
    assert violation == "job 'W2' step 20 on machine 'Paint' is missing"


def test_a_planners_own_table_with_labels_and_dates_is_read(tmp_path):
    rows = "W3;10;Bench;08.03.2027 08:00 W2;20;Paint;05.03.2027 10:30 W2;10;Lathe 2;05.03.2027 08:00 "
    rows += "W1;20;Paint;05.03.2027 13:00 W1;10;Lathe 1;05.03.2027 08:00"
    path = saved(tmp_path, "Auftrag;Vorgang;Arbeitsplatz;Beginn\n" + rows.replace(" W", "\nW"))
    assert read_schedule(path, SHOP) == GEARBOX and open_plan(path).time_zero() == FRIDAY
    with pytest.raises(InputError, match="the plan has dates, but the shop has none"):
        read_schedule(path, Instance.from_jobs(SHOP.routes))


def test_labels_find_the_steps_of_a_shop_that_has_lost_its_first(tmp_path):
    shop = Instance.from_jobs({"A": [Step({"Saw": 1}, label=label) for label in ("10", "20", "30")]})
    path = written(tmp_path, "json", Schedule(shop, [0, 1, 2], 1))
    document = json.loads(path.read_text())
    del document["operations"][0]
    rest = Instance.from_jobs({"A": shop.routes["A"][1:]})
    assert read_schedule(saved(tmp_path, json.dumps(document)), rest).start_ticks.tolist() == [1, 2]


@given(st.data())
def test_a_damaged_plan_gives_only_an_input_error(tmp_path_factory, data):
    folder = tmp_path_factory.getbasetemp()
    rows = list(csv.reader(written(folder, "csv").read_text().splitlines()))
    odd = [
        "",
        "-1",
        "1e300",
        "1.5",
        "x",
        "9999-12-31",
        "0001-01-01",
        "3/5",
        "10:30",
        "weeks",
        "1e999 to 2 on",
    ]
    for _ in range(data.draw(st.integers(1, 4))):
        rows[data.draw(st.integers(0, 5))][data.draw(st.integers(0, 16))] = data.draw(st.sampled_from(odd))
    path = saved(folder, "\n".join(map(",".join, rows)))
    try:
        assert isinstance(read_schedule(path, SHOP), Schedule)
        Problem(SHOP, keep=open_plan(path).old_plan(SHOP)[0], now=100)
    except InputError as error:
        assert str(error)
