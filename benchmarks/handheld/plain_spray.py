"""The published spray planner (Elsdon 2019, chapter 6), written plainly with numpy on Embree.

It casts only from the grid places that the slide can reach, and all of a stage's rays in one call.
"""

import numpy as np
from embreex.mesh_construction import TriangleMesh
from embreex.rtcore_scene import EmbreeScene

from benchmarks.handheld.spray_scenes import Scene
from holocell.geometry.mesh import Mesh
from holocell.settings.spraying import SpraySettings

_SAMPLES = (np.arange(32) + 0.5) / 32
_PUNISHMENT = -1.0


class PlainPlanner:
    """Keeps the dose in a texture, and casts `settings.rays` rays from every place and in every step."""

    def __init__(self, mesh: Mesh, uvs: np.ndarray, settings: SpraySettings) -> None:
        self._settings, self._area = settings, mesh.areas.sum()
        self._corner_uvs = uvs[mesh.faces].astype(np.float32)
        self._scene = EmbreeScene()
        TriangleMesh(self._scene, mesh.vertices.astype(np.float32), mesh.faces.astype(np.int32))
        self._spread = np.tan(settings.airbrush.half_angle)
        ray = np.arange(settings.rays) + 0.5
        radius, turn = self._spread * np.sqrt(1 - np.cbrt(ray / settings.rays)), ray * np.pi * (3 - 5**0.5)
        rays = np.column_stack([np.ones(settings.rays), radius * np.cos(turn), radius * np.sin(turn)])
        self._rays = (rays / np.linalg.norm(rays, axis=1, keepdims=True)).astype(np.float32)

    def cycle(self, scene: Scene) -> tuple[list[int], list[bool]]:
        """Return the slide's position after each period, and the valve in each step of the first."""
        dose = scene.dose.flatten()
        path = self._best_path(scene, self._need_map(scene, dose))
        return path, self._simulate(scene, dose, path[0])

    def _cast(self, scene: Scene, times: np.ndarray, slides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each ray's texel and distance, (places, rays). A miss has distance 0."""
        poses = scene.poses(times).astype(np.float32)
        origins = poses[:, :3, 3] + slides[:, None].astype(np.float32) * poses[:, :3, 2]
        directions = (self._rays @ poses[:, :3, :3].transpose(0, 2, 1)).reshape(-1, 3)
        hits = self._scene.run(np.repeat(origins, len(self._rays), axis=0), directions, output=1)
        hit = (hits["primID"] >= 0) & (hits["tfar"] < self._settings.airbrush.reach)
        weights = np.column_stack([1 - hits["u"] - hits["v"], hits["u"], hits["v"]])
        u, v = np.einsum("nc,ncd->dn", weights, self._corner_uvs.take(hits["primID"], axis=0))
        height, width = scene.target.shape
        texels = np.where(hit, np.floor((1 - v) * height) * width + np.floor(u * width), 0)
        texels = texels.astype(int).clip(0, height * width - 1)
        return texels.reshape(len(times), -1), np.where(hit, hits["tfar"], 0).reshape(len(times), -1)

    def _need_map(self, scene: Scene, dose: np.ndarray) -> np.ndarray:
        """Equation 6.1, by period and slide position."""
        settings = self._settings
        widest = settings.horizon * (settings.divisions // 2)
        periods, positions = np.meshgrid(
            range(settings.horizon + 1), range(-widest, widest + 1), indexing="ij"
        )
        used = abs(positions) <= periods * (settings.divisions // 2)
        texels, distances = self._cast(
            scene, periods[used] * settings.period, positions[used] * settings.slide_step
        )
        need = np.zeros(used.shape)
        need[used] = (distances**2 * (scene.target.ravel()[texels] - dose[texels])).mean(axis=1)
        return need

    def _best_path(self, scene: Scene, need: np.ndarray) -> list[int]:
        """Equations 6.2 to 6.5, and the longest path through the layers."""
        settings, middle = self._settings, need.shape[1] // 2
        speeds = range(-(settings.divisions // 2), settings.divisions // 2 + 1)
        sweep = np.linalg.norm(scene.velocity)
        # Equation 6.3 lacks a time to be comparable with the need: one step of the valve.
        flux = {
            speed: settings.airbrush.flow
            / (np.pi * self._spread**2 * np.hypot(sweep, speed * settings.slide_step / settings.period))
            * settings.valve_step
            for speed in speeds
        }
        best: dict[tuple[int, int], tuple[float, list[int]]] = {(0, 0): (0.0, [])}
        for period in range(settings.horizon):
            weights = {}
            for position in {position for position, _ in best}:
                for speed in speeds:
                    start, end = need[period, middle + position], need[period + 1, middle + position + speed]
                    samples = start + _SAMPLES * (end - start)
                    weights[position, speed] = samples[samples > flux[speed]].sum() / len(samples)
            layer: dict[tuple[int, int], tuple[float, list[int]]] = {}
            for (position, before), (score, path) in best.items():
                for speed in speeds:
                    node, total = (position + speed, speed), score + weights[position, speed]
                    feasible = abs(speed - before) <= settings.speed_change
                    if feasible and (node not in layer or total > layer[node][0]):
                        layer[node] = (total, [*path, position + speed])
            best = layer
        return max(best.values())[1]

    def _simulate(self, scene: Scene, dose: np.ndarray, position: int) -> list[bool]:
        """Equations 6.6 and 6.7."""
        settings, target = self._settings, scene.target.ravel()
        middles = (np.arange(settings.valve_steps) + 0.5) / settings.valve_steps
        texels, distances = self._cast(
            scene, middles * settings.period, middles * position * settings.slide_step
        )
        drop = settings.airbrush.flow * settings.valve_step / settings.rays / (self._area / dose.size)
        valve = []
        for step_texels, step_distances in zip(texels, distances, strict=True):
            hit, counts = np.unique(step_texels[step_distances > 0], return_counts=True)
            paint = drop * counts
            excess = dose[hit] + paint - target[hit]
            valve.append(bool(np.where(excess <= 0, paint, _PUNISHMENT * excess).sum() > 0))
            if valve[-1]:
                dose[hit] += paint
        return valve
