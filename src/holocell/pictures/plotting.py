"""What the plots share: their colours, and how they are saved."""

import io
from pathlib import Path

from matplotlib.figure import Figure

from holocell.formats.atomic import write_atomically

INK = "#1f2933"
AXIS_COLOURS = {"x": "#d55e00", "y": "#009e73", "z": "#0072b2"}


def write_png(path: Path, figure: Figure) -> None:
    """Write a figure at 100 pixels to the inch, atomically."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100)
    write_atomically(path, buffer.getvalue())
