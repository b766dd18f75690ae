"""Working with a pen: choosing it, defining it, finding its tip, and sketching with it."""

import math
from dataclasses import replace

import numpy as np

from holocell.errors import HolocellError, InputError
from holocell.formats.depth_frame import DepthFrame
from holocell.geometry.transforms import apply, pose_difference
from holocell.settings.cell import CellSettings
from holocell.teaching.sketch import Sketch
from holocell.teaching.tool_shelf import ToolShelf
from holocell.tracking.pivot import pivot
from holocell.tracking.tool import Tool
from holocell.tracking.tool_definition import define_tool
from holocell.tracking.tool_tracker import ToolPose, ToolTracker

_NEW_POSE = math.radians(1.5)
"""A pivot takes a pose only once the pen has turned this far, so that waiting does not count."""
_SHORTEST = 0.01  # From the markers' centre to the tip, for a direction [m].
_NO_BASE = "the arm's place in the scan is not known. Find the arm."


class Pen:
    """Tracks the tools of a shelf, one of which is the pen.

    Attributes:
        name: The tool that is the pen; empty for none.
        notice: The last outcome, or what to do.
    """

    def __init__(self, shelf: ToolShelf, settings: CellSettings) -> None:
        self.sketch = Sketch(settings.pen)
        self.tools: dict[str, Tool] = {}
        self._shelf, self._settings = shelf, settings
        self._tracker: ToolTracker | None = None
        self._defining: tuple[str, float, list[DepthFrame]] | None = None
        self._pivoting: list[np.ndarray] | None = None
        self._base_from_scan: np.ndarray | None = None
        self._why_no_base = _NO_BASE
        tools, self.faults = shelf.read()
        for tool in tools.values():
            try:
                self._tracker = ToolTracker([*self.tools.values(), tool], settings.pen_tracking)
                self.tools[tool.name] = tool
            except HolocellError as error:
                self.faults.append(f"{tool.name} is left out: {error}")
        self.name = next((name for name, tool in self.tools.items() if _axis_of(tool) is not None), "")
        self.name = self.name or next(iter(self.tools), "")
        self.notice = " ".join(self.faults)

    @property
    def activity(self) -> str:
        """`idle`, `defining`, `pivoting` or `drawing`."""
        if self._defining is not None:
            return "defining"
        if self._pivoting is not None:
            return "pivoting"
        return "drawing" if self.sketch.is_drawing else "idle"

    @property
    def progress(self) -> float:
        """How far defining or pivoting has come, 0 to 1."""
        if self._defining is not None:
            return len(self._defining[2]) / self._settings.pen.definition_frames
        return len(self._pivoting or ()) / self._settings.pen.pivot_frames

    def place_base(self, base_from_scan: np.ndarray | None, why_not: str = "") -> None:
        """Say where the base is. None ends a stroke, and bars the next."""
        self._base_from_scan, self._why_no_base = base_from_scan, why_not or _NO_BASE
        if base_from_scan is None:
            self.sketch.lose()
            if self.sketch.is_drawing:
                self.sketch.end()
                self.notice = f"the stroke was ended: {self._why_no_base}"

    def add(self, frame: DepthFrame) -> list[ToolPose]:
        """Take a near frame, and return the pose of each tool."""
        poses = self._tracker.add(frame) if self._tracker is not None else []
        seen = next((p.scan_from_tool for p in poses if p.name == self.name and p.state == "tracked"), None)
        self._follow(frame.time, seen)
        try:
            if self._defining is not None:
                self._go_on_defining(frame, *self._defining)
            elif self._pivoting is not None and seen is not None:
                self._go_on_pivoting(seen, self._pivoting)
        except HolocellError as error:
            self.notice = str(error)
        return poses

    def use(self, name: str) -> None:
        """Make another tool the pen."""
        self.require_idle()
        if name not in self.tools:
            raise InputError(
                f"there is no tool {name[:80]!r}. Use one of [{', '.join(self.tools)}], or define it."
            )
        self.name, self.notice = name, f"the pen is {name}."
        self.sketch.lose()

    def define(self, name: str, marker_radius: float) -> None:
        """Learn a new tool from the next frames."""
        self.require_idle()
        if name in self.tools:
            raise InputError(f"there is a tool {name} already. Choose another name.")
        if not 0 <= marker_radius <= 0.05:
            raise InputError(f"the markers' radius is {marker_radius:g}. Give 0 to 0.05, in metres.")
        self._shelf.check(name)
        self._defining, self.notice = (name, marker_radius, []), f"show {name} alone, and turn it slowly."

    def pivot(self) -> None:
        """Find the pen's tip from the next poses."""
        self.require_idle()
        self._shelf.check(self._tool().name)
        self._pivoting, self.notice = [], "rest the tip in a dent, and swivel the pen in wide circles."

    def touch(self) -> None:
        """Add the point at which the pen rests."""
        self._require_ready()
        self.sketch.touch()
        self.notice = "touched a point."

    def begin_stroke(self) -> None:
        """Follow the tip until `end`."""
        self._require_ready()
        self.sketch.begin()
        self.notice = "draw, with the markers towards the camera."

    def end(self) -> None:
        """End a stroke, or give up defining or pivoting."""
        if self.sketch.is_drawing:
            pieces = self.sketch.end()
            outcomes = {0: "nothing was drawn, as the pen was not in sight.", 1: "drew a stroke."}
            broken = f"the pen went out of sight, so the stroke has {pieces} pieces with lifts between them."
            self.notice = outcomes.get(pieces, broken)
        elif self.activity != "idle":
            self.notice = f"gave up {self.activity}."
            self._defining = self._pivoting = None

    def undo(self) -> None:
        """Take back the last touch or stroke."""
        self.sketch.undo()
        self.notice = "took back the last one."

    def clear(self) -> None:
        """Forget all that was touched and drawn."""
        self.sketch.clear()
        self.notice = ""

    def require_idle(self) -> None:
        """Refuse while something is under way."""
        if self.activity != "idle":
            raise InputError(f"the pen is busy {self.activity}. End that first.")

    def _tool(self) -> Tool:
        if not self.name:
            raise InputError("there is no pen. Define one, or launch the cell with tools:=FILE.")
        return self.tools[self.name]

    def _require_ready(self) -> None:
        self.require_idle()
        if _axis_of(self._tool()) is None:
            raise InputError(
                f"the tip of {self.name} is not known, or lies among its markers. Find it by pivoting."
            )
        if self._base_from_scan is None:
            raise InputError(self._why_no_base)

    def _follow(self, time: float, scan_from_tool: np.ndarray | None) -> None:
        axis = _axis_of(self._tool()) if self.name else None
        if scan_from_tool is None or axis is None or self._base_from_scan is None:
            self.sketch.miss()
            return
        base_from_tool = self._base_from_scan @ scan_from_tool
        self.sketch.see(time, apply(base_from_tool, self._tool().tip), base_from_tool[:3, :3] @ axis)
        if self.sketch.is_full:
            self.sketch.end()
            self.notice = "the stroke was ended, as it is very long. Begin another."

    def _go_on_defining(self, frame: DepthFrame, name: str, radius: float, frames: list[DepthFrame]) -> None:
        frames.append(frame)
        if self.progress >= 1:
            self._defining = None
            tool = define_tool(frames, name, radius, self._settings.pen_tracking)
            self._keep(tool)
            self.notice = f"defined {name}, with {len(tool.markers)} markers. Now find its tip."

    def _go_on_pivoting(self, scan_from_tool: np.ndarray, poses: list[np.ndarray]) -> None:
        if not poses or pose_difference(poses[-1], scan_from_tool)[1] >= _NEW_POSE:
            poses.append(scan_from_tool)
        if self.progress >= 1:
            self._pivoting = None
            found = pivot(poses, self._settings.pen_tracking)
            self._keep(replace(self._tool(), tip=found.tip))
            self.notice = f"found the tip of {self.name}, with a residual of {1000 * found.rms:.1f} mm."

    def _keep(self, tool: Tool) -> None:
        tools = self.tools | {tool.name: tool}
        tracker = ToolTracker(list(tools.values()), self._settings.pen_tracking)  # It may refuse the tool.
        self._shelf.save(tool)
        self.tools, self._tracker, self.name = tools, tracker, tool.name
        self.sketch.lose()


def _axis_of(tool: Tool) -> np.ndarray | None:
    shaft = tool.tip - tool.markers.mean(axis=0)
    length = np.linalg.norm(shaft)
    return shaft / length if length >= _SHORTEST else None
