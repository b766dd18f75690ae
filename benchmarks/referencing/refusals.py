"""What the verdict refuses, beside how many good scenes it accepts. The tests use the faults too."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.real_data import ARMS
from benchmarks.referencing import scenes
from benchmarks.referencing.cases import REAL_IMAGES, Case, arm, real_case, walked_case
from benchmarks.row import Row
from holocell.geometry.mesh import Mesh
from holocell.referencing.fit import Fit
from holocell.robot.model import Robot
from holocell.robot.parts import Shape
from holocell.sim.depth_sensor import HeadsetNoise, long_throw_rays
from holocell.sim.world import cluttered_world

WRONG = 0.04  # [m]
_FIRST_SCENE = 300
_GOOD = ("good", "good_viewless", "wrong_wrist")


def with_wrong_joint(case: Case, index: int, error: float) -> Case:
    """The same scan, with one joint's value given wrongly."""
    return replace(case, joints=case.joints + error * np.eye(len(case.joints))[index])


def without_views(case: Case) -> Case:
    """The same surfaces, as a cloud or a mesh would bring them."""
    return replace(case, scan=replace(case.scan, views=()))


def resized(robot: Robot, factor: float) -> Robot:
    """A like arm of another size."""

    def shapes(given: tuple[Shape, ...]) -> tuple[Shape, ...]:
        return tuple(Shape(Mesh(shape.mesh.vertices * factor, shape.mesh.faces)) for shape in given)

    stretch = np.ones((4, 4))
    stretch[:3, 3] = factor
    return replace(
        robot,
        links=tuple(
            replace(link, visuals=shapes(link.visuals), collisions=shapes(link.collisions))
            for link in robot.links
        ),
        joints=tuple(
            replace(each, parent_from_joint=each.parent_from_joint * stretch) for each in robot.joints
        ),
    )


def rests_on_first_joint(case: Case, fit: Fit) -> bool:
    """Whether the result says that the scan could not confirm the first joint."""
    return any(f"rests on the value given for {case.robot.joint_names[0]}" in line for line in fit.warnings)


def upright(name: str, seed: int) -> Case:
    """An arm whose parts lie as near its base axis as its joints allow."""
    robot = arm(name)
    tries = np.zeros((3, len(robot.joint_names)))
    tries[1:, 1], tries[2, 3] = -np.pi / 2, -np.pi / 2
    joints = min(tries, key=lambda q: np.linalg.norm(robot.mesh(q).vertices[:, :2], axis=1).max())
    return walked_case(cluttered_world(robot, seed, joints), seed, long_throw_rays(2), 16, HeadsetNoise())


def rows(full: bool) -> Iterator[Row]:
    """Yield the share of good scenes accepted, and for each fault how many fits slipped through."""
    outcomes = defaultdict(list)
    for kind, case in _trials(full):
        outcomes[kind].append(_went_well(kind, case, case.fit_or_none()))
    for kind, went_well in outcomes.items():
        if kind in _GOOD:
            share = 100 * float(np.mean(went_well))
            yield Row(f"referencing.{kind}_accepted_percent", len(went_well), share, ">= 90", share >= 90)
        else:
            slips = went_well.count(False)
            yield Row(f"referencing.{kind}_slipped_count", len(went_well), slips, "0", slips == 0)


def _went_well(kind: str, case: Case, fit: Fit | None) -> bool:
    if kind in _GOOD:
        return fit is not None and case.pose_error(fit) <= WRONG
    if fit is None:
        return True
    if kind == "wrong_first_joint":
        return rests_on_first_joint(case, fit)
    if kind == "upright":
        # The foot or the wrist may truly show the heading.
        corners = np.vstack([np.eye(3) * case.robot.reach / 2, np.ones(3)])
        return bool(
            np.linalg.norm((fit.scan_from_base - case.scan_from_base) @ corners, axis=0).mean() <= WRONG
        )
    return False


def _trials(full: bool) -> Iterator[tuple[str, Case]]:
    numbers = range(_FIRST_SCENE, _FIRST_SCENE + (4 if full else 1) * len(ARMS))
    for number in numbers:
        yield from faults_of(scenes.standing(number), number)
    for index in range(REAL_IMAGES):
        yield from faults_of(real_case(index), index)
    for number in numbers[::2]:
        empty = scenes.standing(number, arm_present=False)
        yield from (("no_arm", empty), ("no_arm", without_views(empty)))
    for seed in range(4 if full else 1):
        yield from (("upright", upright(name, seed)) for name in ("iiwa", "ur5"))


def faults_of(case: Case, number: int) -> Iterator[tuple[str, Case]]:
    """Yield a good scene, and the same scan described wrongly in each way. Odd numbers flip the signs."""
    sign = (-1) ** number
    yield "good", case
    yield "good_viewless", without_views(case)
    yield "wrong_wrist", with_wrong_joint(case, len(case.joints) - 2, 0.8 * sign)
    yield "wrong_first_joint", with_wrong_joint(case, 0, 0.5 * sign)
    yield "wrong_joint", with_wrong_joint(case, 1 + number % 2, 0.4 * sign)
    yield "wrong_size", replace(case, robot=resized(case.robot, 1 + 0.1 * sign))
    other = min(
        (arm(name) for name in ARMS if abs(arm(name).reach / case.robot.reach - 1) > 0.02),
        key=lambda robot: abs(np.log(robot.reach / case.robot.reach)),
    )
    yield "wrong_arm", replace(case, robot=other, joints=np.resize(case.joints, len(other.joint_names)))
    yield "viewless_fault", without_views(with_wrong_joint(case, 1 + number % 2, -0.4 * sign))
    yield "viewless_fault", without_views(replace(case, robot=resized(case.robot, 1 - 0.1 * sign)))
