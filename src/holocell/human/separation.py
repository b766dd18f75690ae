"""Speed and separation monitoring: the speed that the people beside an arm leave it."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.human.body import Body
from holocell.human.stopping import Stopping
from holocell.planning.shapes import moving_shells
from holocell.planning.spheres import SphereTree
from holocell.robot.model import Robot
from holocell.settings.separation import SeparationSettings

_BALLS_PER_REACH = 16
_BEYOND_ANY_CELL = 100.0
"""A head that is further from the base is taken to be in the wrong unit or frame [m]."""
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Separation:
    """A speed limit, and what sets it. Points are in the base frame.

    Attributes:
        speed: The most that any point of the arm may move at [m/s]; infinite with nobody to keep from.
        person: With `part` and `link`, the nearest pair; empty when no pair sets the limit.
        distance: From `body_point` to `link_point` [m]; 0 where they overlap.
        stop_distance: The distance at which the limit reaches 0 [m].
    """

    speed: float
    reason: str
    stop_distance: float
    person: str = ""
    part: str = ""
    link: str = ""
    body_point: np.ndarray = field(default_factory=lambda: np.zeros(3))
    link_point: np.ndarray = field(default_factory=lambda: np.zeros(3))
    distance: float = math.inf


class SeparationMonitor:
    """Measures from people to the moving links of `robot`. Make a new one when the tool changes."""

    def __init__(self, robot: Robot, settings: SeparationSettings) -> None:
        self.robot, self.settings = robot, settings
        shells = moving_shells(robot)
        if not shells:
            raise InputError(
                f"{robot.name} has no moving link with a shape. Give its links collision shapes."
            )
        balls = [_balls_of(shell.tree, robot.reach / _BALLS_PER_REACH) for shell in shells]
        self._links = np.repeat([shell.link for shell in shells], [len(of_link) for of_link in balls])
        joined = np.concatenate(balls)
        self._radii = joined[:, 3]
        # One product with the stacked link poses then places every ball.
        self._placing = np.zeros((len(joined), len(robot.links), 4))
        self._placing[np.arange(len(joined)), self._links] = np.column_stack(
            [joined[:, :3], np.ones(len(joined))]
        )

    def limit(
        self, joints: ArrayLike, bodies: Sequence[Body], deceleration: float, exempt: Collection[str] = ()
    ) -> Separation:
        """Return the limit for the arm at `joints`, among `bodies` that are in the base frame.

        Args:
            joints: The arm's state now.
            bodies: Everyone who is expected, seen or not.
            deceleration: What the gate is sure to brake at [m/s²]: `deceleration_of` the move that runs.
            exempt: People who are left out, such as the one who guides the arm.
        """
        return self.limit_at(self.robot.link_poses(joints), bodies, deceleration, exempt)

    def limit_at(
        self,
        link_poses: np.ndarray,
        bodies: Sequence[Body],
        deceleration: float,
        exempt: Collection[str] = (),
    ) -> Separation:
        """As `limit`, for a caller that has `robot.link_poses` already."""
        stopping = Stopping(self.settings, deceleration)
        stop_distance = stopping.distance(0.0)
        watched = [body for body in bodies if body.person not in exempt]
        for body in watched:
            if trouble := _trouble_of(body):
                return Separation(0.0, f"{body.person}'s head {trouble}", stop_distance, body.person)
        if not watched:
            return Separation(math.inf, "there is nobody to keep away from", stop_distance)

        parts = [(body.person, capsule) for body in watched for capsule in body.capsules]
        starts = np.array([capsule.start for _, capsule in parts])
        spans = np.array([capsule.end for _, capsule in parts]) - starts
        radii = np.array([capsule.radius for _, capsule in parts])
        centres = self._placing.reshape(len(self._radii), -1) @ link_poses[:, :3].mT.reshape(-1, 3)
        offsets = centres - starts[:, None]
        shares = (offsets @ spans[:, :, None]) / ((spans**2).sum(axis=1)[:, None, None] + _TINY)
        offsets -= shares.clip(0, 1) * spans[:, None]
        lengths = np.sqrt(np.einsum("pbd,pbd->pb", offsets, offsets))
        gaps = lengths - radii[:, None] - self._radii
        nearest, ball = divmod(int(gaps.argmin()), len(centres))
        (person, capsule), gap = parts[nearest], float(gaps[nearest, ball])
        if not math.isfinite(gap):
            return Separation(0.0, f"{person}'s place beside the arm is not a number", stop_distance, person)

        distance, link = max(gap, 0.0), self.robot.links[self._links[ball]].name
        toward_link = offsets[nearest, ball] / (lengths[nearest, ball] + _TINY)
        link_point = centres[ball] - toward_link * self._radii[ball]
        verb = "is" if capsule.is_tracked else "is not tracked, and could be"
        return Separation(
            stopping.speed(distance),
            f"{person}'s {capsule.part.replace('_', ' ')} {verb} {distance:.2f} m from {link}",
            stop_distance,
            person,
            capsule.part,
            link,
            link_point - toward_link * distance,
            link_point,
            distance,
        )


def _trouble_of(body: Body) -> str:
    if body.is_stale or not body.capsules:
        return f"is not tracked: {body.trouble}" if body.trouble else "is not tracked"
    if math.hypot(*body.capsules[0].start) > _BEYOND_ANY_CELL:
        return f"is over {_BEYOND_ANY_CELL:g} m away. Send it in metres, in the scan frame"
    return ""


def _balls_of(tree: SphereTree, radius: float) -> np.ndarray:
    """The fewest spheres of `tree` that cover its surface and are no larger than `radius`, or are leaves."""
    chosen, waiting = [], [0]
    while waiting:
        first, last = tree.children[node := waiting.pop()]
        if tree.spheres[node, 3] <= radius or last == 0:
            chosen.append(node)
        else:
            waiting += range(first, last)
    return tree.spheres[chosen]
