"""Tables of numbers, as programs, people and spreadsheets write them.

Cells are parted by commas, semicolons, tabs or spaces, and may be quoted. Unless commas part the cells, a
comma is a decimal point. Blank rows, `#` comments, and a title, a header and a row of units are allowed.
"""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

import numpy as np

from holocell.errors import FileError
from holocell.formats.text import read_text
from holocell.formats.units import unit_named

LONGEST_LINE, MOST_COLUMNS = 100_000, 4096
_NUMBER = re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?|inf(inity)?|nan)", re.IGNORECASE | re.ASCII)
_WINDOWS_NAN = re.compile(r"-?nan\(\w*\)|-?1\.#(IND|QNAN)\d*")
_HASH = r"#(?!N/A|[A-Z/0]+[!?])"  # A spreadsheet's error value is no comment.
_COMMENT = re.compile(rf"""^[\s"]*({_HASH}|//|%|```|sep=.\s*$).*|\s{_HASH}.*""")
_DECIMAL_COMMAS = re.compile(r"[^,\s]+(,\d[^,\s]*)?(\s+[^,\s]+(,\d[^,\s]*)?)+")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_USUAL_NAME = re.compile(r"(t|time|timestamp|stamp|x|\w+_x)(\b|_)")
_Cells = tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """The cells of a table, as text, so that long integers and labels stay exact.

    Attributes:
        header: The row above the numbers, in lower case; empty where there is none.
        rows: Each row's cells, with decimal points, and without empty cells at its end.
        lines: Each row's line number in the file.
        is_unterminated: The last row has no line end, so its writer may have been stopped within it.
        title: The text above the header.
        units: Each column's unit, once `columns.named` has parted it from the name; empty for none.
    """

    path: Path
    header: _Cells
    rows: tuple[_Cells, ...]
    lines: tuple[int, ...]
    is_unterminated: bool
    title: str = ""
    units: _Cells = ()

    def columns(self, names: Sequence[str], optional: Sequence[str] = ()) -> "Table | None":
        """Return `names`, then `optional`, which are empty where absent; None if one of `names` is absent."""
        if not set(names) <= set(self.header):
            return None
        wanted, layout = (*names, *optional), f"`{','.join(self.header)}`"
        if twice := [name for name in wanted if self.header.count(name) > 1]:
            raise FileError(f"{self.path}: it has two columns for {twice[0]}. Remove one.")
        for index, row in enumerate(self.rows):
            if len(row) > len(self.header):
                raise self._too_wide(index, layout)
        picked = [self.header.index(name) if name in self.header else MOST_COLUMNS for name in wanted]

        def pick(row: _Cells) -> _Cells:
            return tuple(row[i] if i < len(row) else "" for i in picked)

        return replace(self, header=wanted, rows=tuple(map(pick, self.rows)), units=pick(self.units))

    def numbers(self, width: int, layout: str) -> np.ndarray:
        """Return all rows as (N, width), with NaN for empty cells. `layout` tells what a row should hold."""
        values = np.full((len(self.rows), width), np.nan)
        for index, row in enumerate(self.rows):
            if len(row) > width:
                raise self._too_wide(index, layout)
            for column, cell in enumerate(row):
                if _NUMBER.fullmatch(cell):
                    values[index, column] = float(cell)
                elif cell and not _WINDOWS_NAN.fullmatch(cell):
                    raise self.fault(index, f"{cell[:40]!r} is not a number", layout)
        return values

    def fault(self, index: int, cause: str, layout: str) -> FileError:
        """Build the error for row `index`."""
        return FileError(f"{self.path}, line {self.lines[index]}: {cause}. Expected {layout}.")

    def _too_wide(self, index: int, layout: str) -> FileError:
        row = self.rows[index]
        doubt = "" if "." in "".join(row) else " (decimal commas need semicolons between the values)"
        return self.fault(index, f"it has {len(row)} values{doubt}", layout)


def read_table(path: Path, labels: Sequence[str] = ()) -> Table:
    """Read a table. In a column that the header names as one of `labels`, even `trial #2` is no comment."""
    # A file that was open when its writer lost power ends in zero bytes.
    text = read_text(path).rstrip("\0\x1a").replace("\N{NO-BREAK SPACE}", " ").replace("\N{MINUS SIGN}", "-")
    written = text.split("\n")
    if max(map(len, written)) > LONGEST_LINE:
        raise FileError(f"{path}: it has a line of over {LONGEST_LINE} characters. Give a table of numbers.")
    lines = _uncommented(written, labels)
    filled = [index for index, line in enumerate(lines) if line.strip(' \t,;"')]
    first = _first_row([lines[index] for index in filled])
    body = filled[first:]
    delimiter = _delimiter([lines[index] for index in body[:50]])
    rows = {index + 1: _cells(lines[index], delimiter) for index in body}
    width = max(map(len, rows.values()), default=0)
    if width > MOST_COLUMNS:
        raise FileError(f"{path}: it has over {MOST_COLUMNS} columns. Write a row for each sample.")
    above = written[: body[0]] if body else written
    header, title = _header(above, lines, width)
    # Logs that were joined end to end repeat what stands above the first.
    repeats = {line for line in above if line.strip()}
    rows = {number: row for number, row in rows.items() if written[number - 1] not in repeats}
    if any("," in cell for row in rows.values() for cell in row):
        rows = _with_decimal_points(path, rows)
    return Table(path, header, tuple(rows.values()), tuple(rows), len(written) in rows, title)


def _uncommented(written: list[str], labels: Sequence[str]) -> list[str]:
    lines = [_COMMENT.sub("", line) for line in written]
    for start, line in enumerate(written[:100] if labels else ()):
        names = _names(line)
        if set(labels) & set(names) and any(map(_USUAL_NAME.match, names)) and not _has_number(names):
            delimiter = _delimiter_of(line)
            for index, row in enumerate(written[start + 1 :], start + 1):
                is_comment = not lines[index].strip()
                if not is_comment or (names[0] in labels and _is_mostly_numbers(row.partition(delimiter)[2])):
                    lines[index] = row
            break
    return lines


def _first_row(lines: list[str]) -> int:
    """Find the first line that is mostly numbers, then go back over rows like it that have fewer."""
    first = next((index for index, line in enumerate(lines) if _is_mostly_numbers(line)), len(lines))
    if first == len(lines):
        # Rows that mix delimiters are still rows, to be refused by their line.
        blanked = (re.sub("[,;]", " ", line) for line in lines)
        return next((index for index, line in enumerate(blanked) if _is_mostly_numbers(line)), first)
    delimiter = _delimiter(lines[first : first + 50])
    while first:
        cells = _cells(lines[first - 1], delimiter)
        is_as_wide = delimiter != " " and lines[first - 1].count(delimiter) == lines[first].count(delimiter)
        if not _has_number(cells if is_as_wide else cells[:1] if len(cells) > 2 else ()):
            break
        first -= 1
    return first


def _header(above: list[str], uncommented: list[str], width: int) -> tuple[_Cells, str]:
    """Return the header, with the units of a row below it in brackets, and the text above it."""
    units: _Cells = ()
    for index in reversed(range(len(above))):
        names = _names(uncommented[index] or above[index])
        bare = tuple(name.strip("[]()-") for name in names)
        if names and not units and all(unit_named(name) or name in ("", "1") for name in bare):
            units = bare
        elif uncommented[index].strip(' \t,;"') or (
            # NumPy, TUM and rostopic write the header as a comment.
            len(names) == width and any(map(_USUAL_NAME.match, names)) and not _has_number(names)
        ):
            if len(names) < 2 or _has_number(names) or _is_prose(above[index], names, width):
                continue
            pairs = zip_longest(names, units, fillvalue="")
            header = tuple(f"{name} [{unit}]" if unit_named(unit) else name for name, unit in pairs)
            return header, "\n".join(above[:index] + above[index + 1 :])
    return tuple(f"[{unit}]" if unit_named(unit) else "" for unit in units), "\n".join(above)


def _is_prose(line: str, names: _Cells, width: int) -> bool:
    is_misfit = len(names) < width or (len(names) > width and _delimiter_of(line) == " ")
    return is_misfit and not any(map(_USUAL_NAME.match, names))


def _names(line: str) -> _Cells:
    line = line.lower().lstrip("#%/ ")
    delimiter = _delimiter_of(glued := re.sub(r"(?<=\S) (?=[\[(])", "", line))
    return _cells(glued if delimiter == " " else line, delimiter)


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.replace(",", ".")))


def _has_number(cells: _Cells) -> bool:
    return any(map(_is_number, cells))


def _is_mostly_numbers(line: str) -> bool:
    numbers = [_is_number(cell) for cell in _cells(line, _delimiter_of(line)) if cell]
    return 2 * sum(numbers) > len(numbers) or (2 * sum(numbers) == len(numbers) and numbers[:1] == [True])


def _delimiter(lines: list[str]) -> str:
    """Return the delimiter of most lines; a space stands for any run of blanks."""
    found = [_delimiter_of(line) for line in lines]
    return max(";\t, ", key=found.count)


def _delimiter_of(line: str) -> str:
    bare = re.sub(r'"[^"]*"', "0", line).strip()
    if ";" in bare:
        return ";"
    if "," in bare and not (
        _DECIMAL_COMMAS.fullmatch(bare) and "." not in bare.partition(",")[0].split()[-1]
    ):
        return "\t" if "\t" in bare and not re.search(r",\s", bare) else ","
    return "\t" if "\t" in bare and not re.search(r"\d +[-+.\d]", bare) else " "


def _cells(line: str, delimiter: str) -> _Cells:
    if delimiter == " " or delimiter not in line:
        cells = line.replace('"', " ").split()
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return tuple(cells)


def _with_decimal_points(path: Path, rows: dict[int, _Cells]) -> dict[int, _Cells]:
    """Turn decimal commas into points. Where both are used, one that may group thousands is refused."""
    numbers = [(line, cell) for line, row in rows.items() for cell in row if _is_number(cell)]
    marked = [[(line, cell) for line, cell in numbers if mark in cell] for mark in ",."]
    for cells in marked if all(marked) else ():
        if all(_GROUPED.fullmatch(cell) for _, cell in cells):
            raise FileError(
                f"{path}, line {cells[0][0]}: {cells[0][1]!r} may be thousands or a fraction, as the file "
                "uses both points and commas. Save it without thousands separators."
            )
    pointed = {cell: cell.replace(",", ".") for _, cell in marked[0]}
    return {line: tuple(pointed.get(cell, cell) for cell in row) for line, row in rows.items()}
