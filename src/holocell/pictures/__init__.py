"""Pictures of a cell, drawn with no display or GPU. Only the names below are public."""

from holocell.pictures.figure import draw_cell
from holocell.pictures.gap_panel import ArmGaps

__all__ = ["ArmGaps", "draw_cell"]
