"""`holocell reference`, which is also the first half of `map`."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from holocell.cli.inputs import numbers, robot_named, settings_from
from holocell.cli.options import Joints, Json, Range, ScanPath, Seed, SettingsFile, Up, UpAxis, Urdf
from holocell.cli.output import progress, report, warn
from holocell.errors import InputError

if TYPE_CHECKING:
    import numpy as np

    from holocell.mapping.scan import Scan
    from holocell.referencing.fit import Fit
    from holocell.robot.model import Robot
    from holocell.settings.cell import CellSettings


@dataclass(frozen=True)
class FoundArm:
    """An arm in a scan, and what it took to find it."""

    robot: "Robot"
    joints: "np.ndarray"
    frames: int
    scan: "Scan"
    fit: "Fit"
    settings: "CellSettings"


def reference(
    scan: ScanPath,
    urdf: Urdf,
    joints: Joints,
    seed: Seed = None,
    up: Up = UpAxis.z,
    ranges: Range = None,
    settings_file: SettingsFile = None,
    json_output: Json = False,
) -> None:
    """Find where the arm stands in a scan."""
    report_arm(find_arm(scan, urdf, joints, seed, up, ranges, settings_file))


def find_arm(
    path: Path, urdf: str, joints: str, seed: str | None, up: UpAxis, ranges: str | None, file: Path | None
) -> FoundArm:
    """Check every argument, then read the scan and fit the arm."""
    values = numbers(joints, "--joints")
    place = None if seed is None else numbers(seed, "--seed", "x,y,z,yaw")
    settings = settings_from(file)
    if ranges is not None:
        near, far = numbers(ranges, "--range", "min,max")
        settings = settings.overridden({"mapping": {"min_range": near, "max_range": far}}, "--range")
    robot = robot_named(urdf)
    state = robot.check_joints(values, "--joints")
    _warn_beyond_limits(robot, state)

    from holocell.mapping.sources import read_scan

    scan, notes = read_scan(path, settings.mapping, up.value, progress, warn)
    if place is None:
        raise InputError(
            "finding the arm without a seed is not supported yet. "
            "Give --seed=x,y,z,yaw, roughly where its base is in the scan frame."
        )
    with progress("Finding the arm"):
        from holocell.referencing.seeded import reference_from_seed
        from holocell.referencing.upright import upright_seed

        scan_from_seed = upright_seed(place[:3], place[3], notes.up, scan.viewpoints)
        fit = reference_from_seed(scan, robot, state, scan_from_seed, settings.referencing)
    return FoundArm(robot, state, notes.frames, scan, fit, settings)


def report_arm(found: FoundArm) -> None:
    """Report the base pose and the fit's quality."""
    from scipy.spatial.transform import Rotation

    fit, points = found.fit, len(found.scan.points)
    quality = asdict(fit)
    scan_from_base = quality.pop("scan_from_base")
    x, y, z = scan_from_base[:3, 3]
    roll, pitch, yaw = map(math.degrees, Rotation.from_matrix(scan_from_base[:3, :3].copy()).as_euler("xyz"))
    report(
        {"scan_from_base": scan_from_base, "fit": quality, "frames": found.frames, "points": points},
        f"Fused {found.frames} frame(s) into {points:,} points."
        if found.frames
        else f"Took {points:,} points.",
        f"Found {found.robot.name} at x={x:.3f}, y={y:.3f}, z={z:.3f} m, "
        f"roll {roll:.1f}, pitch {pitch:.1f}, yaw {yaw:.1f} degrees.",
        f"The scan bears out {fit.explained:.0%} of its visible surface ({fit.coverage:.0%} of the whole), "
        f"with a gap of {1000 * fit.rms:.1f} mm rms.",
    )


def _warn_beyond_limits(robot: "Robot", state: "np.ndarray") -> None:
    """A real arm can stand outside its model's limits, but degrees for radians are likelier."""
    try:
        robot.check_limits(state, "--joints")
    except InputError as error:
        warn([str(error)])
