"""Seeded scenes for the spray planner: turned patches on a closed, curved body, and a robot in mid-sweep."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import from_xyz_rpy
from holocell.handheld.spraying.surface import Surface
from holocell.handheld.spraying.targets import DOSE, texture_target
from holocell.handheld.spraying.workpiece import Workpiece

COUNT = 32
_RADIUS, _HEIGHT = 0.2, 0.4
_TEXELS = (200, 628)  # 2 mm, as our patches are.


@dataclass(frozen=True, eq=False)
class Scene:
    """`target` and `dose` are textures [m]. The robot is at `pose` at time 0, with its slide centred."""

    target: np.ndarray
    dose: np.ndarray
    pose: np.ndarray
    velocity: np.ndarray
    spin: np.ndarray

    def poses(self, times: np.ndarray) -> np.ndarray:
        """Return `workpiece_from_robot` at `times`."""
        poses = np.tile(self.pose, (len(times), 1, 1))
        poses[:, :3, :3] = Rotation.from_rotvec(np.outer(times, self.spin)).as_matrix() @ self.pose[:3, :3]
        poses[:, :3, 3] += np.outer(times, self.velocity)
        return poses

    def workpiece(self) -> Workpiece:
        """Return the scene's textures as our workpiece."""
        surface, uvs = body()
        target, dose = (texture_target(surface, uvs, image / DOSE) for image in (self.target, self.dose))
        return Workpiece(surface, target, dose)


@cache
def body() -> tuple[Surface, np.ndarray]:
    """A waisted, fluted barrel of 20,000 triangles, and the texture coordinates of its vertices."""
    u, v = np.meshgrid(np.linspace(0, 1, 201), np.linspace(0, 1, 51))
    turn = 2 * np.pi * u
    radius = _RADIUS * (1 + 0.08 * np.cos(2 * np.pi * v) + 0.03 * np.cos(7 * turn))
    vertices = np.stack([radius * np.cos(turn), radius * np.sin(turn), _HEIGHT * (v - 0.5)], axis=-1)
    corner = (201 * np.arange(50)[:, None] + np.arange(200)).reshape(-1, 1)
    faces = np.vstack([corner + np.array([0, 1, 202]), corner + np.array([0, 202, 201])])
    return Surface(Mesh(vertices, faces)), np.column_stack([u.ravel(), v.ravel()])


def scene(seed: int) -> Scene:
    """Six to ten patches lie ahead of the robot. In every other scene, earlier sweeps have left paint."""
    rng = np.random.default_rng([10, seed])
    rows, columns = np.indices(_TEXELS) + 0.5
    across, up = (columns / _TEXELS[1] - 0.5) * 2 * np.pi * _RADIUS, (0.5 - rows / _TEXELS[0]) * _HEIGHT
    target, dose = np.zeros(_TEXELS), np.zeros(_TEXELS)
    for _ in range(rng.integers(6, 11)):
        centre, turn = rng.uniform((-0.11, -0.08), (0.11, 0.08)), rng.uniform(0, np.pi)
        offset = (across - centre[0] + 1j * (up - centre[1])) * np.exp(1j * turn)
        inside = (abs(offset.real) < rng.uniform(0.015, 0.05)) & (abs(offset.imag) < rng.uniform(0.01, 0.025))
        target[inside] = DOSE * rng.choice([0.5, 1, 1])
    for _ in range(2 * (seed % 2)):
        off_line = up - rng.uniform(-0.06, 0.06) - rng.uniform(-0.3, 0.3) * across
        dose = np.maximum(dose, target * np.exp(-((off_line / 0.012) ** 2)))
    velocity = rng.normal(0, 0.02, 3) + np.array([0, rng.choice([-1, 1]) * rng.uniform(0.15, 0.35), 0])
    middle = np.array([-_RADIUS - rng.uniform(0.08, 0.16), 0, 0])
    pose = from_xyz_rpy(middle - 0.35 * velocity, rng.normal(0, 0.1, 3))
    return Scene(target, dose, pose, velocity, rng.normal(0, 0.1, 3))
