"""Writing CSV."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

from holocell.formats.atomic import write_atomically


def write_csv(path: Path, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a header and rows, atomically. A float keeps every digit."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    write_atomically(path, text.getvalue())
