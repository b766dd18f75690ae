"""`holocell demo`."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from holocell.cli.options import Json
from holocell.cli.output import note, progress, report
from holocell.robot import DEMO

if TYPE_CHECKING:
    from holocell.cli.demo_launch import LaunchedCell
    from holocell.sim.operator import Job

_NAME = "demo"


def demo(
    live: Annotated[bool, typer.Option("--live", help="Keep the cell up afterwards, until Ctrl-C.")] = False,
    urdf: Annotated[str, typer.Option(help="The arm to simulate.")] = DEMO,
    room: Annotated[int, typer.Option(min=0, help="Which simulated room.")] = 0,
    arm: Annotated[
        Literal["sim", "rsi_sim", "trajectory_sim", "stream_sim"],
        typer.Option(help="The simulated controller, and so the driver, that moves the arm."),
    ] = "sim",
    out: Annotated[Path, typer.Option(help="The folder for the picture, the cell and the log.")] = Path(
        "out/demo"
    ),
    json_output: Json = False,
) -> None:
    """Launch a simulated cell; scan it, find the arm, plan round a post and move."""
    from holocell.cli.demo_launch import launched_cell
    from holocell.client import CellClient
    from holocell.errors import BridgeError
    from holocell.robot.loading import description_path, load_robot
    from holocell.sim.operator import do_job
    from holocell.sim.world import cluttered_world

    started = time.monotonic()
    description = description_path(urdf)
    robot = load_robot(description)
    out.mkdir(parents=True, exist_ok=True)
    folder, picture = out / description.name.partition(".")[0], out / "demo.png"
    arguments = {"name": _NAME, "urdf": description.absolute(), "cell": folder.absolute(), "sim_seed": room}
    with launched_cell(arguments | {"arm": arm}, out / "launch.log", usual_ports=live) as launched:
        with _step("Starting the cell", None):
            world = cluttered_world(robot, room)
            launched.wait_for_bridge()
        try:
            with CellClient(launched.url, _NAME, timeout=60) as cell:
                job = do_job(cell, world, room, _step)
        except BridgeError as error:
            raise BridgeError(f"{error} The log is {launched.log}.") from error
        with _step("Drawing the picture", None):
            _draw(picture, folder, job)
        summary = _report(job, folder, picture, time.monotonic() - started)
        if live:
            _keep_up(launched, summary)


@contextmanager
def _step(what: str, total: int | None) -> Iterator[Callable[[], None]]:
    started = time.monotonic()
    with progress(what, total) as advance:
        yield advance
    note(f"{what}: done in {time.monotonic() - started:.1f} s")


def _draw(picture: Path, folder: Path, job: "Job") -> None:
    from holocell.geometry.trajectory import Trajectory
    from holocell.geometry.transforms import apply, invert
    from holocell.pictures import draw_cell
    from holocell.workspace.cell import open_cell

    cell, plan = open_cell(folder), job.plan
    points = apply(invert(cell.scan_from_base), cell.scan.points)
    trajectory = Trajectory(plan.joint_names, plan.times, plan.positions)
    caption = (
        f"Simulated cell: the arm was found to {job.base_error * 1000:.1f} mm; {job.collisions} collisions"
    )
    draw_cell(picture, cell.robot, cell.scene.scanned_joints, points, cell.scene, trajectory, caption)


def _report(job: "Job", folder: Path, picture: Path, seconds: float) -> list[str]:
    import numpy as np

    path_length = float(np.linalg.norm(np.diff(job.plan.tool_path, axis=0), axis=1).sum())
    obstacles = " and ".join(job.blocked_by)
    summary = [
        f"Scan:     {job.frames} depth frames, sent through the bridge",
        f"Arm:      found {job.base_error * 1000:.1f} mm from the truth, {job.fit.explained:.0%} explained",
        f"Map:      {job.scene.occupied_voxels} occupied voxels, saved in {folder}",
        f"Plan:     {path_length:.2f} m round the {obstacles}, in {job.planning_seconds:.1f} s",
        *(f"Stop:     {stop}" for stop in job.stops),
        f"Move:     executed, {job.collisions} collisions with the true geometry",
        f"Picture:  {picture}",
    ]
    values = {
        "executed": True,  # A move that does not arrive has raised by now.
        "collisions": job.collisions,
        "frames": job.frames,
        "base_error_m": job.base_error,
        "occupied_voxels": job.scene.occupied_voxels,
        "blocked_by": job.blocked_by,
        "tool_path_m": path_length,
        "unseen": bool(job.plan.unseen.any()),
        "stops": job.stops,
        "goal_error": job.goal_error,
        "seconds": seconds,
        "cell": folder,
        "picture": picture,
    }
    report(values, *summary)
    return summary


def _keep_up(launched: "LaunchedCell", summary: list[str]) -> None:
    note("\n".join(summary))
    note(f"\nThe cell /{_NAME} stays up until Ctrl-C. To operate it, open its page:\n  {launched.page_url}")
    note(f"Its bridge is {launched.url}. To see it in rviz:")
    note(f"  ROS_MASTER_URI={launched.master_uri} ./run launch view.launch name:={_NAME}")
    with suppress(KeyboardInterrupt):
        launched.process.wait()
