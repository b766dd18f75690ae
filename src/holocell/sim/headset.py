"""A person in a headset who walks once round a simulated cell and looks about."""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from holocell.errors import InputError
from holocell.formats.depth_frame import DepthFrame
from holocell.geometry.transforms import apply, from_xyz_rpy, invert, transform
from holocell.sim.depth_sensor import NO_NOISE, USEFUL, DepthSensor, HeadsetNoise, long_throw_rays
from holocell.sim.room import walking_radius
from holocell.sim.solids import Shell
from holocell.sim.world import SimWorld

__all__ = ["NO_NOISE", "HeadsetNoise", "head_poses", "long_throw_rays", "rough_seed", "walk"]

FRAME_PERIOD = 0.2
_EYE_HEIGHT = 1.62
_ELBOW_ROOM = 0.3  # Between the operator's head or chest and anything else [m].
_DRIFT_KNOTS = 5
_UP = np.array([0.0, 0.0, 1.0])

# Where the operator looks in turn: at the arm (None), or (aside, beyond, above) the base, in reaches.
_GLANCES = (
    None,
    (0.75, -0.2, 0),
    None,
    (0.3, 0, 0.9),
    (0, -0.65, -0.2),
    None,
    (-0.75, -0.2, 0),
    (-0.3, -0.3, 1.1),
)


def walk(
    world: SimWorld,
    seed: int,
    frames: int = 60,
    rays: np.ndarray | None = None,
    noise: HeadsetNoise = HeadsetNoise(),  # noqa: B008 (frozen)
) -> Iterator[DepthFrame]:
    """Yield the depth frames of one lap, with poses as the headset reports them.

    `rays` is any (H, W, 3) table of unit rays; `long_throw_rays(2)` makes frames four times cheaper.
    """
    true_poses = head_poses(world, seed, frames)
    pose_rng, depth_rng = np.random.default_rng([seed, 1]).spawn(2)
    rays = long_throw_rays() if rays is None else rays
    sensor = DepthSensor(world.mesh().transformed(world.scan_from_base), rays, noise)
    for index, reported in enumerate(_reported_poses(true_poses, noise, pose_rng)):
        yield DepthFrame(
            index * FRAME_PERIOD, sensor.rays, sensor.ranges(true_poses[index], depth_rng), reported
        )


def head_poses(world: SimWorld, seed: int, frames: int) -> np.ndarray:
    """Return the true `scan_from_sensor` of each frame of `walk`, (frames, 4, 4)."""
    if frames < 1:
        raise InputError(f"a walk cannot have {frames} frames; ask for one or more")
    rng = np.random.default_rng([seed, 0])
    reach, base = world.robot.reach, world.scan_from_base[:3, 3]
    arm = Shell("arm", np.eye(4), world.robot.mesh(world.joints, "collision"))
    on_arm = apply(world.scan_from_base, arm.surface.sample(200, rng)[0])
    lap = np.linspace(0, 2 * np.pi, frames, endpoint=False)
    bearings = rng.uniform(0, 2 * np.pi) + rng.choice([-1, 1]) * lap
    outward = np.column_stack([np.cos(bearings), np.sin(bearings), np.zeros(frames)])

    # Weave in and out, and stoop now and then.
    radii = walking_radius(reach) * (1 + 0.15 * np.sin(3 * lap + rng.uniform(0, 2 * np.pi)))
    heights = _floor_height(world) + _EYE_HEIGHT - 0.3 * np.sin(2.5 * lap) ** 4
    eyes = _step_aside(world, arm, base * (1, 1, 0) + heights[:, None] * _UP, outward, radii)

    poses = []
    for index, (eye, out) in enumerate(zip(eyes, outward, strict=True)):
        glance = _GLANCES[index % len(_GLANCES)]
        if glance is None:
            target = (on_arm.mean(axis=0) + rng.choice(on_arm)) / 2
        else:
            target = base + reach * (np.array(glance) + rng.normal(0, 0.1, 3)) @ [
                np.cross(out, _UP),
                -out,
                _UP,
            ]
        poses.append(_looking_at(eye, target, roll=rng.normal(0, 0.05)))
    return np.array(poses)


def rough_seed(world: SimWorld, seed: int, offset: float = 0.35, turn: float = np.pi / 4) -> np.ndarray:
    """Return `scan_from_seed`: the base pose, exactly `offset` [m] away and `turn` [rad] off in heading."""
    rng = np.random.default_rng([seed, 2])
    # People misjudge height less than position on the floor.
    bearing, slope = rng.uniform(-np.pi, np.pi), rng.uniform(-0.3, 0.3)
    direction = np.array([np.cos(bearing) * np.cos(slope), np.sin(bearing) * np.cos(slope), np.sin(slope)])
    scan_from_seed = from_xyz_rpy((0, 0, 0), (0, 0, rng.choice([-1, 1]) * turn)) @ world.scan_from_base
    scan_from_seed[:3, 3] = world.scan_from_base[:3, 3] + offset * direction
    return scan_from_seed


def _floor_height(world: SimWorld) -> float:
    """Return the floor's z in the scan frame; in a world with no floor, the base's."""
    tops = [
        apply(world.scan_from_base, s.mesh.vertices)[:, 2].max() for s in world.obstacles if s.name == "floor"
    ]
    return float(max(tops, default=world.scan_from_base[2, 3]))


def _step_aside(
    world: SimWorld, arm: Shell, centres: np.ndarray, outward: np.ndarray, radii: np.ndarray
) -> np.ndarray:
    """Return for each frame the eye position nearest to its radius at which the head and chest have room."""
    shifts = np.array(sorted(np.linspace(-1.0, 1.0, 21), key=abs))
    eyes = centres[:, None] + (radii[:, None] + shifts)[..., None] * outward[:, None]
    body = apply(invert(world.scan_from_base), np.stack([eyes, eyes - 0.4 * _UP]))
    room = np.min([solid.distance(body) for solid in (arm, *world.obstacles)], axis=(0, 1))
    return eyes[np.arange(len(eyes)), np.argmax(np.minimum(room, _ELBOW_ROOM), axis=1)]


def _looking_at(eye: np.ndarray, target: np.ndarray, roll: float) -> np.ndarray:
    """Return the pose of an optical frame (x right, y down, z forward)."""
    forward = (target - eye) / np.linalg.norm(target - eye)
    right = np.cross(forward, _UP)
    right /= np.linalg.norm(right)
    level = transform(np.column_stack([right, np.cross(forward, right), forward]), eye)
    return level @ from_xyz_rpy((0, 0, 0), (0, 0, roll))


def _reported_poses(true_poses: np.ndarray, noise: HeadsetNoise, rng: np.random.Generator) -> np.ndarray:
    """Add jitter, and a smooth random walk from zero. Gravity keeps roll and pitch from drifting."""
    steps = rng.normal(0, noise.drift / np.sqrt(_DRIFT_KNOTS), (_DRIFT_KNOTS, 6)) * (1, 1, 1, 0, 0, 1)
    knots = np.vstack([np.zeros(6), np.cumsum(steps, axis=0)])
    drift = CubicSpline(np.linspace(0, 1, len(knots)), knots)(np.linspace(0, 1, len(true_poses)))
    errors = drift + rng.normal(0, noise.jitter, drift.shape)
    reported = true_poses.copy()
    reported[:, :3, 3] += errors[:, :3]
    reported[:, :3, :3] = Rotation.from_rotvec(errors[:, 3:] / USEFUL).as_matrix() @ true_poses[:, :3, :3]
    return reported
