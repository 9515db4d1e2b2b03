"""The cells of an OpenDocument spreadsheet (.ods).

One element may stand for a million rows or cells, so the XML is read as a stream and
counted before it is expanded.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from jaxjsp.formats import amounts, foreign, limits
from jaxjsp.formats.archives import check_package, open_zip
from jaxjsp.formats.tables.sheet import UNCALCULATED, Cell, Grid, Row, formatted, formula_error

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_MOST_ELEMENTS_IN_A_ROW = 2**18


class Book:
    def __init__(self, data: bytes, cells: limits.Tally) -> None:
        check_package(data, "content.xml")
        self._cells = cells
        self._grids: dict[str, Grid] = {}
        self.hidden: list[str] = []
        hidden_styles = set()
        grid, number, is_spreadsheet = Grid([], set(), []), 1, False
        for element in _elements(data):
            if element.tag == f"{_STYLE}style":
                if any(child.get(f"{_TABLE}display") == "false" for child in element):
                    hidden_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table-row":
                number += self._add_row(element, number, grid)
            elif element.tag == f"{_TABLE}table":
                self._grids[name := element.get(f"{_TABLE}name", "")] = grid
                self.hidden += [name] * (element.get(f"{_TABLE}style-name") in hidden_styles)
                grid, number = Grid([], set(), []), 1
            is_spreadsheet |= element.tag == f"{_OFFICE}spreadsheet"
        if not is_spreadsheet:
            raise foreign.refusal("an OpenDocument file other than a spreadsheet")
        self.names = list(self._grids)

    def grid(self, name: str) -> Grid:
        return self._grids[name]

    def _add_row(self, element: "Element", number: int, grid: Grid) -> int:
        """Add the rows that an element stands for, and say how many they are."""
        cells: list[Cell] = []
        column = 0
        for child in element:
            count = _count(child, "number-columns-repeated")
            if (cell := _cell(child)) != "":
                self._cells.add(column + count - len(cells))
                cells += [""] * (column - len(cells)) + [cell] * count
                if (height := _count(child, "number-rows-spanned")) > 1:
                    grid.merged.append((number, number + height - 1, column))
            column += count
        count = _count(element, "number-rows-repeated")
        if not Row(number, cells).is_blank:
            limits.at_most(number + count - 1, limits.MAX_ROWS, "rows")
            self._cells.add((count - 1) * max(len(cells), limits.MAX_CELLS // limits.MAX_ROWS))
            grid.rows.extend(Row(number + copy, cells) for copy in range(count))
            if element.get(f"{_TABLE}visibility", "visible") != "visible":
                grid.hidden.update(range(number, number + count))
        return count


def _elements(data: bytes) -> Iterator["Element"]:
    """Each element outside rows and styles, and each of those whole. It is dropped once it has been seen."""
    from defusedxml.ElementTree import iterparse

    with open_zip(data) as archive, archive.open("content.xml") as content:
        parents: list[Element] = []
        whole, inside = None, 0
        for event, element in iterparse(content, ("start", "end")):
            if event == "start":
                if whole is None and element.tag in (f"{_TABLE}table-row", f"{_STYLE}style"):
                    whole, inside = element, 0
                parents.append(element)
                limits.at_most(
                    inside := inside + (whole is not None), _MOST_ELEMENTS_IN_A_ROW, "cells in a row"
                )
                limits.at_most(len(parents), limits.MAX_JSON_DEPTH, "levels of XML")
                continue
            parents.pop()
            if whole is None or whole is element:
                whole = None
                yield element
                if parents:
                    parents[-1].remove(element)


def _count(element: "Element", attribute: str) -> int:
    return max(1, int(element.get(f"{_TABLE}{attribute}", 1)))


def _cell(element: "Element") -> Cell:
    kind = element.get(f"{_OFFICE}value-type")
    shown = "\n".join(map(_text, element.findall(f"{_TEXT}p")))
    if element.get(f"{_CALC}value-type") == "error":
        return formula_error(shown)
    if kind in ("float", "currency", "percentage"):
        style = "0%" if kind == "percentage" else "0" * len(shown) if shown.isdigit() else ""
        return formatted(
            float(element.get(f"{_OFFICE}value", "")), style if shown[:1] == "0" or "%" in style else ""
        )
    if kind == "date":
        return datetime.fromisoformat(element.get(f"{_OFFICE}date-value", "")).replace(tzinfo=None)
    if kind == "time" and (text := element.get(f"{_OFFICE}time-value", "")).startswith("P"):
        amount = amounts.read(text, ".")
        return timedelta(seconds=float(amounts.convert(amount.value, amount.unit, "seconds")))
    if kind == "boolean":
        return str(element.get(f"{_OFFICE}boolean-value") == "true")
    return UNCALCULATED if kind is None and element.get(f"{_TABLE}formula") and not len(element) else shown


def _text(element: "Element") -> str:
    parts = [element.text or ""]
    for child in element:
        is_space = child.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
        parts += [" " if is_space else _text(child), child.tail or ""]
    return "".join(parts)
