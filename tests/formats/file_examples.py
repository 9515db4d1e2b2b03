"""One small shop, as the bytes of each kind of file."""

import gzip
import io
import json
import zipfile

import numpy as np
import openpyxl

MACHINES = [[1, 2, 3], [3, 1, 2]]
DURATIONS = [[14, 5, 6], [7, 8, 9]]
ROUTES = [list(zip(*job, strict=True)) for job in zip(MACHINES, DURATIONS, strict=True)]
RECORDS = [
    {"job": job, "operation": step, "machine": machine, "duration": duration}
    for job, route in enumerate(ROUTES)
    for step, (machine, duration) in enumerate(route)
]
ROWS = [list(RECORDS[0]), *(list(record.values()) for record in RECORDS)]
PAIRS = "1 14 2 5 3 6\n3 7 1 8 2 9\n"
STANDARD = f"2 3\n{PAIRS}"
TAILLARD = "Nb of jobs, Nb of Machines, Time seed\n2 3 99\nTimes\n14 5 6\n7 8 9\nMachines\n1 2 3\n3 1 2\n"
JOB_SHOP_LIB = {"name": "small", "duration_matrix": DURATIONS, "machines_matrix": MACHINES, "metadata": {}}


def as_csv(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def as_xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def as_zip(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def as_npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def saved(folder, content, name="shop"):
    """A file with no suffix to give its format away."""
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


FILES = {
    "standard": STANDARD,
    "comments": "# a shop\n2 3  # jobs, machines\n1 14 2 5 3 6\n\n# the second job\n3 7 1 8 2 9",
    "tabs": STANDARD.replace(" ", "\t"),
    "or-library": f" +++++\n instance small\n +++++\n A 2x3 shop, of our own\n{STANDARD} +++ EOF +++\n",
    "headerless": PAIRS,
    "terminated": "2 3\r\n" + PAIRS.replace("\n", " -1 -1\r\n"),
    "with a solution": f"{STANDARD}31\n0 4\n1 5\n3 2\n",
    "taillard": TAILLARD,
    "taillard with tabs": TAILLARD.replace(" ", "\t"),
    "bare taillard": "2 3\n14 5 6\n7 8 9\n1 2 3\n3 1 2\n",
    "machines first": "2 3\n1 2 3\n3 1 2\n14 5 6\n7 8 9\n",
    "fjs": "2 3 1\n3 1 1 14 1 2 5 1 3 6\n3 1 3 7 1 1 8 1 2 9\n",
    "fjs with two counts": "2 3\n3 1 1 14 1 2 5 1 3 6\n3 1 3 7 1 1 8 1 2 9\n",
    "jobshoplib": json.dumps(JOB_SHOP_LIB | {"due_dates_matrix": [[None] * 3] * 2}),
    "jobshoplib lists": json.dumps(
        JOB_SHOP_LIB | {"machines_matrix": [[[m] for m in row] for row in MACHINES]}
    ),
    "scheduleopt": json.dumps({"instance": "small", "jobs": 2, "machines": 3, "data": RECORDS}),
    "json routes": json.dumps(ROUTES),
    "npy": as_npy(np.array([[DURATIONS, MACHINES]])),
    "npy floats": as_npy(np.asfortranarray([DURATIONS, MACHINES], dtype=">f4")),
    "gz": gzip.compress(STANDARD.encode(), mtime=0),
    "zip": as_zip({"shops/a.txt": STANDARD, "README.md": "Hello", "__MACOSX/._a.txt": "\0"}),
    "csv": as_csv(ROWS),
    "csv matrices": as_csv([["Machines"], *MACHINES, [], ["Processing times"], *DURATIONS], ";"),
    "tab matrices": as_csv([["Times"], *DURATIONS, ["Machines"], *MACHINES], "\t"),
    "xlsx": as_xlsx(Notes=[["Week 12"]], Orders=[["Our orders"], [], *ROWS]),
    "xlsx matrices": as_xlsx(Durations=DURATIONS, Machines=MACHINES),
    "zipped xlsx": as_zip({"orders.xlsx": as_xlsx(Orders=ROWS)}),
}
