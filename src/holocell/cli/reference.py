"""`holocell reference`, which is also the first half of `map`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, cast

from holocell.cli.inputs import numbers, robot_named, settings_from
from holocell.cli.options import (
    Also,
    AlsoJoints,
    Joints,
    Json,
    Picture,
    Range,
    ScanPath,
    Seed,
    SettingsFile,
    Up,
    UpAxis,
    Urdf,
)
from holocell.cli.output import progress, report, warn
from holocell.cli.picture import check_picture, write_picture
from holocell.cli.verdict import report_accepted, report_refused, shares
from holocell.errors import InputError, ReferencingError, SeveralArmsError
from holocell.formats.units import looks_like_degrees

if TYPE_CHECKING:
    import numpy as np

    from holocell.mapping.scan import Scan
    from holocell.referencing import finding
    from holocell.referencing.fit import Fit
    from holocell.robot.model import Robot
    from holocell.settings.cell import CellSettings
    from holocell.workspace.scene import Scene


@dataclass(frozen=True)
class FoundArm:
    """An arm, and the first of the scans that it was fitted to."""

    robot: "Robot"
    joints: "np.ndarray"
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
    also: Also = None,
    also_joints: AlsoJoints = None,
    settings_file: SettingsFile = None,
    picture: Picture = None,
    json_output: Json = False,
) -> None:
    """Find where the arm stands in a scan."""
    check_picture(picture)
    found = find_arm(
        paired(scan, joints, also, also_joints), urdf, seed, up, ranges, settings_from(settings_file), picture
    )
    report_accepted(found.robot.name, found.fit)
    draw_fit(picture, found)


def paired(
    scan: Path, joints: str, also: list[Path] | None, also_joints: list[str] | None
) -> list[tuple[Path, str]]:
    """Return each scan with its joints."""
    also, also_joints = also or [], also_joints or []
    if len(also) != len(also_joints):
        raise InputError(
            f"--also: got {len(also)} further scan(s), but {len(also_joints)} --also-joints. "
            "Write --also SCAN --also-joints=Q for each."
        )
    return [(scan, joints), *zip(also, also_joints, strict=True)]


def find_arm(
    scans: Sequence[tuple[Path, str]],
    urdf: str,
    seed: str | None,
    up: UpAxis,
    ranges: str | None,
    settings: "CellSettings",
    picture: Path | None,
) -> FoundArm:
    """Check every argument, then read the scans and fit the arm. A refused fit is drawn in `picture`."""
    options = ["--joints", *["--also-joints"] * (len(scans) - 1)]
    values = [numbers(joints, option) for (_, joints), option in zip(scans, options, strict=True)]
    place = None if seed is None else _seed_numbers(seed)
    if ranges is not None:
        near, far = numbers(ranges, "--range", "min,max")
        settings = settings.overridden({"mapping": {"min_range": near, "max_range": far}}, "--range")
    robot = robot_named(urdf)
    states = [_checked(robot, *each) for each in zip(values, options, strict=True)]

    from holocell.mapping.sources import read_scan
    from holocell.referencing.verdict import DoubtfulFitError

    read = [read_scan(path, settings.mapping, up.value, progress, warn, settings.source) for path, _ in scans]
    parts = [(scan, state) for (scan, _), state in zip(read, states, strict=True)]
    frames, points = sum(notes.frames for _, notes in read), sum(len(scan.points) for scan, _ in read)
    try:
        with progress("Finding the arm"):
            fit = _search(parts, robot, settings, place, cast("finding.Up", read[0][1].up))
    except ReferencingError as error:
        doubtful = error.fits[0] if isinstance(error, DoubtfulFitError) else None
        report_refused(error, doubtful)
        if doubtful:
            draw_fit(picture, FoundArm(robot, states[0], parts[0][0], doubtful, settings), refusal=str(error))
        elif picture:
            warn([f"{picture} was not drawn, since there is no single fit to show."])
        raise
    report(
        {"frames": frames, "points": points},
        f"Fused {frames} frame(s) into {points:,} points." if frames else f"Took {points:,} points.",
    )
    return FoundArm(robot, states[0], parts[0][0], fit, settings)


def draw_fit(path: Path | None, found: FoundArm, scene: "Scene | None" = None, refusal: str = "") -> None:
    """Draw the arm in the scan and coloured by error, with the verdict beneath, if there is a `path`."""
    if path is None:
        return
    from holocell.geometry.transforms import apply, invert
    from holocell.pictures import ArmGaps
    from holocell.referencing.gaps import surface_gaps

    robot, pose = found.robot, found.fit.scan_from_base
    gaps = ArmGaps(*surface_gaps(found.scan, robot, found.joints, pose, found.settings.referencing))
    lines = [f"Refused: {refusal}."] if refusal else [f"Accepted: {robot.name}. {shares(found.fit)}"]
    lines += [f"Warning: {warning}." for warning in found.fit.warnings]
    points = apply(invert(pose), found.scan.points)
    write_picture(path, robot, found.joints, points, scene, caption="\n".join(lines), gaps=gaps)


def _seed_numbers(seed: str) -> list[float]:
    values = numbers(seed, "--seed") if seed.count(",") == 5 else None
    values = values or numbers(seed, "--seed", "x,y,z,yaw")
    if looks_like_degrees(values[3:]):
        raise InputError(f"--seed: {seed} seems to hold degrees. Give its angles in radians.")
    return values


def _checked(robot: "Robot", values: list[float], option: str) -> "np.ndarray":
    """A real arm can stand outside its model's limits, but not by whole turns."""
    state = robot.check_joints(values, option)
    try:
        robot.check_limits(state, option)
    except InputError as error:
        if robot.seems_in_degrees(state):
            raise
        warn([str(error)])
    if robot.seems_in_degrees(state):
        warn([f"{option}: these values look like degrees, and are read as radians."])
    return state


def _search(
    parts: "Sequence[tuple[Scan, np.ndarray]]",
    robot: "Robot",
    settings: "CellSettings",
    place: list[float] | None,
    up: "finding.Up",
) -> "Fit":
    from holocell.geometry.transforms import from_xyz_rpy
    from holocell.referencing import finding
    from holocell.referencing.upright import upright_seed

    def find(scan_from_seed: "np.ndarray | None") -> "Fit":
        return finding.find_arm(parts, robot, settings.referencing, scan_from_seed, up)

    if place is None:
        return find(None)
    if len(place) == 6:
        return find(from_xyz_rpy(place[:3], place[3:]))
    if up != "unknown" or parts[0][0].views:
        return find(upright_seed(place[:3], place[3], up, parts[0][0].viewpoints))
    # Nothing tells which way is up, so the seed borrows the tilt of the arm nearest to it.
    try:
        poses: Sequence[np.ndarray] = [find(None).scan_from_base]
    except SeveralArmsError as error:
        poses = error.candidates
    scan_from_seed = min(poses, key=lambda pose: ((pose[:3, 3] - place[:3]) ** 2).sum()).copy()
    scan_from_seed[:3, 3] = place[:3]
    return find(scan_from_seed)
