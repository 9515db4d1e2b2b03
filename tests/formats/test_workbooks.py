"""The three kinds of workbook say the same, and other formats are refused by their names."""

import datetime as dt
import io
from pathlib import Path

import openpyxl
import pytest
from formats.file_examples import as_zip, saved, unzipped
from formats.planner_tables import reading, shown

from jaxjsp import InputError, read

FOLDER = Path(__file__).parent / "workbooks"


def steps_xlsx():
    """The twin of steps.xls, which xlwt wrote, and of steps.ods, which LibreOffice made from that."""
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["Job", "Step", "Machine", "Time", "Due", "% done"])
    sheet.append([7, 10, "Fräse", dt.timedelta(hours=2), dt.date(2027, 3, 2), 0.25])
    sheet.append([None, 20, "Oven", dt.timedelta(hours=26)])
    sheet.append(["B", 10, "Saw", dt.timedelta(hours=1)])
    sheet["A2"].number_format, sheet["F2"].number_format = "000", "0%"
    sheet.merge_cells("A2:A3")
    sheet.row_dimensions[4].hidden = True
    broken = book.create_sheet("Broken")
    broken.sheet_state = "hidden"
    broken.append(["Job", "Machine", "Hours"])
    broken.append(["A", "#N/A", 1])
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.fixture(params=["xlsx", "xls", "ods"])
def book(request):
    return steps_xlsx() if request.param == "xlsx" else (FOLDER / f"steps.{request.param}").read_bytes()


def test_merged_cells_dates_clock_times_and_formats_are_read(tmp_path, book):
    found = reading(tmp_path, book)
    assert shown(found.instance) == "007: Fräse 1.5, Oven 26 due 48; B: Saw 1"
    assert not any("with no job" in note for note in found.notes)


def test_hidden_rows_count_unless_skipped(tmp_path, book):
    assert any(
        "1 hidden row" in note and "--hidden-rows skip" in note for note in reading(tmp_path, book).notes
    )
    assert reading(tmp_path, book, hidden_rows="skip").instance.job_names == ("007",)


def test_an_error_is_not_taken_for_an_empty_cell(tmp_path, book):
    with pytest.raises(InputError, match="sheet 'Broken', row 2, column 2: the machine is the error #N/A"):
        reading(tmp_path, book, sheet="Broken")


def test_a_merged_machine_is_no_wait_and_a_merged_duration_is_refused(tmp_path):
    def merged(cells):
        book = openpyxl.Workbook()
        for row in (["Job", "Machine", "Hours"], ["A", "Saw", 1], ["B", "Saw", 2]):
            book.active.append(row)
        book.active.merge_cells(cells)
        book.save(file := io.BytesIO())
        return file.getvalue()

    assert shown(reading(tmp_path, merged("B2:B3")).instance) == "A: Saw 1; B: Saw 2"
    with pytest.raises(InputError, match="merged over several steps"):
        reading(tmp_path, merged("C2:C3"))


@pytest.mark.parametrize(
    ("element", "repeat", "message"),
    [(b"<table:table-row ", "rows", "too many rows"), (b"<table:table-cell ", "columns", "too many cells")],
)
def test_repeated_cells_are_counted_before_they_are_made(tmp_path, element, repeat, message):
    parts = unzipped((FOLDER / "steps.ods").read_bytes())
    repeated = element + f'table:number-{repeat}-repeated="9999999999" '.encode()
    parts["content.xml"] = parts["content.xml"].replace(element, repeated, 1)
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, as_zip(parts)))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"PAR1\x15\x04", "a Parquet file"),
        (b"SQLite format 3\0", "an SQLite database"),
        (b"\x89PNG\r\n", "a picture"),
        (b"7z\xbc\xaf\x27\x1c", "an archive other than"),
        ("<html><table><tr><td>Job", "a web page"),
        (
            '<?xml version="1.0"?>\n<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">',
            "Excel 2003",
        ),
        ("<jobs><job/></jobs>", "an XML file"),
        (as_zip({"[Content_Types].xml": "", "xl/workbook.bin": ""}), r"\.xlsb"),
        (as_zip({"[Content_Types].xml": "", "word/document.xml": ""}), "a Word document"),
        (as_zip({"content.xml": "<text/>"}), "OpenDocument file other than"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "with a password"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_a_format_that_is_not_read_is_named(tmp_path, content, name):
    with pytest.raises(InputError, match=f"this is .*{name}.* cannot be read"):
        read(saved(tmp_path, content))
