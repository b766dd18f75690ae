"""A person in a headset who does the whole job, through the bridge like any other client."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass

import numpy as np

from holocell.client import CellClient, DepthFrame, Fit, Plan, SceneSummary
from holocell.errors import MotionRefusedError
from holocell.geometry.transforms import apply
from holocell.sim.contacts import TrueContacts
from holocell.sim.headset import rough_seed, walk
from holocell.sim.world import SimWorld

Step = Callable[[str, int | None], AbstractContextManager[Callable[[], None]]]
"""Announces a step and its length, and yields the function that advances it."""

_FRAMES = 48
_TRIES = 4
"""On a busy machine the gate may hear nothing for a moment and stop the arm. A person would try again."""


@dataclass(frozen=True)
class Job:
    """What happened, judged against the simulator's truth.

    Attributes:
        base_error: How far the fitted arm's surface is from the true one, on average [m].
        blocked_by: What the straight path would have hit.
        stops: Why the gate stopped the arm, each time that it did.
        goal_error: How far the worst joint ended from the goal [rad or m].
    """

    frames: int
    fit: Fit
    base_error: float
    scene: SceneSummary
    blocked_by: tuple[str, ...]
    plan: Plan
    planning_seconds: float
    stops: tuple[str, ...]
    goal_error: float
    collisions: int


def do_job(cell: CellClient, world: SimWorld, seed: int, step: Step) -> Job:
    """Scan `world`, place a rough seed, ask for its blocked move, and approve the preview."""
    goal = world.blocked_move()
    with step("Scanning the cell", _FRAMES) as advance:
        cell.joints()  # The scan must know the arm's pose.
        frames = cell.scan(_counted(walk(world, seed, _FRAMES), advance))
    with step("Finding the arm from a rough seed", None):
        fit = cell.find_arm(rough_seed(world, seed))
    with step("Building the map", None):
        scene = cell.build_scene()
    with step("Planning a move whose straight path is blocked", None):
        started = time.monotonic()
        plan = cell.plan_move(goal)
        planning_seconds = time.monotonic() - started
    with step("Moving, with hold-to-run held", 100) as advance:
        stops = _move(cell, plan, advance)

    surface = world.robot.mesh(world.joints).sample(1000, np.random.default_rng(seed))[0]
    offsets = apply(fit.scan_from_base, surface) - apply(world.scan_from_base, surface)
    joints = cell.joints()
    return Job(
        frames=frames,
        fit=fit,
        base_error=float(np.linalg.norm(offsets, axis=1).mean()),
        scene=scene,
        blocked_by=tuple(dict.fromkeys(what for _, what in TrueContacts(world).along([world.joints, goal]))),
        plan=plan,
        planning_seconds=planning_seconds,
        stops=stops,
        goal_error=float(np.abs([joints[name] for name in world.robot.joint_names] - goal).max()),
        collisions=cell.latest("sim/collisions", "std_msgs/UInt32")["data"],
    )


def _counted(frames: Iterator[DepthFrame], advance: Callable[[], None]) -> Iterator[DepthFrame]:
    for frame in frames:
        yield frame
        advance()


def _move(cell: CellClient, plan: Plan, advance: Callable[[], None]) -> tuple[str, ...]:
    percent = 0

    def show(progress: float) -> None:
        nonlocal percent
        while percent < round(100 * progress):
            percent += 1
            advance()

    stops: list[str] = []
    while True:
        try:
            cell.execute(plan, lambda: True, confirm_unseen=bool(plan.unseen.any()), on_progress=show)
        except MotionRefusedError as error:
            stops.append(str(error))
            if len(stops) == _TRIES:
                raise
            plan = cell.plan_move(plan.positions[-1])
        else:
            return tuple(stops)
