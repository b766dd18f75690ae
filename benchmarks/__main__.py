"""`./run bench [AREA...] [--full] [--json]`. An area is a package here whose `rows(full)` yields `Row`s."""

import importlib
import time
from collections.abc import Iterator
from typing import Annotated

import typer

from benchmarks.real_data import DATA
from benchmarks.row import Row
from holocell.cli.options import Json
from holocell.cli.output import note, report, warn
from holocell.cli.running import run
from holocell.errors import HolocellError, InputError

AREAS = ("bridge", "mapping", "referencing", "planning", "control", "pen", "human", "handheld")
_COLUMNS = ("name", "n", "ours", "peer", "ratio", "target", "met")
_FIGURES = ("n", "ours", "peer", "ratio")

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


@app.command()
def bench(
    areas: Annotated[
        list[str] | None, typer.Argument(metavar="[AREA]...", help=f"{', '.join(AREAS)}; by default, all.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Run the stated sizes, not seeded subsets.")] = False,
    json_output: Json = False,
) -> None:
    """Measure holocell against its targets."""
    for area in areas or ():
        if area not in AREAS:
            raise InputError(f"there is no area {area!r}. Choose from {', '.join(AREAS)}.")
    rows: list[Row] = []
    faults = []
    try:
        for area in dict.fromkeys(areas or AREAS):
            try:
                for row in _measure(area, full):
                    rows.append(row)
            except Exception as fault:  # noqa: BLE001 (the other areas still run)
                if isinstance(fault, HolocellError | OSError) and not DATA.is_dir():
                    warn(
                        [f"{area}: rows are missing, as there is no real data at {DATA}. Set HOLOCELL_DATA."]
                    )
                else:
                    faults.append(f"{area} failed with {type(fault).__name__}: {fault}")
    finally:  # What was measured before Ctrl-C is still shown.
        records = [{column: getattr(row, column) for column in _COLUMNS} for row in rows]
        report({"rows": records}, *_table(rows))
    if faults:
        raise HolocellError("; ".join(faults))
    if not rows:
        raise InputError(
            f"nothing was measured: {', '.join(areas or AREAS)} found no data. Set HOLOCELL_DATA."
        )


def _measure(area: str, full: bool) -> Iterator[Row]:
    note(f"Measuring {area}...")
    began = time.monotonic()
    for row in importlib.import_module(f"benchmarks.{area}").rows(full):
        note(f"{time.monotonic() - began:6.0f} s  {row.name}")
        yield row


def _table(rows: list[Row]) -> list[str]:
    if not rows:
        return []
    cells = [_COLUMNS] + [
        (row.name, str(row.n), *map(_figure, (row.ours, row.peer, row.ratio)), row.target, _verdict(row))
        for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = [
        "  ".join(
            cell.rjust(width) if column in _FIGURES else cell.ljust(width)
            for column, cell, width in zip(_COLUMNS, line, widths, strict=True)
        ).rstrip()
        for line in cells
    ]
    return [*lines, "", f"{sum(bool(row.met) for row in rows)} of {len(rows)} targets met."]


def _figure(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _verdict(row: Row) -> str:
    return "yes" if row.met else "NO"


if __name__ == "__main__":
    run(app, "./run bench")
