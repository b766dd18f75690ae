"""`holocell track`, and `holocell tool`, which makes the files that it needs."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from holocell.cli.inputs import settings_from
from holocell.cli.options import Json, Picture, SettingsFile
from holocell.cli.output import progress, report, warn
from holocell.errors import FileError, InputError

if TYPE_CHECKING:
    from holocell.formats.depth_frame import DepthFrame
    from holocell.settings.cell import CellSettings
    from holocell.tracking.tool import Tool
    from holocell.tracking.tool_tracker import ToolPose

app = typer.Typer(rich_markup_mode=None)

_Recording = Annotated[Path, typer.Argument(metavar="RECORDING", help="Frames of depth and brightness.")]
_ToolFile = Annotated[Path, typer.Option("--tool", metavar="tool.yaml", help="The tool's markers and tip.")]
_Name = Annotated[str | None, typer.Option(help="Which tool, if the file holds several.")]
_NewFile = Annotated[Path, typer.Option(metavar="tool.yaml", help="The tool file to write.")]


def track(
    recording: _Recording,
    tool_file: _ToolFile,
    out: Annotated[Path, typer.Option(metavar="F.tum", help="The tool's pose in each frame that shows it.")],
    name: _Name = None,
    picture: Picture = None,
    settings_file: SettingsFile = None,
    json_output: Json = False,
) -> None:
    """Track a tool with reflective markers through a recording."""
    settings = settings_from(settings_file)
    if out.resolve() == tool_file.resolve():
        raise InputError(f"--out: {out} is the tool file. Choose another name.")
    tool = _one_tool(tool_file, name)
    poses = _poses(recording, tool, settings)

    import numpy as np

    from holocell.formats.tum import write_tum

    found = [pose for pose in poses if pose.state == "tracked"]
    write_tum(out, [(pose.time, pose.scan_from_tool) for pose in found if pose.scan_from_tool is not None])
    rms = float(np.median([pose.rms for pose in found])) if found else None
    summary = f"Found {tool.name} in {len(found)} of {len(poses)} frames"
    report(
        {"tool": tool.name, "frames": len(poses), "found": len(found), "rms": rms, "out": out},
        summary + ("." if rms is None else f", with markers {1000 * rms:.1f} mm rms from the fit."),
        f"Wrote {out}.",
    )
    if not found:
        warn(
            [f"{recording}: {tool.name} is in no frame. Check its markers and marker_radius in {tool_file}."]
        )
    if picture:
        from holocell.pictures.tool_track import draw_track

        draw_track(picture, tool, poses, summary)
        report({"picture": picture}, f"Wrote {picture}.")


@app.callback()
def tool_commands(json_output: Json = False) -> None:
    """Define a tool with reflective markers, or find its tip."""


@app.command("define")
def define(
    recording: _Recording,
    marker_radius: Annotated[float, typer.Option(metavar="R", help="The spheres' radius [m]; 0 if flat.")],
    out: _NewFile,
    name: Annotated[str | None, typer.Option(help="The tool's name; by default, the file's.")] = None,
    settings_file: SettingsFile = None,
    json_output: Json = False,
) -> None:
    """Measure the markers of a tool that is shown to the camera."""
    settings = settings_from(settings_file)

    from holocell.tracking.tool_definition import define_tool

    _check_replaceable(out, name or out.stem)
    frames = _frames(recording, settings)
    tool = define_tool(frames, name or out.stem, marker_radius, settings.pen_tracking)
    report({}, f"{tool.name} has {len(tool.markers)} markers. Find its tip with `holocell tool pivot`.")
    _write(out, tool)


@app.command("pivot")
def find_tip(
    recording: _Recording,
    tool_file: _ToolFile,
    out: _NewFile,
    name: _Name = None,
    settings_file: SettingsFile = None,
    json_output: Json = False,
) -> None:
    """Find the tip of a tool that swings about it."""
    settings = settings_from(settings_file)
    tool = _one_tool(tool_file, name)
    _check_replaceable(out, tool.name)

    from holocell.tracking.pivot import pivot

    found = [pose.scan_from_tool for pose in _poses(recording, tool, settings) if pose.state == "tracked"]
    result = pivot([pose for pose in found if pose is not None], settings.pen_tracking)
    tip = ", ".join(f"{value:.4f}" for value in result.tip)
    report({"rms": result.rms}, f"The tip is at ({tip}) m, and stayed within {1000 * result.rms:.1f} mm rms.")
    _write(out, replace(tool, tip=result.tip))


def _check_replaceable(path: Path, name: str) -> None:
    from holocell.tracking.tool_files import read_tools

    if path.is_file() and path.stat().st_size and [tool.name for tool in read_tools(path)] != [name]:
        raise FileError(f"--out: {path} holds other tools than {name}. Choose another file.")


def _write(path: Path, tool: "Tool") -> None:
    from holocell.tracking.tool_files import write_tool

    write_tool(path, tool)
    report({"tool": tool.name, "markers": tool.markers, "tip": tool.tip, "out": path}, f"Wrote {path}.")


def _one_tool(path: Path, name: str | None) -> "Tool":
    from holocell.tracking.tool_files import read_tools

    tools = read_tools(path)
    chosen = [tool for tool in tools if name in (None, tool.name)]
    if len(chosen) != 1:
        held = ", ".join(tool.name for tool in tools)
        raise FileError(
            f"{path}: it holds {held}. Choose one with --name." if held else f"{path}: it has no tools."
        )
    return chosen[0]


def _poses(path: Path, tool: "Tool", settings: "CellSettings") -> "list[ToolPose]":
    from holocell.tracking.tool_tracker import ToolTracker

    tracker = ToolTracker([tool], settings.pen_tracking)
    return [tracker.add(frame)[0] for frame in _frames(path, settings)]


def _frames(path: Path, settings: "CellSettings") -> "Iterator[DepthFrame]":
    """Yield the frames that have brightness. Of a folder with both depth streams, AHAT is meant."""
    from holocell.formats.hololens import WRAP_WARNING
    from holocell.formats.scan_sources import open_recording
    from holocell.formats.stream_recorder import AHAT, Stream

    near = Stream(path, AHAT).images()
    recording, dark, lit = open_recording(near if near.exists() else path, settings.source), 0, 0
    with progress("Tracking", len(recording)) as advance:
        for frame in recording:
            advance()
            if frame.brightness is None:
                dark += 1
            else:
                lit += 1
                yield frame
    warn(warning for warning in recording.warnings if WRAP_WARNING not in warning)
    if not lit:
        raise FileError(f"{path}: it has no brightness images, so markers cannot be seen. Record them too.")
    if dark:
        warn([f"{path}: skipped {dark} frame(s) with no brightness image."])
