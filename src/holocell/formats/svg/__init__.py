"""SVG drawings, as outlines at their real size. Only the names below are public."""

from holocell.formats.svg.reader import Drawing, read_svg

__all__ = ["Drawing", "read_svg"]
