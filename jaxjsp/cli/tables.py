"""Rows as a table for a terminal."""

from typing import Any

from jaxjsp.shop.names import printable


def as_table(rows: list[dict[str, Any]]) -> str:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{round(value, 3):.10g}"
        return "-" if value is None else printable(value)

    lines = [list(rows[0]), *([cell(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)
