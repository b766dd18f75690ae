"""`holocell plan`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from holocell.cli.inputs import check_output_file, numbers, robot_named
from holocell.cli.options import Json, Picture, SettingsFile
from holocell.cli.output import progress, report
from holocell.cli.picture import check_picture, write_picture
from holocell.cli.planning import cell_folder, cell_in, own_files, planning_settings, warn_of_unseen
from holocell.errors import InputError

if TYPE_CHECKING:
    from holocell.formats.octomap_file import PlacedOctomap
    from holocell.geometry.solids import Obstacles
    from holocell.planning.planner import Plan


def plan(
    start: Annotated[str, typer.Option("--from", metavar="Q", help="The joints at the start [rad or m].")],
    goal: Annotated[str, typer.Option("--to", metavar="Q", help="The joints at the goal [rad or m].")],
    out: Annotated[Path, typer.Option(metavar="F.csv", help="Where to write the trajectory.")],
    folder: Annotated[Path | None, typer.Argument(metavar="[CELL]", help="A cell that `map` saved.")] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Refuse a path through unseen space.")] = False,
    scene: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A MoveIt planning scene or an OctoMap, instead of a cell."),
    ] = None,
    urdf: Annotated[
        str | None, typer.Option(metavar="FILE", help="With --scene: the arm's URDF or xacro, or `demo`.")
    ] = None,
    margin: Annotated[
        float | None, typer.Option(metavar="M", help="With --scene: how far to keep from obstacles [m].")
    ] = None,
    srdf: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An SRDF, for the pairs of links that may touch.")
    ] = None,
    settings_file: SettingsFile = None,
    picture: Picture = None,
    json_output: Json = False,
) -> None:
    """Plan a timed, collision-free move in a cell or a MoveIt scene."""
    _check_form(folder, urdf, scene, margin)
    ends = numbers(start, "--from"), numbers(goal, "--to")
    folder = cell_folder(folder) if folder else None
    description = Path(urdf).expanduser() if urdf else None
    kept = own_files(folder) if folder else []
    check_output_file(out, "--out", [description, scene, srdf, settings_file, *kept])
    check_picture(picture)

    from holocell.formats.trajectory_csv import write_trajectory
    from holocell.geometry.solids import Obstacles
    from holocell.geometry.transforms import apply, invert
    from holocell.planning.collision import CollisionChecker
    from holocell.planning.in_octomap import checker_with_map
    from holocell.planning.planner import plan_move
    from holocell.robot.srdf import read_disabled_pairs

    cell = cell_in(folder) if folder else None
    robot = cell.robot if cell else robot_named(str(urdf))
    obstacles, octomap = _read_scene(scene) if scene else (Obstacles(), None)
    settings = planning_settings(settings_file, cell, strict)
    for values, option in zip(ends, ("--from", "--to"), strict=True):
        robot.check_limits(values, option)
    disabled = read_disabled_pairs(srdf, robot) if srdf else cell.may_touch if cell else frozenset()

    with progress("Planning"):
        in_reach = None
        if cell:
            checker = CollisionChecker.for_scene(robot, cell.scene, disabled)
        elif octomap:
            at_start = robot.check_joints(ends[0])
            checker, in_reach = checker_with_map(robot, obstacles, octomap, at_start, margin or 0.0, disabled)
        else:
            checker = CollisionChecker.for_obstacles(robot, obstacles, margin or 0.0, disabled)
        move = plan_move(checker, *ends, settings.planning)
    write_trajectory(out, move.trajectory)
    _report(move, out)

    if picture and cell:
        points = apply(invert(cell.scan_from_base), cell.scan.points)
        write_picture(picture, robot, cell.scene.scanned_joints, points, cell.scene, move.trajectory)
    elif picture:
        write_picture(picture, robot, ends[0], [], in_reach, move.trajectory, obstacles=obstacles)


def _check_form(folder: Path | None, urdf: str | None, scene: Path | None, margin: float | None) -> None:
    if folder is None and (urdf is None or scene is None):
        raise InputError("there is nothing to plan in. Give a CELL, or both --urdf and --scene.")
    for option, value in (("--urdf", urdf), ("--scene", scene), ("--margin", margin)):
        if folder is not None and value is not None:
            raise InputError(
                f"{option} is for MoveIt scenes, and a cell has its own arm, map and padding. "
                f"Leave out {option} or {folder}."
            )


def _read_scene(path: Path) -> tuple["Obstacles", "PlacedOctomap | None"]:
    from holocell.formats.moveit_scene import read_moveit_world
    from holocell.formats.octomap_file import PlacedOctomap, is_octomap_file, read_octomap
    from holocell.geometry.solids import Obstacles
    from holocell.geometry.transforms import transform

    if is_octomap_file(path):
        return Obstacles(), PlacedOctomap(read_octomap(path), transform())
    return read_moveit_world(path)


def _report(move: "Plan", out: Path) -> None:
    trajectory = move.trajectory
    unseen = trajectory.times[move.unseen]
    warn_of_unseen(unseen)
    rows, seconds = len(trajectory.times), trajectory.duration
    report(
        {
            "unseen": len(unseen) > 0,
            "duration_s": seconds,
            "rows": rows,
            "joints": trajectory.joint_names,
            "trajectory": out,
        },
        f"Wrote {out}: a move of {seconds:.2f} s, in {rows} rows.",
    )
