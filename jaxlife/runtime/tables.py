"""Rows of results, as text, HTML, CSV or a data frame."""

import csv
import html
import io
import math
from collections.abc import Sequence
from typing import Any

from jaxlife.runtime.host import PathLike, write_atomically

Row = dict[str, Any]


def show(value: Any, digits: int = 6) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    # Labels come from users' files, and must not steer a terminal.
    return "".join(c if c.isprintable() else " " for c in str(value))


def for_readers(value: Any, digits: int = 5) -> str:
    """`show`, with a large number written out and grouped in thousands."""
    if isinstance(value, int | float) and 1000 <= abs(value) < 1e15:
        return f"{value if isinstance(value, int) else float(show(value, digits)):,.15g}"
    return show(value, digits)


def as_text(rows: Sequence[Row], digits: int = 6) -> str:
    columns = []
    for name in rows[0]:
        cells = [show(name), *(show(row[name], digits) for row in rows)]
        width = max(map(len, cells))
        is_text = any(isinstance(row[name], str) for row in rows)
        columns.append([c.ljust(width) if is_text else c.rjust(width) for c in cells])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def as_html(rows: Sequence[Row], digits: int = 6) -> str:
    def line(tag: str, cells: Any) -> str:
        return "".join(f"<{tag}>{html.escape(show(cell, digits))}</{tag}>" for cell in cells)

    body = "".join(f"<tr>{line('td', row.values())}</tr>" for row in rows)
    return f"<table><thead><tr>{line('th', rows[0])}</tr></thead><tbody>{body}</tbody></table>"


def as_csv(rows: Sequence[Row]) -> str:
    def inert(cell: Any) -> Any:
        # A spreadsheet would run such a label as a formula.
        risky = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r"))
        return f"'{cell}" if risky else cell

    text = io.StringIO()
    lines: list[Any] = [rows[0].keys(), *(row.values() for row in rows)]
    csv.writer(text, lineterminator="\n").writerows(map(inert, line) for line in lines)
    return text.getvalue()


class Tabular:
    """A result that is a list of rows."""

    rows: list[Row]

    def to_csv(self, path: PathLike | None = None) -> str:
        """The rows as CSV text, also written to `path` if one is given."""
        text = as_csv(self.rows)
        if path is not None:
            write_atomically(path, text)
        return text

    def to_frame(self) -> Any:
        """The rows as a pandas data frame. For Polars, use `polars.DataFrame(result.rows)`."""
        import pandas

        return pandas.DataFrame(self.rows)

    def _shown(self) -> list[Row]:
        return self.rows

    def _footnotes(self) -> list[str]:
        return []

    def __repr__(self) -> str:
        return "\n".join([as_text(self._shown(), digits=5), *self._footnotes()])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self._footnotes())
        return as_html(self._shown(), digits=5) + notes
