"""How far a scan's points lie from the simulator's true surfaces, with and without each clean-up step."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import open3d as o3d

from benchmarks.mapping.cases import cell
from benchmarks.row import Row
from holocell.mapping.cleanup import cleaned
from holocell.mapping.fusion import fuse
from holocell.settings.mapping import MappingSettings
from holocell.sim.headset import HeadsetNoise, walk

_POSES = {
    "true_poses": (HeadsetNoise(jitter=0, drift=0), 5.0),
    "drift": (HeadsetNoise(drift=0.02), 21.5),
}
"""The headset's faults, and the median error allowed [mm]. The drift is 2 cm on each axis."""
_SMOOTHING = {"_mls": MappingSettings(mls_radius=0.03), "_planes": MappingSettings(plane_distance=0.02)}


def rows(full: bool) -> Iterator[Row]:
    """Yield the median error of the worst room. A clean-up's peer is the default, on the same frames."""
    rooms = 4 if full else 1
    for name, (noise, limit) in _POSES.items():
        errors = [_errors(seed, noise, 60 if full else 32) for seed in range(rooms)]
        worst = {step: max(room[step] for room in errors) for step in errors[0]}
        for step, error in worst.items():
            row = Row(f"mapping.error_{name}{step}_mm", rooms, error, f"<= {limit:g}", error <= limit)
            yield replace(row, peer=worst[""], ratio=worst[""] / error) if step else row


def _errors(seed: int, noise: HeadsetNoise, count: int) -> dict[str, float]:
    world = cell(seed)
    mesh, truth = world.mesh().transformed(world.scan_from_base), o3d.t.geometry.RaycastingScene()
    truth.add_triangles(mesh.vertices.astype(np.float32), mesh.faces.astype(np.uint32))
    frames = list(walk(world, seed, count, noise=noise))
    scan = fuse(frames, MappingSettings())
    clouds = {"": scan.points, "_icp": fuse(frames, MappingSettings(icp=True)).points}
    clouds |= {step: cleaned(scan.points, scan.normals, chosen)[0] for step, chosen in _SMOOTHING.items()}
    return {
        step: 1000 * float(np.median(truth.compute_distance(points[::10].astype(np.float32)).numpy()))
        for step, points in clouds.items()
    }
