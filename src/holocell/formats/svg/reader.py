"""An SVG file's page, and the outlines on it."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from holocell.errors import FileError, InputError
from holocell.formats.svg.coordinates import NUMBER, PIXEL, Viewport, view_box
from holocell.formats.svg.document import read_document
from holocell.formats.svg.walk import Context, Walk

_UNSIZED = Viewport(300, 150)  # What CSS gives an image of no size, and so what percentages refer to.
_FARTHEST, _OFF_PAGE = 1000.0, 1e-3
_OPEN = ("", "auto", "inherit", "initial", "unset", "fit-content")
_ABSOLUTE = re.compile(rf"{NUMBER}(px|in|cm|mm|q|pt|pc)?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Drawing:
    """Strokes, each (N, 2), in metres from the page's bottom left corner with y up.

    Attributes:
        size: The page's width and height [m]; the lines' own if the file has no page.
        length: Of all the strokes [m].
    """

    strokes: list[np.ndarray]
    size: tuple[float, float]
    length: float
    warnings: list[str]


def read_svg(path: Path, width: float | None = None) -> Drawing:
    """Read every visible shape's outline at the document's real size, or on a page `width` wide [m]."""
    if width is not None and not 0 < width <= _FARTHEST:
        raise InputError(
            f"the page's width is {width}. Give it in metres, above 0 and up to {_FARTHEST:.0f}."
        )
    root, is_illustrator = read_document(path)
    walk = Walk(root, path)
    values = dict(walk.styles.of(root))
    for name in ("width", "height"):  # A web page's `width: 100%` or `1em` hides no real size.
        if name in root.attrib and not _ABSOLUTE.fullmatch(values[name].strip()):
            values[name] = root.attrib[name]
    page, is_stated = _page(values, path)
    scale = width / page.width if width and page else PIXEL
    points = _gather(walk, page, scale, path)
    if width and not page:
        if not np.ptp(points[:, 0]) > 0:
            raise FileError(f"{path}: it has no page and its lines have no width. Give it a page size.")
        scale *= width / np.ptp(points[:, 0])
        points = _gather(walk, page, scale, path)

    low, high = points.min(axis=0), points.max(axis=0)
    corner, size = (np.zeros(2), np.array(page[:2]) * scale) if page else (low, high - low)
    millimetres = f"{1000 * size[0]:.1f} by {1000 * size[1]:.1f} mm"
    in_pixels = values.get("width", "").strip().removesuffix("px")[-1:].isdigit() or not is_stated
    if not width and not is_stated:
        walk.note(f"it states no real size, so it is taken as {millimetres}, at 96 units an inch")
    if not width and is_illustrator and in_pixels:
        walk.note(
            f"Illustrator counts 72 pixels an inch, and may have meant a width of {size[0] * 4 / 3:.4f} m"
        )
    if (low < corner - _OFF_PAGE).any() or (high > corner + size + _OFF_PAGE).any():
        walk.note(f"some lines run off its page of {millimetres}, and are drawn all the same")
    strokes = [(stroke - corner) * (1, -1) + (0, size[1]) for stroke in walk.strokes]
    warnings = [f"{path}: {note}." for note in walk.notes]
    return Drawing(strokes, (float(size[0]), float(size[1])), _length(walk, points), warnings)


def _page(values: Mapping[str, str], path: Path) -> tuple[Viewport | None, bool]:
    """Return the page in pixels, and whether its size is stated. A percentage states nothing."""
    sides: list[float | None] = []
    for name in ("width", "height"):
        text = values.get(name, "").strip()
        try:
            is_open = text.lower() in _OPEN or text.endswith(("%", "vw", "vh", "vmin", "vmax"))
            side = None if is_open else _UNSIZED.length(text, "x")
        except ValueError:
            side = math.nan
        if side is not None and not 0 < side < math.inf:
            raise FileError(f"{path}: its {name} {text[:40]!r} is not a size. Write one such as 210mm.")
        sides.append(side)
    width, height = sides
    if width and height:
        return Viewport(width, height), True
    try:
        box = view_box(values.get("viewBox"))
    except ValueError:
        box = None
    if not box or 0 in box[2:]:
        return None, False
    scale = width / box[2] if width else height / box[3] if height else 1.0
    return Viewport(box[2] * scale, box[3] * scale), bool(width or height)


def _gather(walk: Walk, page: Viewport | None, scale: float, path: Path) -> np.ndarray:
    """Walk the document at `scale` metres a pixel, and return all the points."""
    walk.run(Context(np.diag([scale, scale, 1]), page or _UNSIZED))
    points = np.concatenate([np.zeros((0, 2)), *walk.strokes])
    if not (np.abs(points) <= _FARTHEST).all():
        raise FileError(f"{path}: it has points over {_FARTHEST:.0f} m away. Check its size and transforms.")
    if not walk.strokes or _length(walk, points) < 1e-8:
        causes = "; ".join(walk.notes) or "no visible shape has an outline"
        raise FileError(f"{path}: the drawing is empty: {causes}. Add lines, or show their layer.")
    return points


def _length(walk: Walk, points: np.ndarray) -> float:
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    steps[np.cumsum([len(stroke) for stroke in walk.strokes])[:-1] - 1] = 0
    return float(steps.sum())
