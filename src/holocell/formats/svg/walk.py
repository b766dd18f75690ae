"""Walking an SVG tree as a renderer does, and keeping the outline of each visible shape."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from holocell.errors import FileError
from holocell.formats.svg.coordinates import Viewport, fit, shift, transform, view_box
from holocell.formats.svg.document import XLINK_HREF
from holocell.formats.svg.outlines import SHAPES, Outline, TooManyPointsError
from holocell.formats.svg.styles import Styles
from holocell.formats.xml_file import MOST_BYTES, MOST_DEPTH, MOST_ELEMENTS

MOST_POINTS = 3_000_000
_TOLERANCE = 2e-5  # From a chord to its curve [m].
_NAMED = 5
_GROUPS = ("g", "a", "switch", "svg")
_TEXT = "text is not drawn (convert it to paths)"
_UNDRAWABLE = {
    "text": _TEXT,
    "flowRoot": _TEXT,
    "image": "an image is not drawn (trace it to paths)",
    "foreignObject": "a foreign object is not drawn",
}
_RENDERED = frozenset((*SHAPES, *_GROUPS, *_UNDRAWABLE, "use"))
_IGNORED = {
    "clip-path": "a clip is ignored, so the shapes are drawn whole",
    "mask": "a mask is ignored, so the shapes are drawn whole",
    "stroke-dasharray": "dashes are drawn as a solid line",
} | dict.fromkeys(("marker", "marker-start", "marker-mid", "marker-end"), "markers are not drawn")
_INHERITED = {
    "visibility": "visible",
    "fill": "black",
    "fill-opacity": "1",
    "stroke": "none",
    "stroke-opacity": "1",
    "stroke-width": "1",
}
_ZERO = re.compile(r"\s*[+-]?(0+\.?0*|\.0+)[a-z%]*\s*")
_CLEAR = re.compile(r"none|transparent|#\w{3}0|#\w{6}00|(rgb|hsl)a?\((([^,]*,){3}|[^/]*/)\s*[0.]+%?\s*\)")


class Context(NamedTuple):
    """What an element takes from those around it. `matrix` takes its user units to metres."""

    matrix: np.ndarray
    viewport: Viewport
    paint: Mapping[str, str] = _INHERITED


class Walk:
    """Gathers `strokes`, each (N, 2), and notes what was left out."""

    def __init__(self, root: Element, path: Path) -> None:
        self._root, self._path = root, path
        self._notes: defaultdict[str, dict[str, None]] = defaultdict(dict)
        self.styles = Styles(root, self.note)
        self._by_id = {element.get("id"): element for element in reversed(list(root.iter()))}
        self._open: list[Element] = []
        self._slide: Element | None = None
        self.strokes: list[np.ndarray] = []
        self._points = self._visits = self._characters = 0

    @property
    def notes(self) -> list[str]:
        """Each kind of thing that was left out, with the first few that it befell."""
        lines = []
        for what, names in self._notes.items():
            more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
            lines.append(f"{what}: {', '.join(list(names)[:_NAMED])}{more}" if names else what)
        return lines

    def note(self, what: str, element: Element | None = None) -> None:
        """Note something for a warning."""
        names = self._notes[what]
        if element is not None:
            names[_name(element)] = None

    def run(self, page: Context) -> None:
        """Walk the document on a page of the size of `page.viewport`."""
        self.strokes, self._points, self._visits, self._characters = [], 0, 0, 0
        size = {"x": "0", "y": "0", "width": "100%", "height": "100%"}
        with np.errstate(all="ignore"):
            self._visit(self._root, page, size)

    def _visit(self, element: Element, outer: Context, placed: Mapping[str, str] | None = None) -> None:
        """Draw an element. `placed` is the size that a `use`, or the page, gives it."""
        tag = element.tag
        self._visits += 1
        if self._visits > MOST_ELEMENTS:
            raise self._too_large(f"{MOST_ELEMENTS} elements")
        if tag not in _RENDERED and (tag != "symbol" or placed is None):
            return
        values = self.styles.of(element)
        is_hidden = values.get("display", "").strip().lower() == "none" and tag != "symbol"
        if is_hidden or _ZERO.fullmatch(values.get("opacity", "1")) or not _applies(element):
            return
        if len(self._open) >= MOST_DEPTH:
            raise self._too_large(f"{MOST_DEPTH} levels")
        context = self._within(element, values, outer)
        for name in _IGNORED:
            if values.get(name, "none").strip() not in ("none", "", "0", "inherit"):
                self.note(_IGNORED[name], element)
        self._open.append(element)
        try:
            if tag in SHAPES:
                self._shape(element, values, context)
            elif tag == "use":
                self._use(element, values, context)
            elif tag in _UNDRAWABLE:
                is_blank = _UNDRAWABLE[tag] == _TEXT and not "".join(element.itertext()).strip()
                if context.paint["visibility"] == "visible" and not is_blank:
                    self.note(_UNDRAWABLE[tag], element)
            elif tag in ("svg", "symbol"):
                self._viewport(element, {**values, **(placed or {})}, context)
            elif tag == "switch":
                choices = [child for child in element if child.tag in _RENDERED and _applies(child)]
                for child in choices[:1]:
                    self._visit(child, context)
            else:
                for child in element:
                    self._visit(child, context)
        except (ValueError, ArithmeticError) as error:
            self._notes["a faulty element is drawn only up to its fault"][f"{_name(element)} ({error})"] = (
                None
            )
        self._open.pop()

    def _within(self, element: Element, values: Mapping[str, str], outer: Context) -> Context:
        matrix, viewport, paint = outer
        for name in _INHERITED:
            value = values.get(name, "").strip().lower()
            if value not in ("", "inherit", "unset"):
                paint = {**paint, name: _INHERITED[name] if value == "initial" else value}
        if element.get("class") == "SlideGroup" and self._slide is None:
            self._slide = next((slide for slide in element if slide.get("visibility") == "hidden"), None)
            if self._slide is not None:
                self.note("of a presentation, only the first slide is drawn, without its master")
        if element is self._slide:  # LibreOffice Impress hides every slide, and a script shows the first.
            paint = {**paint, "visibility": "visible"}
        if "font-size" in values:
            with suppress(ValueError):
                viewport = viewport._replace(font=viewport.length(values["font-size"], "font"))
        if "transform" in values and element.tag != "symbol":
            try:
                matrix = matrix @ transform(values["transform"], values.get("transform-origin", ""), viewport)
            except ValueError:
                self.note("a transform that cannot be read is ignored", element)
            if values.get("transform-box", "view-box") != "view-box":
                self.note("transform-box is ignored, so a shape may be out of place", element)
        return Context(matrix, viewport, paint)

    def _viewport(self, element: Element, values: Mapping[str, str], context: Context) -> None:
        matrix, viewport, paint = context
        x, y = (viewport.length(values.get(axis, "0"), axis) for axis in "xy")
        width, height = (
            viewport.length(values.get(name, "auto").replace("auto", "100%"), axis)
            for name, axis in (("width", "x"), ("height", "y"))
        )
        try:
            box = view_box(values.get("viewBox"))
        except ValueError:
            box = None
            self.note("a viewBox that cannot be read is ignored", element)
        if width <= 0 or height <= 0 or (box and 0 in box[2:]):
            return
        matrix = matrix @ shift(x, y)
        if box:
            matrix = matrix @ fit(box, width, height, values.get("preserveAspectRatio", ""))
            width, height = box[2:]
        for child in element:
            self._visit(child, Context(matrix, Viewport(width, height, viewport.font), paint))

    def _use(self, element: Element, values: Mapping[str, str], context: Context) -> None:
        link = _link(element)
        target = self._by_id.get(link[1:]) if link.startswith("#") else None
        if target is None:
            self.note("a copy of something that is not in this file is not drawn", element)
        elif target in self._open:
            self.note("a copy that holds itself is not repeated", element)
        else:
            x, y = (context.viewport.length(values.get(axis, "0"), axis) for axis in "xy")
            size = {name: values[name] for name in ("width", "height") if values.get(name, "auto") != "auto"}
            self._visit(target, context._replace(matrix=context.matrix @ shift(x, y)), size)

    def _shape(self, element: Element, values: Mapping[str, str], context: Context) -> None:
        (a, c, e), (b, d, f) = context.matrix[:2].tolist()
        if context.paint["visibility"] in ("hidden", "collapse") or a * d == b * c:
            return
        if not _is_painted(context.paint):
            self.note("a shape with neither fill nor stroke is not drawn", element)
            return
        self._characters += len(values.get("d", "")) + len(values.get("points", ""))
        if self._characters > MOST_BYTES:
            raise self._too_large(f"{MOST_BYTES >> 20} MiB of path data")
        stretch = (math.hypot(a + d, b - c) + math.hypot(a - d, b + c)) / 2
        outline = Outline(_TOLERANCE / stretch, MOST_POINTS - self._points)
        try:
            outline.add(element.tag, values, context.viewport)
        except TooManyPointsError:
            raise self._too_large(f"{MOST_POINTS} points") from None
        finally:
            for polyline in outline.polylines:
                self._points += len(polyline)
                if len(polyline) > 1:
                    points = np.array(polyline, complex).view(float).reshape(-1, 2)
                    self.strokes.append(points @ context.matrix[:2, :2].T + (e, f))

    def _too_large(self, what: str) -> FileError:
        return FileError(f"{self._path}: with its copies expanded it has over {what}. Simplify or split it.")


def _is_painted(paint: Mapping[str, str]) -> bool:
    def shows(kind: str) -> bool:
        return not _CLEAR.fullmatch(paint[kind]) and not _ZERO.fullmatch(paint[f"{kind}-opacity"])

    return shows("fill") or (shows("stroke") and not _ZERO.fullmatch(paint["stroke-width"]))


def _applies(element: Element) -> bool:
    """Test the conditions as an English viewer with no extensions would."""
    languages = element.get("systemLanguage")
    in_english = languages is None or any(tag.strip().split("-")[0] == "en" for tag in languages.split(","))
    return in_english and "requiredExtensions" not in element.attrib


def _link(element: Element) -> str:
    return element.get("href", element.get(XLINK_HREF, "")).strip()


def _name(element: Element) -> str:
    link = _link(element)
    words = " ".join("".join(element.itertext()).split()) if element.tag in _UNDRAWABLE else ""
    label = words or ("" if link.startswith("data:") else link) or element.get("id")
    return f"<{element.tag}> {label[:60]!r}" if label else f"<{element.tag}>"
