"""`holocell calibrate`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from holocell.cli.inputs import check_output_file, numbers, settings_from
from holocell.cli.options import Json, SettingsFile
from holocell.cli.output import report
from holocell.errors import AlignmentError, InputError

if TYPE_CHECKING:
    from holocell.formats.handheld_calibration import Calibration

app = typer.Typer(rich_markup_mode=None)
_Out = Annotated[Path, typer.Option(metavar="F.yaml", help="The calibration file. Its other part is kept.")]


@app.callback()
def calibrate(json_output: Json = False) -> None:
    """Calibrate a hand-held robot against its markers."""


@app.command("nozzle")
def nozzle(
    recordings: Annotated[
        list[Path], typer.Argument(metavar="PIVOT.csv...", help="The markers' poses: t,x,y,z,qx,qy,qz,qw.")
    ],
    at: Annotated[
        list[str], typer.Option(metavar="X,Y,Z", help="Each pivot in the robot's frame, in order [m].")
    ],
    out: _Out,
    settings_file: SettingsFile = None,
    json_output: Json = False,
) -> None:
    """Find the nozzle's or pen's position and direction, from swinging the robot about three points."""
    points = [numbers(text, "--at", "x,y,z") for text in at]
    if len(points) != len(recordings) or len(points) < 3:
        raise InputError(
            f"got {len(recordings)} recordings and {len(points)} of --at. Give 3 or more, with an --at each."
        )
    settings, saved = settings_from(settings_file).calibration, _saved(out, [*recordings, settings_file])

    from holocell.formats.handheld_calibration import Mount, write_calibration
    from holocell.formats.tum import read_tum
    from holocell.handheld.calibrating import calibrate_nozzle, pivot_of

    pivots = []
    for path in recordings:
        try:
            pivots.append(pivot_of(read_tum(path), settings))
        except InputError as error:
            raise AlignmentError(f"{path}: {error}") from error
    fit = calibrate_nozzle(pivots, points, settings)
    write_calibration(out, saved.model_copy(update={"robot": Mount.at(fit.markers_from_robot, fit.rms)}))
    wander = [found.rms for found in pivots]
    report(
        {"markers_from_robot": fit.markers_from_robot, "misses": fit.misses, "wander": wander, "out": out},
        *(
            f"{path}: the tip wandered by {1000 * rms:.2f} mm rms, and is {1000 * miss:.2f} mm off its point."
            for path, rms, miss in zip(recordings, wander, fit.misses, strict=True)
        ),
        f"Wrote {out}.",
    )


@app.command("camera")
def camera(
    markers: Annotated[Path, typer.Argument(metavar="MARKERS.csv", help="Their poses: t,x,y,z,qx,qy,qz,qw.")],
    views: Annotated[Path, typer.Argument(metavar="CAMERA.csv", help="Its poses over a still board.")],
    out: _Out,
    settings_file: SettingsFile = None,
    json_output: Json = False,
) -> None:
    """Find where the camera sits, from moving the robot over an ArUco board under motion capture."""
    settings, saved = settings_from(settings_file).calibration, _saved(out, [markers, views, settings_file])

    from holocell.formats.handheld_calibration import Mount, write_calibration
    from holocell.formats.tum import read_tum
    from holocell.handheld.calibrating import calibrate_camera

    try:
        found = calibrate_camera(read_tum(markers), read_tum(views), settings)
    except AlignmentError as error:
        raise AlignmentError(f"{markers} and {views}: {error}") from error
    mount = Mount.at(found.marker_from_head, found.position_rms)
    write_calibration(out, saved.model_copy(update={"camera": mount}))
    poses = {"markers_from_camera": found.marker_from_head, "mocap_from_board": found.mocap_from_world}
    names = "position_rms", "angle_rms", "pairs", "outliers", "uncertainty", "clock_offset"
    report(
        {**poses, **{name: getattr(found, name) for name in names}, "out": out},
        f"{found.pairs} pairs of poses agree to {1000 * found.position_rms:.1f} mm and "
        f"{math.degrees(found.angle_rms):.2f} degrees rms. {found.outliers} more were outliers.",
        f"Noise alone leaves the camera's position uncertain by {1000 * found.uncertainty:.1f} mm.",
        f"Add {found.clock_offset:.4f} s to the camera's stamps to get the markers'.",
        f"Wrote {out}.",
    )


def _saved(out: Path, inputs: list[Path | None]) -> "Calibration":
    from holocell.formats.handheld_calibration import Calibration, read_calibration

    check_output_file(out, "--out", inputs)
    return read_calibration(out) if out.is_file() else Calibration()
