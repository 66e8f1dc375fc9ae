"""A result as a table, in text and in HTML."""

from decimal import ROUND_CEILING, Context
from html import escape

import numpy as np

from ._convert import Array

# Of a long table, so many rows are shown at each end.
EDGE_ROWS = 10
HEADINGS = ["", "eigenvalue", "error bound", "condition", "cluster"]


def rows(values: Array, bounds: Array, conditions: Array, labels: Array) -> list[list[str]]:
    """The headings, and the cells of each row."""

    def row(position: int) -> list[str]:
        at = np.unravel_index(position, values.shape)
        value = values[at] if values[at].imag else values[at].real
        return [
            ",".join(map(str, at)),
            str(value).strip("()"),
            _rounded_up(bounds[at]),
            f"{conditions[at]:.1e}",
            str(labels[at]) if labels[at] >= 0 else "",
        ]

    if values.size <= 3 * EDGE_ROWS:
        return [HEADINGS, *map(row, range(values.size))]
    last = range(values.size - EDGE_ROWS, values.size)
    return [HEADINGS, *map(row, range(EDGE_ROWS)), ["..."] * len(HEADINGS), *map(row, last)]


def as_text(title: str, cells: list[list[str]]) -> str:
    """Columns that are aligned on the right."""
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join([title, *("  ".join(map(str.rjust, row, widths)).rstrip() for row in cells)])


def as_html(title: str, cells: list[list[str]]) -> str:
    """A table for notebooks."""

    def line(row: list[str]) -> str:
        tag = "th" if row is HEADINGS else "td"
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"

    return f"<table><caption>{escape(title)}</caption>{''.join(map(line, cells))}</table>"


def _rounded_up(bound: float) -> str:
    """Two digits that are still a bound."""
    if bound == 0 or not np.isfinite(bound):
        return f"{bound:g}"
    return f"{Context(prec=2, rounding=ROUND_CEILING).create_decimal_from_float(bound):.1e}"
