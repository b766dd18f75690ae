"""Pictures of a cell, drawn with no display or GPU. `draw_cell` is the only public name."""

from holocell.pictures.figure import draw_cell

__all__ = ["draw_cell"]
