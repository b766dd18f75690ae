"""An ArUco grid board: its file, its corners, and a sheet to print."""

import io
from pathlib import Path
from typing import Any, Self

import cv2
import numpy as np
from pydantic import Field, model_validator

from holocell.errors import InputError
from holocell.formats.atomic import write_atomically
from holocell.formats.versioned_yaml import read_versioned, write_versioned
from holocell.settings.base import Settings

_INCH = 0.0254
_MARGIN, _FOOT, _RULER = 0.012, 0.012, 0.1  # [m]
_PAPERS = ((0.21, 0.297), (0.297, 0.42), (0.42, 0.594), (0.594, 0.841), (0.841, 1.189))  # A4 to A0.
_CORNERS = np.array([[0, 1, 0], [1, 1, 0], [1, 0, 0], [0, 0, 0]])  # In OpenCV's order.


class Board(Settings):
    """Markers numbered as text is read, as OpenCV's `GridBoard` has them. Lengths are in metres.

    The origin is the bottom left corner of the bottom left marker, with x right, y up and z out of the paper.
    """

    dictionary: str = Field(description="One of OpenCV's, such as 5X5_250")
    columns: int = Field(ge=1)
    rows: int = Field(ge=1)
    marker: float = Field(ge=0.002, le=1, description="The side of a black square")
    gap: float = Field(gt=0, le=1, description="The white between two markers")
    first_id: int = Field(default=0, ge=0)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        codes, count = self.codes(), self.columns * self.rows
        if count < 3:
            raise ValueError(f"{count} markers are too few to check a pose. Use 3 or more")
        if self.first_id + count > len(codes.bytesList):
            raise ValueError(
                f"the last marker would be {self.first_id + count - 1}, but {self.dictionary} has only "
                f"{len(codes.bytesList)}. Use a larger dictionary"
            )
        if self.gap < (cell := self.marker / (codes.markerSize + 2)) - 1e-9:
            raise ValueError(f"gap is narrower than one of a marker's cells. Make it {cell:.4f} or more")
        return self

    @property
    def ids(self) -> range:
        """The markers' numbers."""
        return range(self.first_id, self.first_id + self.columns * self.rows)

    @property
    def size(self) -> tuple[float, float]:
        """The width and height, without a margin."""
        pitch = self.marker + self.gap
        return self.columns * pitch - self.gap, self.rows * pitch - self.gap

    def codes(self) -> Any:
        """Return OpenCV's dictionary."""
        number = getattr(cv2.aruco, f"DICT_{self.dictionary.upper().removeprefix('DICT_')}", None)
        if number is None:
            raise ValueError(f"OpenCV has no dictionary {self.dictionary!r}. Use a name such as 5X5_250")
        return cv2.aruco.getPredefinedDictionary(number)

    def corners(self, ids: np.ndarray) -> np.ndarray:
        """Return (N, 4, 3): each marker's corners, clockwise from its top left."""
        row, column = np.divmod(ids - self.first_id, self.columns)
        origins = np.column_stack([column, self.rows - 1 - row, 0 * row]) * (self.marker + self.gap)
        return origins[:, None] + self.marker * _CORNERS


def read_board(path: Path) -> Board:
    """Read a board file."""
    return read_versioned(Path(path), Board)


def write_board(path: Path, board: Board) -> None:
    """Write a board file."""
    write_versioned(Path(path), board, "An ArUco board, in metres. Correct marker and gap to the print.")


def write_sheet(path: Path, board: Board) -> tuple[float, float]:
    """Write the board to scale, on the smallest A size that holds it. Return the sheet's size [m]."""
    from matplotlib.figure import Figure
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path as Outline

    if (kind := path.suffix.lower()[1:]) not in ("pdf", "svg"):
        raise InputError(f"{path}: a board is written as PDF or SVG. End the name with .pdf or .svg.")
    needed = board.size[0] + 2 * _MARGIN, board.size[1] + 2 * _MARGIN + _FOOT
    papers = (paper for upright in _PAPERS for paper in (upright, upright[::-1]))
    width, height = next((paper for paper in papers if np.all(np.less_equal(needed, paper))), needed)
    left, bottom = (width - board.size[0]) / 2, (height - board.size[1] + _FOOT) / 2
    figure = Figure(figsize=(width / _INCH, height / _INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-left, width - left), ylim=(-bottom, height - bottom))
    axes.set_axis_off()
    # One path, so that no hairline shows between cells.
    axes.add_patch(PathPatch(Outline.make_compound_path_from_polys(_black_cells(board)), fc="k", lw=0))
    start, level = (board.size[0] - _RULER) / 2, _MARGIN + 0.004 - bottom
    axes.plot([start, start + _RULER], [level, level], "k|-", lw=0.5, mew=0.5)
    legend = (
        f"This line is {1000 * _RULER:g} mm. {board.dictionary}, ids {board.ids[0]} to {board.ids[-1]}, "
        f"markers {1000 * board.marker:g} mm, gaps {1000 * board.gap:g} mm"
    )
    axes.text(start + _RULER / 2, level - 0.002, legend, size=7, ha="center", va="top")
    content = io.BytesIO()
    figure.savefig(content, format=kind)
    write_atomically(path, content.getvalue())
    return width, height


def _black_cells(board: Board) -> np.ndarray:
    codes, cells = board.codes(), []
    count = codes.markerSize + 2
    for number, corners in zip(board.ids, board.corners(np.array(board.ids)), strict=True):
        row, column = np.nonzero(codes.generateImageMarker(number, count) == 0)
        squares = np.column_stack([column, count - 1 - row])[:, None] + _CORNERS[:, :2]
        cells.append(corners[3, :2] + squares * board.marker / count)
    return np.concatenate(cells)
