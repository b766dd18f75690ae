"""Scans whose base pose is known: real images and simulated walks. The tests use these too."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from benchmarks.real_data import ARMS, DATA
from holocell.errors import ReferencingError
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.ray_tables import read_ray_table
from holocell.formats.scan_sources import open_recording
from holocell.formats.yaml_file import read_yaml
from holocell.geometry.transforms import apply, from_xyz_rpy, pose_difference
from holocell.mapping.fusion import fuse
from holocell.mapping.scan import Scan
from holocell.referencing.finding import Up, find_arm
from holocell.referencing.fit import Fit
from holocell.referencing.seeded import reference_from_seed
from holocell.robot.loading import load_robot
from holocell.robot.model import Robot
from holocell.settings.mapping import MappingSettings
from holocell.settings.referencing import ReferencingSettings
from holocell.sim.headset import HeadsetNoise, rough_seed, walk
from holocell.sim.world import SimWorld

REAL_IMAGES = 5
JITTERY = HeadsetNoise(jitter=0.005, drift=0)
STEADY = HeadsetNoise(jitter=0, drift=0)


@dataclass(frozen=True, eq=False)
class Case:
    """What referencing is given, and the `scan_from_base` that it should find."""

    scan: Scan
    robot: Robot
    joints: np.ndarray
    scan_from_seed: np.ndarray
    scan_from_base: np.ndarray

    def fit(self) -> Fit:
        return reference_from_seed(
            self.scan, self.robot, self.joints, self.scan_from_seed, ReferencingSettings()
        )

    def fit_or_none(self) -> Fit | None:
        try:
            return self.fit()
        except ReferencingError:
            return None

    def find(self, up: Up = "z") -> Fit:
        """Fit with no seed."""
        return find_arm([(self.scan, self.joints)], self.robot, ReferencingSettings(), up=up)

    def find_or_none(self, up: Up = "z") -> Fit | None:
        try:
            return self.find(up)
        except ReferencingError:
            return None

    def base_error(self, fit: Fit) -> float:
        """The distance between the fitted and the true origin of the base [m]."""
        return pose_difference(fit.scan_from_base, self.scan_from_base)[0]

    def surface_error(self, fit: Fit) -> float:
        """The mean distance between the arm's surface as fitted and as it truly stands [m]."""
        points, _ = self.robot.mesh(self.joints, "collision").sample(2000, np.random.default_rng(0))
        moved = apply(fit.scan_from_base, points) - apply(self.scan_from_base, points)
        return float(np.linalg.norm(moved, axis=1).mean())

    def pose_error(self, fit: Fit) -> float:
        """The larger of the two errors above, since the origin alone would forgive a wrong heading [m]."""
        return max(self.base_error(fit), self.surface_error(fit))

    def reseeded(self, rng: np.random.Generator, offset: float = 0.5, tilt: float = np.radians(5)) -> "Case":
        """Draw a seed with any heading, within `offset` [m] of the base and `tilt` [rad] about x and y."""
        direction = rng.normal(size=3)
        shift = direction / np.linalg.norm(direction) * offset * rng.random() ** (1 / 3)
        base_from_seed = from_xyz_rpy(shift, (*rng.uniform(-tilt, tilt, 2), rng.uniform(-np.pi, np.pi)))
        return replace(self, scan_from_seed=self.scan_from_base @ base_from_seed)


@cache
def arm(name: str) -> Robot:
    """Load one of `ARMS`."""
    return load_robot(DATA / ARMS[name])


@cache
def real_case(index: int, alter: Callable[[DepthFrame], DepthFrame] = lambda frame: frame) -> Case:
    """One real depth image, with its rough seed and its authors' estimate of the pose."""
    folder = DATA / "real-arm"
    facts = read_yaml(folder / f"scan_{index}.yaml")
    frames = [alter(frame) for frame in open_recording(folder / f"scan_{index}")]
    *position, yaw = facts["rough_seed"]
    return Case(
        fuse(frames, MappingSettings(min_range=0.3, max_range=3.3)),
        load_robot(folder / "lbr_description/urdf/med7.urdf"),
        np.array(facts["joints"]),
        from_xyz_rpy(position, (0, 0, yaw)),
        np.array(facts["scan_from_base"]),
    )


def thinned(frame: DepthFrame) -> DepthFrame:
    """The same view through a camera with a ninth of the pixels."""
    return replace(frame, rays=frame.rays[::3, ::3], ranges=frame.ranges[::3, ::3])


def cropped(frame: DepthFrame) -> DepthFrame:
    """The same view without its lower 30% and its left 20%."""
    height, width = frame.ranges.shape
    kept = np.s_[: int(0.7 * height), int(0.2 * width) :]
    return replace(frame, rays=frame.rays[kept], ranges=frame.ranges[kept])


@cache
def long_throw_rays() -> np.ndarray:
    """The ray table of a real HoloLens 2."""
    return read_ray_table(next((DATA / "long-throw").glob("*_lut.bin")))


def walked_case(
    world: SimWorld, seed: int, rays: np.ndarray, frames: int = 60, noise: HeadsetNoise = JITTERY
) -> Case:
    """A walk round `world` and a seed 0.35 m and 45 degrees off."""
    return scanned_case(world, seed, walk(world, seed, frames, rays, noise))


def scanned_case(world: SimWorld, seed: int, frames: Iterable[DepthFrame]) -> Case:
    """Any `frames` of `world`, and a seed 0.35 m and 45 degrees off."""
    scan = fuse(frames, MappingSettings())
    return Case(scan, world.robot, world.joints, rough_seed(world, seed), world.scan_from_base)


def one_view_case(world: SimWorld, seed: int, rays: np.ndarray, noise: HeadsetNoise = STEADY) -> Case:
    """One frame, looking at the arm from where the walk would begin."""
    return walked_case(world, seed, rays, frames=1, noise=noise)
