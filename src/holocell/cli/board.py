"""`holocell board`."""

from pathlib import Path
from typing import Annotated

import typer

from holocell.cli.inputs import check_output_file
from holocell.cli.options import Json
from holocell.cli.output import report


def board(
    out: Annotated[Path, typer.Option(metavar="F.pdf", help="The sheet, PDF or SVG. F.yaml goes beside it.")],
    columns: Annotated[int, typer.Option(metavar="N", help="Markers across.")] = 5,
    rows: Annotated[int, typer.Option(metavar="N", help="Markers down.")] = 7,
    marker: Annotated[float, typer.Option(metavar="M", help="A marker's side [m].")] = 0.028,
    gap: Annotated[float, typer.Option(metavar="M", help="The white between markers [m].")] = 0.008,
    dictionary: Annotated[str, typer.Option(metavar="NAME", help="One of OpenCV's.")] = "5X5_250",
    first_id: Annotated[int, typer.Option(metavar="N", help="The top left marker's number.")] = 0,
    json_output: Json = False,
) -> None:
    """Write an ArUco board to print, and the file that describes it."""
    from holocell.formats.aruco_board import Board, write_board, write_sheet

    check_output_file(out, "--out")
    check_output_file(described := out.with_suffix(".yaml"), "--out")
    grid = {"columns": columns, "rows": rows, "marker": marker, "gap": gap}
    chosen = Board.checked({"dictionary": dictionary, "first_id": first_id, **grid}, "the board")
    width, height = write_sheet(out, chosen)
    write_board(described, chosen)
    report(
        {"out": out, "board": described, "paper": [width, height]},
        f"Wrote {out} ({1000 * width:.0f} x {1000 * height:.0f} mm) and {described}.",
        "Print it at 100%, check its 100 mm line, and glue it to something flat.",
    )
