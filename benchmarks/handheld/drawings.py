"""Drawing: real SVG files with a simulated user and robot, and a drawing of 50,000 segments."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import svgelements

from benchmarks.real_data import DATA
from benchmarks.row import Row
from holocell.formats.svg import read_svg
from holocell.handheld.drawing.choosing import by_robot, by_user
from holocell.handheld.drawing.drawer import Drawer
from holocell.handheld.drawing.lines import Lines
from holocell.settings.drawing import DrawSettings
from holocell.sim.drawing import PERIOD, simulate_drawing

_SEGMENTS = 50_000


def rows(full: bool) -> Iterator[Row]:
    """Measure the files, and then the large drawing."""
    lengths = {path: independent_length(path) for path in sorted((DATA / "svg").glob("*.svg"))}
    if lengths:
        yield from _files({path: length for path, length in lengths.items() if length}, 3 if full else 1)
    yield from _large(full)


def independent_length(path: Path) -> float:
    """Measure with svgelements, which shares no code with our reader, at 500 points a curve [m]."""
    document = svgelements.SVG.parse(path, reify=False)
    if document.viewbox and "%" in document.values.get("width", ""):  # It would assume a window's size.
        box = document.viewbox
        document = svgelements.SVG.parse(path, reify=False, width=box.width, height=box.height)
    pixels = 0.0
    for shape in document.elements():
        if isinstance(shape, svgelements.Shape):
            into = shape.transform
            for segment in shape.segments(transformed=False):
                if not isinstance(segment, svgelements.Move):
                    count = 2 if isinstance(segment, svgelements.Linear) else 500
                    points = np.array(segment.npoint(np.linspace(0, 1, count)), float)
                    steps = np.diff(points, axis=0) @ [[into.a, into.b], [into.c, into.d]]
                    pixels += float(np.linalg.norm(steps, axis=1).sum())
    return pixels * 0.0254 / 96


def _files(lengths: dict[Path, float], seeds: int) -> Iterator[Row]:
    drawings = [read_svg(path) for path in lengths]
    gap = 100 * max(
        abs(ours.length / theirs - 1) for ours, theirs in zip(drawings, lengths.values(), strict=True)
    )
    yield Row("handheld.draw_length_worst_error_percent", len(drawings), gap, "<= 1", gap <= 1)
    for index, leader in enumerate(("user", "robot")):
        settings = DrawSettings.checked({"leader": leader})
        outcomes = [
            simulate_drawing(Drawer(Lines(drawing.strokes), settings), seed=2 * run + index)
            for run, drawing in enumerate(drawings * seeds)
        ]
        drawn = 100 * min(outcome.drawn_fraction for outcome in outcomes)
        worst = 1000 * max(float(outcome.errors.max(initial=0)) for outcome in outcomes)
        name, count = f"handheld.draw_{leader}_led", len(outcomes)
        yield Row(f"{name}_least_drawn_percent", count, drawn, ">= 99.5", drawn >= 99.5)
        yield Row(f"{name}_worst_tip_error_mm", count, worst, "<= 1", worst <= 1)


def _large(full: bool) -> Iterator[Row]:
    """Scatter separate strokes over A3, the worst case for choosing, and time it in seconds of processor."""
    rng = np.random.default_rng(0)
    ends = np.c_[rng.uniform((5, 5), (415, 292), (_SEGMENTS, 2)), rng.uniform(-4, 4, (_SEGMENTS, 2))]
    paths = "".join(f'<path d="M{x:.3f},{y:.3f}l{u:.3f},{v:.3f}"/>' for x, y, u, v in ends)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "large.svg")
        path.write_text(f'<svg width="420mm" height="297mm" viewBox="0 0 420 297" stroke="red">{paths}</svg>')
        start = time.process_time()
        lines = Lines(read_svg(path).strokes)
        loading = time.process_time() - start
    yield Row("handheld.draw_50000_load_s", 1, loading, "<= 5", loading <= 5)

    seconds, tip = [], 0j
    while lines.left and (full or len(seconds) < 10_000):
        start = time.thread_time()
        piece, forwards = by_user(lines, tip, tip, 0.05) if len(seconds) % 2 else by_robot(lines, tip)
        seconds.append(time.thread_time() - start)
        following: int | None = piece
        while following is not None:
            lines.finish(following)
            tip = complex((lines.ends if forwards else lines.starts)[following])
            following = lines.following(following, forwards)
    slowest, period = 1000 * max(seconds), 1000 * PERIOD
    yield Row(
        "handheld.draw_50000_slowest_pick_ms", len(seconds), slowest, f"<= {period:g}", slowest <= period
    )
    if full:
        lines.restore(np.zeros(len(lines.done), bool))
        outcome = simulate_drawing(Drawer(lines))
        drawn, worst = 100 * outcome.drawn_fraction, 1000 * float(outcome.errors.max())
        yield Row("handheld.draw_50000_drawn_percent", 1, drawn, ">= 99.5", drawn >= 99.5)
        yield Row("handheld.draw_50000_worst_tip_error_mm", 1, worst, "<= 1", worst <= 1)
