"""Columns of per-cell values, and their text and HTML forms."""

import html
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

_MOST_ROWS = 48


class Column(NamedTuple):
    """One scalar for each cell."""

    name: str
    unit: str
    values: np.ndarray


def spread(name: str, unit: str, values: Any, rank: int, components: Sequence[str]) -> list[Column]:
    """Flatten the batch, and give each entry of the `rank` component axes its own column."""
    flat = np.asarray(values).reshape(-1, len(components) ** rank)
    return [
        Column(".".join((name, *suffix)), unit, flat[:, index])
        for index, suffix in enumerate(itertools.product(components, repeat=rank))
    ]


def _rows(table: list[Column], cut: bool) -> list[list[str]]:
    if len(table) > _MOST_ROWS:  # a large mechanism, most of whose species are absent
        table = [column for column in table if "." not in column.name or column.values.any()]
    rows = [
        [column.name, column.unit, *(f"{value:.6g}" for value in column.values), *["..."] * cut]
        for column in table
    ]
    if len(rows) > _MOST_ROWS:
        rows[_MOST_ROWS // 2 : -_MOST_ROWS // 2] = [["..."] * len(rows[0])]
    return rows


def as_text(title: str, table: list[Column], cut: bool) -> str:
    """A line for each column, with its unit and values. `cut` marks that more cells follow."""
    rows = _rows(table, cut)
    widths = [max(map(len, entries)) for entries in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            entry.ljust(width) if index < 2 else entry.rjust(width)
            for index, (entry, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]
    return "\n  ".join([title, *lines])


def as_html(title: str, table: list[Column], cut: bool) -> str:
    """`as_text` as an HTML table, in which users' names stay text."""
    body = "".join(
        f'<tr><th style="text-align:left">{html.escape(name)}</th>'
        + "".join(f"<td>{html.escape(entry)}</td>" for entry in entries)
        + "</tr>"
        for name, *entries in _rows(table, cut)
    )
    return f"<table><caption>{html.escape(title)}</caption>{body}</table>"
