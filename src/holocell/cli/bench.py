"""`holocell bench`, which only points to the checkout, where `./run bench` runs benchmarks/."""

from typing import Annotated

import typer

from holocell.cli.options import Json
from holocell.errors import InputError


def bench(
    areas: Annotated[list[str] | None, typer.Argument(metavar="[AREA]...")] = None,
    full: Annotated[bool, typer.Option("--full", help="Run the stated sizes.")] = False,
    json_output: Json = False,
) -> None:
    """Measure holocell against its targets (needs the checkout)."""
    raise InputError("the benchmarks need the checkout of holocell's source. Run `./run bench` there.")
