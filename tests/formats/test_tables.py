from pathlib import Path

import pandas as pd
import pytest
from formats.file_examples import as_csv, as_xlsx, as_zip, saved, unzipped

from jaxjsp import InputError, Instance, read, read_all

SHOP = Instance.from_jobs({"007": [("Fräse", 1.5), ("NA", 2)], "NA": [("NA", 1200)]})
HEADER = ["job", "step", "machine", "duration"]
ROWS = [["007", 1, "Fräse", 1.5], ["007", 2, "NA", 2], ["NA", 1, "NA", 1200]]
CLEAN = as_csv([HEADER, *ROWS])
EUROPEAN = CLEAN.replace(",", ";").replace("1.5", "1,5")
TWINS = {
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "separate accents": CLEAN.replace("ä", "a\u0308"),
    "decimal commas": EUROPEAN,
    "thousands": EUROPEAN.replace("1200", "1.200"),
    "quoted": CLEAN.replace("1.5", '"1,5" ').replace("1200", "1\xa0200"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "tabs and CRLF": CLEAN.replace(",", "\t").replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "title and empty rows": "Orders, week 12\n,,,\n" + CLEAN.replace("\n", "\n\n,,,\n"),
    "spaces": CLEAN.replace(",", " ,\xa0"),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "other words": as_csv([["ORDER NO.", "Op_Seq", "WorkCentre", "Processing time [h]"], *ROWS]),
    "machine hours": as_csv([["JobID", "Order", "Machine", "Machine hours"], *ROWS]),
    "extra columns": as_csv(
        [["Customer", *HEADER, "Operation", "Due"], *(["X", *r, "Cut", ""] for r in ROWS)]
    ),
    "steps out of order": as_csv([HEADER, ["007", 10, "NA", 2], ROWS[2], ["007", 9, "Fräse", 1.5]]),
    "numbered steps": as_csv(
        [HEADER, *([job, f"Op {7 * step}", *r] for job, step, *r in ROWS[1::-1] + ROWS[2:])]
    ),
    "units in cells": as_csv([HEADER, *([*row[:3], f"{row[3]} h"] for row in ROWS)]),
    "total row": CLEAN + "Total,,,1203.5\n",
    "xlsx": as_xlsx(Orders=[[], [None, "Orders"], *([None, *row] for row in [HEADER, *ROWS])]),
    "matrices by step": as_xlsx(
        Routing=[["Job", "O1", "O2"], ["007", "Fräse", "NA"], ["NA", "NA"]],
        Times=[["Job", "O1", "O2"], ["NA", "1200\xa0"], ["007", 1.5, 2]],
    ),
    "matrices by machine": "Machines,1,2\n007,Fräse,NA\nNA,NA,\n\nTimes,NA,Fräse\n007,2,1.5\nNA,1200,\n",
}


@pytest.mark.parametrize("kind", TWINS)
def test_a_table_gives_the_shop_of_its_clean_twin(tmp_path, kind):
    assert read(saved(tmp_path, TWINS[kind])) == SHOP


SHORT = "job,machine,duration"
REFUSED = [
    (f"{SHORT}\n", "no rows under the header"),
    ("job,machine,pieces\nA,Saw,1\n", "line 1: found no duration column.*duration_column"),
    (f"{SHORT},time\nA,Saw,1,2\n", "'duration', 'time': choose with duration_column"),
    ("order,part,machine,time\n1,A,Saw,1\n1,B,Saw,1\n", "choose with job_column"),
    (f"{SHORT}\nA,Saw,-1\n", "line 2, column 3: the duration -1 is negative"),
    (f"{SHORT}\nA,Saw,1,5\n", "line 2: 4 cells under 3 headers"),
    (f"{SHORT},note\nA,Saw,2,\nA,Saw,1,5,\n", "line 3: 5 cells under 4 headers"),
    (f'{SHORT},note\nA,Saw,1,"open\nB,Saw,2,\n', "line 2: a quote"),
    (f'{SHORT}\nA,Saw,"1,250"\n', "may be 1250 or 1.25.*decimal="),
    (f"{SHORT},release\nA,Saw,1,2\nA,Saw,1,3\n", "line 3, column 4: .*release times 2 and 3"),
    (f"{SHORT},release,step\nA,Mill,1,3,2\nA,Saw,1,2,1\n", "line 2, column 4: .*release times 2 and 3"),
    (f"{SHORT}\nA,Saw,1\nB,SAW,1\n", r"line 3, column 2: .*'SAW' looks like 'Saw' \(line 2\)"),
    (f"{SHORT}\nA,1,1\nA,2,1\nA,3,1\nA,n/a,1\n", "line 5, column 2: 'n/a' does not look like a machine"),
    (CLEAN + "NA,1,Fräse,3\n", "line 5, column 2: .*step 1 twice.*alternative machines"),
    (CLEAN + "NA,2O,Fräse,3\n", "line 5, column 2: the step '2O' is not a number"),
    (f"{SHORT}\nA,Пила,1\n".encode("cp1251"), "line 2: .*encoding.*cp1251 gives 'Пила'"),
    (f"{SHORT}\nŁódź,Saw,1\n".encode("cp1250"), "cp1250 gives 'Łódź'"),
    (as_xlsx(A=[[*HEADER, "release"], ["A", 1, "Saw", 2, "=1+1"]]), "formula with no saved result"),
    (as_xlsx(A=[HEADER, ["A", 1, "#REF!", 2]]), "the error #REF!"),
    (as_xlsx(A=[HEADER, *ROWS], Calendar=[["Monday", 8]]), "sheet 'Calendar' holds calendars"),
    ("Machines\n1,2\n2,1\nTimes\n3,4\n5\n", "line 6: 1 durations do not match the job's 2 machines"),
    ("Machines\n1,3\n2,4\nTimes\n1,7\n2,8\n", "first column may hold labels or data"),
    ("Setup times\n1,1\nMachines\n2,1\nTimes\n3,4\n", "line 2: setup times"),
    (as_xlsx(A=[HEADER, ["A", "=1+1", "Saw", 2]]), "the step is a formula"),
    ("Machines\nWare,1,2\nA,2,1\nTimes\nWare,1,2\nA,3,4\n", "first row may hold labels or data"),
    ("Machines,J1,J2\nO1,1,2\nTimes,J1,J2\nO1,3,4\n", "transpose"),
    ("Machines,M1,M2\nA,2,1\nTimes,M1,M2\nA,3,4\n", "may be steps or machines"),
    ("Machines,O2,O1\nA,2,1\nTimes,O2,O1\nA,3,4\n", "steps are out of order"),
    ("Machines\n2,1\nTimes\n3,4\nSetup times\n1,1\n", "setup times are not supported"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_a_doubtful_table_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, content))


def test_an_unsupported_sheet_is_dropped_only_on_request(tmp_path):
    path = saved(tmp_path, as_xlsx(Orders=[HEADER, *ROWS], Sheet2=[["Changeover times"], [1, 2]]))
    with pytest.raises(InputError, match="sheet 'Sheet2' holds setup times"):
        read(path)
    assert read(path, ignore_columns="Sheet2") == read(path, sheet="Orders") == SHOP


def test_options_settle_what_cannot_be_guessed(tmp_path):
    path = saved(tmp_path, "Заказ;Станок;Срок\nЖ;Пила;1,250\n".encode("cp1251"))
    columns = {"job_column": "заказ", "machine_column": "Станок", "duration_column": "Срок"}
    assert read(path, encoding="cp1251", decimal=",", **columns).routes == {"Ж": [("Пила", 1.25)]}
    assert read(path, encoding="cp1251", decimal=".", **columns).routes == {"Ж": [("Пила", 1250)]}
    path = saved(tmp_path, f"{SHORT}\nA,M1/M2,1\n")
    assert read(path, machine_column="machine").machine_names == ("M1/M2",)


def test_what_was_assumed_or_left_out_is_logged(tmp_path, caplog):
    shop = read(saved(tmp_path, f"{SHORT},Customer\nA,旋盤,1,X\n".encode("cp932")))
    assert shop.machine_names == ("旋盤",)
    assert "read as cp932" in caplog.text
    assert "columns not used: 'Customer'" in caplog.text


def test_a_release_time_may_stand_on_one_row_or_all(tmp_path):
    text = f"{SHORT},release\nA,Saw,1,4\nA,Saw,1,\nB,Saw,1,2\nB,Saw,1,2\nC,Saw,1,\n"
    assert read(saved(tmp_path, text)).release_ticks.tolist() == [4, 2, 0]


def test_each_sheet_of_operations_is_a_shop(tmp_path):
    path = saved(tmp_path, as_xlsx(May=[HEADER, ROWS[0]], June=[HEADER, *ROWS]))
    assert [shop.name for shop in read_all(path)] == ["May", "June"]
    assert read(path, sheet="june") == SHOP
    with pytest.raises(InputError, match="no sheet is called 'July'; there are 'May', 'June'"):
        read(path, sheet="July")


def test_a_formula_gives_its_saved_result(tmp_path):
    parts = unzipped(as_xlsx(Orders=[HEADER, ["A", 1, "Saw", "=2*3"]]))
    sheet = "xl/worksheets/sheet1.xml"
    before, after = parts[sheet].split(b"</f>")
    parts[sheet] = before + b"</f><v>6</v>" + after[after.index(b"</c>") :]
    assert read(saved(tmp_path, as_zip(parts))).total_duration == 6


def test_a_data_frame_is_read_like_a_table():
    frame = pd.DataFrame(ROWS, columns=HEADER).astype({"duration": "float32", "machine": "category"})
    assert read(frame) == read(frame.set_index("job")) == read(frame.convert_dtypes()) == SHOP
    with pytest.raises(InputError, match="row 2, column 4: the duration is missing"):
        read(frame.assign(duration=[1, None, 2]))


def test_the_example_spreadsheet_is_read_without_notes(caplog):
    shop = read(Path(__file__).parents[2] / "docs" / "examples" / "orders.xlsx")
    assert (shop.num_jobs, shop.num_operations, shop.total_duration, caplog.text) == (6, 22, 35.5, "")
