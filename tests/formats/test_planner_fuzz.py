"""Tables that are mixed up from the other tests' cells. Only an InputError may come out."""

import random
from contextlib import suppress
from pathlib import Path

from formats import test_planner_operations as operations
from formats import test_planner_plant as plant
from formats.file_examples import as_zip, unzipped
from formats.planner_tables import reading

from jaxjsp import InputError

MAIN = [
    case[0]
    for case in (*operations.READ, *operations.ASKED, *operations.ERPS.values())
    if isinstance(case[0], str)
]
BESIDE = [table for tables, _ in (*plant.JOINED, *plant.OPEN_HOURS) for table in tables]
BESIDE += [table for table, _ in plant.CHANGEOVERS]
ODD = [
    "",
    "0",
    "-1",
    "-",
    "1e308",
    "1e-300",
    "9" * 30,
    "9999-12-31 23:59",
    "0002-01-01",
    "24:00",
    "*",
    "[",
    "/",
    "²",
    "x" * 300,
]
OPTIONS = [
    {},
    {"unit": "hours"},
    {"time_per": "piece"},
    {"time_per": "batch"},
    {"start": None},
    {"dates": "year-first"},
]


def cells(table):
    return [line.split(";" if ";" in table.partition(" // ")[0] else ",") for line in table.split(" // ")]


GRIDS = [*map(cells, MAIN + BESIDE)]
TITLES = sorted({title for grid in GRIDS for title in grid[0]})
VALUES = sorted({cell for grid in GRIDS for row in grid[1:] for cell in row})


def mixed_up(table, draw):
    rows = cells(table)
    for _ in range(draw.randrange(4)):
        row, change = draw.choice(rows), draw.randrange(4)
        if change == 0:
            row[draw.randrange(len(row))] = draw.choice(
                TITLES if row is rows[0] else draw.choice([VALUES, ODD])
            )
        elif change == 1:
            rows.append(list(row))
        else:  # a column of another table
            other = draw.choice(GRIDS)
            place = draw.randrange(len(other[0]))
            column = [line[place] for line in other if place < len(line)]
            for number, line in enumerate(rows):
                line.append(draw.choice(column[1:] or ODD) if number else column[0])
    return " // ".join(";".join(cell.strip('"') for cell in row) for row in rows)


def read_mixed_up(folder, seed):
    draw = random.Random(seed)
    main = draw.choice([draw.choice(MAIN), plant.STEPS, plant.ROUTINGS])
    tables = [mixed_up(table, draw) for table in (main, *draw.sample(BESIDE, draw.choice([0, 0, 1, 2])))]
    with suppress(InputError):
        return reading(folder, *tables, **draw.choice(OPTIONS)).instance
    return None


def read_damaged(folder, seed):
    draw = random.Random(seed)
    kind = draw.choice(["xls", "ods"])
    whole = (Path(__file__).parent / "workbooks" / f"steps.{kind}").read_bytes()
    data = bytearray(unzipped(whole)["content.xml"] if kind == "ods" else whole)
    digits = [place for place, byte in enumerate(data) if byte in b"0123456789" or (kind == "xls" and byte)]
    for place in draw.sample(digits, 3):
        data[place] = draw.choice(b"09-x") if kind == "ods" else draw.randrange(256)
    with suppress(InputError):
        return reading(
            folder, as_zip({"content.xml": bytes(data)}) if kind == "ods" else bytes(data)
        ).instance
    return None


def test_mixed_up_tables_give_a_shop_or_an_input_error(tmp_path):
    shops = [shop for seed in range(500) if (shop := read_mixed_up(tmp_path, seed))]
    assert len(shops) > 50 and all(shop.option_ticks.min() >= 0 for shop in shops)


def test_damaged_workbooks_give_a_shop_or_an_input_error(tmp_path):
    shops = [shop for seed in range(100) if (shop := read_damaged(tmp_path, seed))]
    assert len(shops) > 10 and all(shop.option_ticks.min() >= 0 for shop in shops)
