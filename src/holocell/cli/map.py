"""`holocell map`."""

from pathlib import Path
from typing import Annotated

import typer

from holocell.cli.inputs import settings_from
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
from holocell.cli.picture import check_picture
from holocell.cli.reference import draw_fit, find_arm, paired
from holocell.cli.verdict import report_accepted


def map_cell(
    scan: ScanPath,
    urdf: Urdf,
    joints: Joints,
    out: Annotated[Path, typer.Option(metavar="CELL", help="The folder to save the cell in.")],
    seed: Seed = None,
    up: Up = UpAxis.z,
    ranges: Range = None,
    also: Also = None,
    also_joints: AlsoJoints = None,
    settings_file: SettingsFile = None,
    picture: Picture = None,
    json_output: Json = False,
) -> None:
    """Find the arm, map what is round it, and save the cell."""
    from holocell.mapping.coverage import measure_coverage
    from holocell.settings.cell import CellSettings
    from holocell.workspace.building import build_scene
    from holocell.workspace.cell import Cell, check_destination, save_cell
    from holocell.workspace.choices import Choices
    from holocell.workspace.grid import FREE, OCCUPIED

    check_picture(picture)
    settings = CellSettings()
    if earlier := check_destination(out):
        # A lowered speed must outlast a rescan, but how the last scan was read says nothing of this one.
        settings = earlier.settings.model_copy(
            update={"source": settings.source, "mapping": settings.mapping}
        )
    settings = settings_from(settings_file, settings)
    found = find_arm(paired(scan, joints, also, also_joints), urdf, seed, up, ranges, settings, picture)
    robot, fit = found.robot, found.fit
    with progress("Building the map"):
        scene = build_scene(found.scan, robot, found.joints, fit.scan_from_base, found.settings.workspace)
        seen = measure_coverage(found.scan, robot, found.joints, fit.scan_from_base)
    with progress("Saving the cell"):
        since = earlier.choices if earlier else Choices()
        cell = Cell(robot, fit.scan_from_base, scene, found.scan, found.settings)
        scene = save_cell(cell.changed(disabled_pairs=since.disabled_pairs), out, since).scene
    warn(scene.warnings)

    occupied, free = (int((scene.grid.states == state).sum()) for state in (OCCUPIED, FREE))
    report_accepted(robot.name, fit)
    report(
        {"cell": out, "revision": scene.revision, "occupied_voxels": occupied, "free_voxels": free},
        f"Saved {out}, revision {scene.revision}: {occupied:,} occupied and {free:,} free voxels "
        f"of {100 * scene.grid.resolution:g} cm.",
    )
    report(
        {"coverage": {"arm": seen.arm, "reach": seen.reach, "advice": seen.advice, "look_at": seen.look_at}},
        f"The scan shows {seen.arm:.0%} of the arm and {seen.reach:.0%} of its reach. {seen.advice}".strip(),
    )
    draw_fit(picture, found, scene)
