"""A result as a table, in text and in HTML."""

from decimal import ROUND_CEILING, Context, Decimal
from html import escape
from typing import Any

import numpy as np

from ._convert import Array
from ._precise import ComplexDecimal

# Of a long table, so many rows are shown at each end.
EDGE_ROWS = 10
HEADINGS = ["", "eigenvalue", "error bound", "condition", "cluster"]


def rows(
    values: Array, bounds: Array, conditions: Array, clusters: tuple[Array, Array], is_rough: bool
) -> list[list[str]]:
    """The headings, and the cells of each row. If the data `is_rough`, digits follow bounds."""

    def row(position: int) -> list[str]:
        at = np.unravel_index(position, values.shape)
        label, count = (x[at] for x in clusters)
        return [
            ",".join(map(str, at)),
            _shown(values[at], bounds[at] if is_rough else 0),
            _rounded_up(bounds[at]),
            f"{conditions[at]:.1e}",
            "" if label < 0 else f"{label} (×{count})" if count > 1 else str(label),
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


def _shown(value: Any, bound: Any) -> str:
    """The value, without the digits that are more than one place below the bound."""
    whole = str(value if value.imag else value.real).strip("()")
    radius, *parts = (_decimal(x) for x in (bound, value.real, value.imag))
    if not radius or not all(x.is_finite() for x in (radius, *parts)):
        return whole
    real, imag = (Context(max(x.adjusted() - radius.adjusted() + 2, 1)).plus(x) for x in parts)
    return min(whole, str(ComplexDecimal(real, imag)), key=len)


def _rounded_up(bound: Any) -> str:
    """Two digits that are still a bound."""
    exact = _decimal(bound)
    if not exact or not exact.is_finite():
        return f"{float(bound):g}"
    return f"{Context(prec=2, rounding=ROUND_CEILING).plus(exact):.1e}"


def _decimal(x: Any) -> Decimal:
    return x if isinstance(x, Decimal) else Decimal.from_float(float(x))
