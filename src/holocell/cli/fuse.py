"""`holocell fuse`."""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from holocell.cli.inputs import check_output_file, settings_from
from holocell.cli.options import Json, Picture, SettingsFile
from holocell.cli.output import progress, report, warn
from holocell.errors import FileError

if TYPE_CHECKING:
    from holocell.tracking.fusion_types import FixCounts


class Method(StrEnum):
    """The error-state filter, or the published baseline."""

    kalman = "kalman"
    published = "published"


_GUESSED = "by default from the header, else from the numbers."


def fuse(
    imu: Annotated[Path, typer.Option(metavar="I.csv", help="Rows of t,gx,gy,gz,ax,ay,az[,mx,my,mz].")],
    fixes: Annotated[Path, typer.Option(metavar="F.csv", help="Rows of t,x,y,z[,qx,qy,qz,qw][,arrived].")],
    out: Annotated[Path, typer.Option(metavar="F.tum", help="The pose at each IMU sample.")],
    method: Annotated[Method | None, typer.Option(help="By default, kalman.")] = None,
    time_unit: Annotated[
        str | None, typer.Option(metavar="s|ms|us|ns", help=f"The IMU's; {_GUESSED}")
    ] = None,
    gyro_unit: Annotated[str | None, typer.Option(metavar="rad/s|deg/s", help=_GUESSED.capitalize())] = None,
    accel_unit: Annotated[str | None, typer.Option(metavar="m/s2|g", help=_GUESSED.capitalize())] = None,
    axes: Annotated[
        str, typer.Option(metavar="X,Y,Z", help="The IMU's axes to take, as in y,-x,z.")
    ] = "x,y,z",
    picture: Picture = None,
    settings_file: SettingsFile = None,
    json_output: Json = False,
) -> None:
    """Fuse an IMU log with rare or late fixes, using only what had arrived by each sample."""
    for path, option in ((out, "--out"), (picture, "--picture")):
        if path:
            check_output_file(path, option, (imu, fixes, settings_file))
    settings = settings_from(settings_file).fusion
    if method:
        settings = settings.model_copy(update={"method": method.value})

    from holocell.formats.imu_csv import read_fixes, read_imu
    from holocell.formats.tum import write_tum_rows
    from holocell.tracking.fusion import make_filter
    from holocell.tracking.fusion_replay import replay

    log = read_imu(imu, time_unit, gyro_unit, accel_unit, axes)
    warn(log.warnings)
    fix_log = read_fixes(fixes, log)
    warn(fix_log.warnings)
    with progress("Fusing", len(fix_log.rows)) as advance:
        tracker = make_filter(settings)
        track = replay(tracker, log.samples, fix_log, advance)
    counts = tracker.counts
    if not counts.used:
        raise FileError(
            f"{fixes}: no fix arrived during the IMU log and within {settings.max_delay:g} s of its stamp. "
            "Check `arrived`, or raise the setting fusion.max_delay."
        )
    write_tum_rows(out, track.times, track.poses)
    warn(f"{fixes}: {line}" for line in _doubts(counts, settings.max_delay))
    if (wait := track.first_fix - track.times[0]) > 1.5:
        warn([f"{fixes}: the first fix arrives after {wait:.1f} s. Until then the position is written as 0."])

    calibration = tracker.calibration()
    summary = (
        f"Fused {len(track.times)} samples at {log.rate:.0f} Hz with {counts.used} fixes, "
        f"and rejected {counts.rejected}."
    )
    values = {"samples": len(track.times), "rate": log.rate, "units": log.units, "method": settings.method}
    report({**values, "fixes": asdict(counts), "calibration": calibration, "out": out}, summary)
    if calibration:
        lever = ", ".join(f"{1000 * value:.0f}" for value in calibration["lever_arm"])
        offset = 1000 * calibration["clock_offset"]
        report(
            {}, f"The fixed point is at ({lever}) mm from the IMU, whose stamps are {offset:.1f} ms later."
        )
    report({}, f"Wrote {out}.")
    if picture:
        from holocell.pictures.fused_track import draw_fused

        draw_fused(picture, track, fix_log, summary)
        report({"picture": picture}, f"Wrote {picture}.")


def _doubts(counts: "FixCounts", max_delay: float) -> list[str]:
    lines = []
    if counts.untimely:
        lines.append(
            f"left out {counts.untimely} fix(es) from before the IMU log, or over {max_delay:g} s late. "
            "The setting fusion.max_delay allows more."
        )
    if counts.rejected > counts.used / 4 or counts.recoveries > 2:
        lines.append(
            f"the IMU disagrees with the fixes: {counts.rejected} rejected, {counts.recoveries} restarts. "
            "Check that both share a clock, and that the fixes are in metres with z up."
        )
    return lines
