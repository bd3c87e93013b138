"""Small tables for lectures: HTML in a notebook, and aligned text anywhere else."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any


@dataclass(frozen=True, repr=False)
class Table:
    """Headings and rows, already written out as text."""

    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    caption: str = ""

    def __repr__(self) -> str:
        lines = [self.headings, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        text = ["  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)) for line in lines]
        return "\n".join([self.caption, *text] if self.caption else text)

    def _repr_html_(self) -> str:
        def row(tag: str, cells: tuple[str, ...]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell, quote=False)}</{tag}>" for cell in cells) + "</tr>\n"

        caption = f"<caption>{escape(self.caption, quote=False)}</caption>" if self.caption else ""
        head, body = row("th", self.headings), "".join(row("td", cells) for cells in self.rows)
        return f'<table class="ruinedu-table">{caption}<thead>{head}</thead><tbody>\n{body}</tbody></table>'


def table(columns: Mapping[str, Iterable[Any]], formats: str | Mapping[str, str] = ".4g", caption: str = "") -> Table:
    """Lay out columns under their headings. `formats` is one format for all floats, or one for each column named.

    >>> table({"u": [0, 10], "ψ(u)": [0.90909, 0.36626]}, {"ψ(u)": ".1%"})
     u   ψ(u)
     0  90.9%
    10  36.6%
    """
    named, usual = ({}, formats) if isinstance(formats, str) else (formats, ".4g")
    if unknown := set(named) - set(columns):
        raise ValueError(f"formats names {sorted(unknown)}, but the columns are {list(columns)}.")
    cells = {name: [_write(value, named.get(name), usual) for value in column] for name, column in columns.items()}
    lengths = {name: len(column) for name, column in cells.items()}
    if len(set(lengths.values())) != 1:
        raise ValueError(f"A table needs columns of one length, not {lengths}.")
    return Table(tuple(map(str, cells)), tuple(zip(*cells.values(), strict=True)), caption)


def _write(value: Any, own: str | None, usual: str) -> str:
    if value is None:
        return "–"
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return str(value)
    if isinstance(value, numbers.Integral):
        return format(value, own or ",d")
    return format(float(value), own or usual).replace("inf", "∞")
