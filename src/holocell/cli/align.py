"""`holocell align`."""

import math
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from holocell.cli.inputs import settings_from
from holocell.cli.options import Json, SettingsFile
from holocell.cli.output import progress, report, warn
from holocell.errors import AlignmentError, InputError

if TYPE_CHECKING:
    import numpy as np

    from holocell.tracking.alignment import Alignment


class Unit(StrEnum):
    """The unit of a file's positions."""

    m = "m"
    cm = "cm"
    mm = "mm"


class Order(StrEnum):
    """The order of a file's quaternions."""

    xyzw = "xyzw"
    wxyz = "wxyz"


_Unit = Annotated[
    Unit | None, typer.Option(help="The unit of that file's positions; else its header's, or m.")
]
_Order = Annotated[Order, typer.Option(help="Its quaternions' order, where no header says qx,qy,qz,qw.")]


def align(
    mocap: Annotated[Path, typer.Argument(metavar="MOCAP.csv", help="The marker: t,x,y,z,qx,qy,qz,qw.")],
    headset: Annotated[Path, typer.Argument(metavar="HEADSET.csv", help="The head, in the same form.")],
    points: Annotated[bool, typer.Option("--points", help="The files hold matched points: x,y,z.")] = False,
    clock_offset: Annotated[
        float | None, typer.Option(metavar="S", help="What to add to the headset's stamps, to within 1 s.")
    ] = None,
    mocap_unit: _Unit = None,
    headset_unit: _Unit = None,
    mocap_order: _Order = Order.xyzw,
    headset_order: _Order = Order.xyzw,
    settings_file: SettingsFile = None,
    json_output: Json = False,
) -> None:
    """Align the headset's world with motion capture or a second device."""
    if points and (clock_offset is not None or Order.wxyz in (mocap_order, headset_order)):
        raise InputError("--points: points have no clock and no quaternions. Leave those options out.")
    if not math.isfinite(clock_offset or 0):
        raise InputError(f"--clock-offset: {clock_offset} is not a finite number. Give it in seconds.")
    settings = settings_from(settings_file).alignment

    from holocell.formats.point_list import read_points
    from holocell.formats.tum import read_foreign_poses
    from holocell.tracking.alignment import align_points
    from holocell.tracking.walk_alignment import align_walk

    try:
        if points:
            lists = read_points(mocap, mocap_unit), read_points(headset, headset_unit)
            _report_world(align_points(*lists, settings), "points")
            return
        with progress("Aligning"):
            tracks = (
                read_foreign_poses(mocap, mocap_unit, mocap_order == Order.wxyz),
                read_foreign_poses(headset, headset_unit, headset_order == Order.wxyz),
            )
            found = align_walk(*tracks, settings, clock_offset)
    except AlignmentError as error:
        raise AlignmentError(f"{mocap} and {headset}: {error}") from error
    warn(found.warnings)
    _report_world(found, "pairs of poses")
    names = "marker_from_head", "clock_offset", "angle_rms", "outliers", "uncertainty"
    report(
        {name: getattr(found, name) for name in names},
        f"Their angles differ by {math.degrees(found.angle_rms):.2f} degrees rms. "
        f"{found.outliers} more pairs were outliers.",
        f"marker_from_head: {_pose(found.marker_from_head)}",
        f"Noise alone leaves that uncertain by {1000 * found.uncertainty:.1f} mm.",
        f"Add {found.clock_offset:.4f} s to the headset's stamps to get the mocap's.",
    )


def _report_world(found: "Alignment", what: str) -> None:
    report(
        {
            "mocap_from_world": found.mocap_from_world,
            "position_rms": found.position_rms,
            "pairs": found.pairs,
        },
        f"mocap_from_world: {_pose(found.mocap_from_world)}",
        f"{found.pairs} {what} agree to {1000 * found.position_rms:.1f} mm rms.",
    )


def _pose(a_from_b: "np.ndarray") -> str:
    from holocell.geometry.transforms import quaternion_of

    position = ", ".join(f"{value:.4f}" for value in a_from_b[:3, 3])
    quaternion = ", ".join(f"{value:.5f}" for value in quaternion_of(a_from_b))
    return f"position ({position}) m, quaternion ({quaternion})"
