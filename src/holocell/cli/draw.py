"""`holocell draw`: an SVG drawing, drawn by a simulated user with the hand-held delta robot."""

import math
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from holocell.cli.inputs import check_output_file, settings_from
from holocell.cli.options import Json, Picture, SettingsFile
from holocell.cli.output import progress, report, warn
from holocell.errors import InputError

if TYPE_CHECKING:
    from holocell.handheld.drawing.drawer import Drawer
    from holocell.sim.drawing import Outcome

_LONG = 400  # [m]


class Leader(StrEnum):
    """Who chooses the next line."""

    user = "user"
    robot = "robot"


def draw(
    file: Annotated[Path, typer.Argument(metavar="FILE.svg", help="The drawing: SVG or SVGZ.")],
    width: Annotated[
        float | None, typer.Option(metavar="W", help="Scale the page to this width [m].", show_default=False)
    ] = None,
    leader: Annotated[Leader | None, typer.Option(help="Who chooses the next line. [default: user]")] = None,
    seconds: Annotated[
        float | None, typer.Option(metavar="S", help="Stop after this much simulated time.")
    ] = None,
    progress_file: Annotated[
        Path | None,
        typer.Option(
            "--progress", metavar="P.json", help="Resume from this file if it exists, and save to it."
        ),
    ] = None,
    settings: SettingsFile = None,
    picture: Picture = None,
    json_output: Json = False,
) -> None:
    """Draw an SVG file with a simulated user and hand-held robot."""
    if seconds is not None and not seconds >= 0:
        raise InputError(f"--seconds: {seconds} is not a time. Give 0 or more.")
    if progress_file:
        check_output_file(progress_file, "--progress", (file, settings))
    if picture:
        check_output_file(picture, "--picture", (file, settings, progress_file))
        if progress_file and picture.resolve() == progress_file.resolve():
            raise InputError(f"--picture and --progress are both {picture}. Give each its own file.")

    from holocell.formats.svg import read_svg
    from holocell.handheld.drawing.drawer import Drawer
    from holocell.handheld.drawing.lines import Lines
    from holocell.handheld.drawing.progress import load_progress, save_progress

    chosen = settings_from(settings).drawing
    drawing = read_svg(file, width)
    warn(drawing.warnings)
    try:
        lines = Lines(drawing.strokes)
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    if progress_file and progress_file.exists():
        load_progress(progress_file, lines)
    if seconds is None and (left := lines.length * (1 - lines.drawn_fraction)) > _LONG:
        warn(
            [f"{file}: {left:.0f} m of lines may take minutes to simulate. --seconds or --width shortens it."]
        )
    drawer = Drawer(lines, chosen)
    if leader:
        drawer.set_leader(leader.value)
    try:
        outcome = _simulated(drawer, math.inf if seconds is None else seconds)
    finally:
        if progress_file:
            save_progress(progress_file, lines)
    if lines.left and (seconds is None or outcome.seconds < seconds):
        warn([f"{file}: the simulated user could not finish. Check the settings of the robot."])

    worst = float(outcome.errors.max()) if len(outcome.errors) else None
    across, up = (1000 * side for side in drawing.size)
    summary = [
        f"{drawing.length:.3f} m of lines on {across:.1f} by {up:.1f} mm.",
        f"{outcome.drawn_fraction:.2%} is drawn after {outcome.seconds:.0f} simulated seconds"
        + ("." if worst is None else f", with the tip at most {1000 * worst:.2f} mm from its line."),
    ]
    values = {"length_m": drawing.length, "size_m": drawing.size, "drawn_fraction": outcome.drawn_fraction}
    report({**values, "tip_error_m": worst, "duration_s": outcome.seconds}, *summary)
    if progress_file:
        report({"progress": progress_file}, f"Wrote {progress_file}.")
    if picture:
        from holocell.pictures.drawing import draw_ink

        draw_ink(picture, lines, outcome.ink, outcome.lands, outcome.errors, " ".join(summary))
        report({"picture": picture}, f"Wrote {picture}.")


def _simulated(drawer: "Drawer", longest: float) -> "Outcome":
    from holocell.sim.drawing import simulate_drawing

    at_first, shown = drawer.lines.left, 0
    with progress("Drawing", 100) as advance:

        def catch_up() -> None:
            nonlocal shown
            while (shown + 1) * at_first < 100 * (at_first - drawer.lines.left):
                shown += 1
                advance()

        return simulate_drawing(drawer, longest=longest, on_progress=catch_up)
