"""Rooms with no arm in them, simulated and real, in which no search may find one."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.real_data import ARMS, DATA
from benchmarks.referencing import scenes
from benchmarks.referencing.cases import Case, arm
from benchmarks.row import Row
from holocell.mapping.sources import read_scan
from holocell.referencing.upright import upright_seed
from holocell.settings.mapping import MappingSettings
from holocell.sim.postures import scanning_pose

_FIRST_SCENE = 2000


def rows(full: bool) -> Iterator[Row]:
    """Search each room from a seed, and with none."""
    empty = (scenes.standing(_FIRST_SCENE + i, arm_present=False) for i in range(56 if full else 7))
    yield _no_arm("referencing.accepted_in_empty_rooms", empty)
    yield _no_arm("referencing.accepted_in_room_mesh", _room_mesh(4 if full else 1))


def _room_mesh(rounds: int) -> Iterator[Case]:
    """Every arm in a real room that holds none, with a seed on some surface of it."""
    scan, notes = read_scan(DATA / "room-mesh/ExampleSpatialMesh.room", MappingSettings())
    rng = np.random.default_rng(0)
    for round_ in range(rounds):
        for robot in map(arm, ARMS):
            joints = scanning_pose(robot) + (round_ > 0) * rng.normal(0, 0.5, len(robot.joint_names))
            seed = upright_seed(rng.choice(scan.points), 0, notes.up, scan.viewpoints)
            yield Case(scan, robot, np.clip(joints, robot.lower, robot.upper), seed, seed)


def _no_arm(name: str, cases: Iterator[Case]) -> Row:
    accepted = [
        job() is not None
        for case in cases
        for job in (case.fit_or_none, partial(case.find_or_none, "unknown"))
    ]
    return Row(name, len(accepted), sum(accepted), "0", not any(accepted))
