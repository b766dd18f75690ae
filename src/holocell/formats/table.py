"""Tables of numbers, as programs, people and spreadsheets write them.

Cells are parted by commas, semicolons, tabs or spaces, and may be quoted. Unless commas part the cells, a
comma is a decimal point. Blank rows, `#` comments, and a title and a header above the numbers are allowed.
"""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from holocell.errors import FileError
from holocell.formats.text import read_text

_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?|nan)", re.IGNORECASE | re.ASCII)
_WINDOWS_NAN = re.compile(r"-?nan\(\w*\)|-?1\.#(IND|QNAN)\d*")
_HASH = r"#(?!N/A|[A-Z/0]+[!?])"  # A spreadsheet's error value is no comment.
_COMMENT = re.compile(rf"""^[\s"]*({_HASH}|//|%|sep=.\s*$).*|\s{_HASH}.*""")
_DECIMAL_COMMAS = re.compile(r"[^,\s]+(,\d[^,\s]*)?(\s+[^,\s]+(,\d[^,\s]*)?)+")


@dataclass(frozen=True)
class Table:
    """The cells of a table, as text, so that long integers and labels stay exact.

    Attributes:
        header: The row above the numbers, in lower case; empty where there is none.
        rows: Each row's cells, with decimal points, and without empty cells at its end.
        lines: Each row's line number in the file.
        is_unterminated: The last row has no line end, so its writer may have been stopped within it.
    """

    path: Path
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]
    is_unterminated: bool

    def columns(self, names: Sequence[str]) -> "Table | None":
        """Return only these columns, in this order, or None unless the header has them all."""
        if not set(names) <= set(self.header):
            return None
        picked = [self.header.index(name) for name in names]
        rows = tuple(tuple(row[i] if i < len(row) else "" for i in picked) for row in self.rows)
        return replace(self, header=tuple(names), rows=rows)

    def numbers(self, width: int, layout: str) -> np.ndarray:
        """Return all rows as (N, width), with NaN for empty cells. `layout` tells what a row should hold."""
        values = np.full((len(self.rows), width), np.nan)
        for index, row in enumerate(self.rows):
            if len(row) > width:
                raise self.fault(index, f"it has {len(row)} values", layout)
            for column, cell in enumerate(row):
                if _NUMBER.fullmatch(cell):
                    values[index, column] = float(cell)
                elif cell and not _WINDOWS_NAN.fullmatch(cell):
                    raise self.fault(index, f"{cell[:40]!r} is not a number", layout)
        return values

    def fault(self, index: int, cause: str, layout: str) -> FileError:
        """Build the error for row `index`."""
        return FileError(f"{self.path}, line {self.lines[index]}: {cause}. Expected {layout}.")


def read_table(path: Path) -> Table:
    """Read a table. Its rows start at the first line that is mostly numbers."""
    # A file that was open when its writer lost power ends in zero bytes.
    text = read_text(path).rstrip("\0\x1a").replace("\N{NO-BREAK SPACE}", " ").replace("\N{MINUS SIGN}", "-")
    all_lines = [_COMMENT.sub("", line) for line in text.split("\n")]
    lines = [(number, line) for number, line in enumerate(all_lines, 1) if line.strip(' \t,;"')]
    start = next((i for i, (_, line) in enumerate(lines) if _is_mostly_numbers(line)), len(lines))
    body = lines[start:]
    delimiter = _delimiter([line for _, line in body[:50]])
    header = _cells(lines[start - 1][1], _delimiter([lines[start - 1][1]])) if start else ()
    return Table(
        path,
        tuple(name.lower() for name in header),
        tuple(_cells(line, delimiter) for _, line in body),
        tuple(number for number, _ in body),
        bool(body) and body[-1][0] == len(all_lines),
    )


def _is_mostly_numbers(line: str) -> bool:
    words = re.findall(r'[^\s,;"]+', line)
    numbers = [bool(_NUMBER.fullmatch(word)) for word in words]
    return 2 * sum(numbers) > len(words) or (2 * sum(numbers) == len(words) and numbers[:1] == [True])


def _delimiter(lines: list[str]) -> str:
    """Return the delimiter of most lines; a space stands for any run of blanks."""
    found = [_delimiter_of(line) for line in lines]
    return max(";\t, ", key=found.count)


def _delimiter_of(line: str) -> str:
    bare = re.sub(r'"[^"]*"', "0", line).strip()
    if ";" in bare:
        return ";"
    if "," in bare and not _DECIMAL_COMMAS.fullmatch(bare):
        return "\t" if "\t" in bare and not re.search(r",\s", bare) else ","
    return "\t" if "\t" in bare and not re.search(r"\S +\S", bare) else " "


def _cells(line: str, delimiter: str) -> tuple[str, ...]:
    if delimiter == " " or delimiter not in line:
        cells = line.replace('"', " ").split()
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return tuple(
        cell.replace(",", ".") if "," in cell and _NUMBER.fullmatch(cell.replace(",", ".")) else cell
        for cell in cells
    )
