"""A short move, a post that stands in its way, and a roomy way round, found without the planner."""

from collections.abc import Iterator

import numpy as np

from holocell.geometry.transforms import from_xyz_rpy
from holocell.robot.model import Robot
from holocell.sim.coal_shapes import CoalArm
from holocell.sim.postures import ArmSurface, clearance, coarse_path, inner_limits, scanning_pose
from holocell.sim.solids import Box, Solid

POST_WIDTH = 0.08
ROOM_TO_MOVE = 0.2
"""How far the way round stays from the post and the clutter [m]."""

_GOALS = 12
_VIAS = 150


def post_and_way_round(
    robot: Robot, start: np.ndarray, floor: float, stand: list[Solid], rng: np.random.Generator
) -> tuple[Box, np.ndarray | None]:
    """Return the post, and waypoints from `start` round it to a goal whose straight path it blocks.

    An arm that cannot make such a move still gets a post, clear of it, but no waypoints.
    """
    surface = ArmSurface(robot)
    for goal in _goals(robot, start, rng):
        # From a folded or upright start, the arm is far enough out only late in the move.
        for share in (0.5, 0.65):
            post = _post_under(surface.at(start + share * (goal - start))[~surface.is_fixed], floor, rng)
            if clearance([post], surface.at(np.stack([start, goal]))) < ROOM_TO_MOVE:
                continue
            way_round = _way_round(robot, surface, start, goal, post, stand, rng)
            if way_round is not None:
                return post, way_round
    points = surface.at(start)
    bearings = rng.uniform(-np.pi, np.pi, 16)
    posts = [_post(0.7 * robot.reach * np.array([np.cos(b), np.sin(b), 0.7]), floor, b) for b in bearings]
    return max(posts, key=lambda post: clearance([post], points)), None


def _goals(robot: Robot, start: np.ndarray, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Yield the start swung about the first joint, further each time; then the working pose likewise."""
    lower, upper = inner_limits(robot)
    working = scanning_pose(robot)
    for posture in [start] if np.array_equal(start[1:], working[1:]) else [start, working]:
        for swing in np.radians(np.linspace(rng.uniform(70, 85), 130, _GOALS // 2)):
            for side in rng.permutation([-1, 1]):
                goal = np.concatenate([[start[0] + side * swing], posture[1:]])
                if lower[0] <= goal[0] <= upper[0]:
                    yield goal


def _post_under(points: np.ndarray, floor: float, rng: np.random.Generator) -> Box:
    """Return a post that rises through the outermost part of the arm's `points`."""
    radii = np.hypot(points[:, 0], points[:, 1])
    outer = points[radii > 0.85 * radii.max()]
    # A point of the surface itself, so that the post cannot slip between two parts.
    hit = outer[np.argmin(np.linalg.norm(outer - outer.mean(axis=0), axis=1))]
    return _post(hit + np.array([0, 0, 0.12 * radii.max()]), floor, rng.uniform(0, np.pi / 2))


def _post(top: np.ndarray, floor: float, heading: float) -> Box:
    height = max(float(top[2]) - floor, 4 * POST_WIDTH)
    base_from_post = from_xyz_rpy((top[0], top[1], floor + height / 2), (0, 0, heading))
    return Box("post", base_from_post, (POST_WIDTH, POST_WIDTH, height))


def _way_round(
    robot: Robot,
    surface: ArmSurface,
    start: np.ndarray,
    goal: np.ndarray,
    post: Box,
    stand: list[Solid],
    rng: np.random.Generator,
) -> np.ndarray | None:
    """Look for a posture to draw back into, swing in, and reach out from again; the least change first."""
    lower, upper = inner_limits(robot)
    middle = (start + goal) / 2
    changes = rng.normal(size=(_VIAS, len(start))) * np.linspace(0.2, 1.0, _VIAS)[:, None]
    changes[:, 0] = 0
    # The shoulder starts close to the stand, so each part need only stay as far from it as it starts.
    at_start = surface.at(start)[~surface.is_fixed]
    allowed = [np.minimum(0.5 * solid.distance(at_start), ROOM_TO_MOVE) for solid in stand]
    arm = CoalArm(robot)

    def self_contacts(joints: np.ndarray) -> set[tuple[str, str]]:
        arm.place(joints)
        return set(arm.self_contacts())

    overlapping = self_contacts(start)
    # Limits can clip many of them to the same posture.
    for via in map(np.array, dict.fromkeys(map(tuple, np.clip(middle + changes, lower, upper)))):
        if clearance([post], surface.at(via)) < ROOM_TO_MOVE:
            continue
        waypoints = np.stack([start, via, via, goal])
        waypoints[1:3, 0] = start[0], goal[0]
        path = coarse_path(waypoints)
        swept = surface.at(path)[:, ~surface.is_fixed]
        if (
            clearance([post], swept) >= ROOM_TO_MOVE
            and all(
                (solid.distance(swept) >= least).all() for solid, least in zip(stand, allowed, strict=True)
            )
            and all(self_contacts(joints) <= overlapping for joints in path)
        ):
            return waypoints
    return None
