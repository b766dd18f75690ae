"""A person in a headset who walks once round a simulated cell and looks about."""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from holocell.errors import InputError
from holocell.formats.depth_frame import DepthFrame
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import apply, from_xyz_rpy, invert, transform
from holocell.sim.depth_sensor import NO_NOISE, USEFUL, DepthSensor, HeadsetNoise, long_throw_rays
from holocell.sim.room import walking_radius
from holocell.sim.solids import Shell
from holocell.sim.world import SimWorld

__all__ = ["NO_NOISE", "HeadsetNoise", "Watcher", "head_poses", "long_throw_rays", "rough_seed", "walk"]

FRAME_PERIOD = 0.2
_EYE_HEIGHT = 1.62
_ELBOW_ROOM = 0.3  # Between the operator's head or chest and anything else [m].
_DRIFT_KNOTS = 5
_STROLL, _STROLL_STOPS = 60.0, 24  # A watcher's lap [s], and the places that it passes.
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


class Watcher:
    """A person who strolls round `world` and watches its arm at work. The caller gives the drift."""

    def __init__(
        self,
        world: SimWorld,
        seed: int,
        rays: np.ndarray,
        noise: HeadsetNoise = HeadsetNoise(),  # noqa: B008 (frozen)
    ) -> None:
        self._world, self._rays, self._noise = world, rays, noise
        self._rng = np.random.default_rng([seed, 3])
        self._room = world.mesh(with_arm=False)
        self._stops = head_poses(world, seed, _STROLL_STOPS)[:, :3, 3]

    def eye(self, time: float) -> np.ndarray:
        """Return where the head truly is, in the scan frame."""
        times = np.linspace(0, _STROLL, _STROLL_STOPS, endpoint=False)
        return np.array([np.interp(time, times, axis, period=_STROLL) for axis in self._stops.T])

    def frame(
        self,
        time: float,
        joints: np.ndarray,
        drift: np.ndarray,
        looks_away: bool = False,
        passing: Mesh | None = None,
    ) -> DepthFrame:
        """Take a frame. The base then seems to stand at `drift @ world.scan_from_base`.

        `passing` is anything else that is in the cell for now, in the base frame.
        """
        world, eye = self._world, self.eye(time)
        middle = apply(world.scan_from_base, world.robot.link_poses(joints)[:, :3, 3]).mean(axis=0)
        gaze = (middle - eye) * ((-1, -1, 1) if looks_away else 1)
        gaze += 0.2 * np.linalg.norm(gaze) * np.sin(time * np.array([0.7, 0.9, 1.1]))
        pose = _looking_at(eye, eye + gaze, roll=0.05 * np.sin(time))
        meshes = [self._room, world.robot.mesh(joints, "visual"), *([] if passing is None else [passing])]
        sensor = DepthSensor(Mesh.joined(meshes), self._rays, self._noise)
        ranges = sensor.ranges(invert(world.scan_from_base) @ pose, self._rng)
        shake = self._rng.normal(0, self._noise.jitter, 6)
        pose = transform(Rotation.from_rotvec(shake[3:] / USEFUL).as_matrix() @ pose[:3, :3], eye + shake[:3])
        return DepthFrame(time, sensor.rays, ranges, drift @ pose)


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
