"""From candidate poses, wherever they came from, to measured fits."""

from collections.abc import Callable

import numpy as np

from holocell.mapping.scan import Scan
from holocell.referencing.cloud import Cloud
from holocell.referencing.fit import Fit, LinkFit
from holocell.referencing.refinement import closeness, match, place, refine
from holocell.referencing.surface import ArmSurface
from holocell.referencing.visibility import Sight
from holocell.settings.referencing import ReferencingSettings

_MESH_ERROR = 0.008  # Of the arm's size: covers, cables and detail that its meshes leave out.
_ROUGH_SAMPLES = 400
_ROUGH_STEPS = 10
_FINALISTS = 4
_FINALIST_SHARE_OF_BEST = 0.6
_LEAST_SAMPLES = 12
_PATCHES = 100  # Errors of depth are alike over a patch, so more samples do not average them away.


class Fitter:
    """Fits one posed arm to one region of a scan.

    Attributes:
        tolerance: How far from the scan a point of the arm still lies on it [m].
    """

    def __init__(self, surface: ArmSurface, cloud: Cloud, scan: Scan, settings: ReferencingSettings) -> None:
        self._surface = surface
        self._cloud = cloud
        self.tolerance = float(np.hypot(settings.tolerance + _MESH_ERROR * surface.size, 2 * scan.noise))

    def fit(self, finalists: np.ndarray, sight: Sight, check_cancelled: Callable[[], None]) -> list[Fit]:
        """Polish and measure the poses from `shortlist`. Return the best fit, then its rivals."""
        fits = []
        for pose in finalists:
            check_cancelled()
            fits.append(self.measure(self._polish(pose, sight), sight))
        best, *others = sorted(fits, key=lambda fit: fit.misfit)
        return [best, *(fit for fit in others if self._differ(fit.scan_from_base, best.scan_from_base))]

    def _differ(self, pose: np.ndarray, other: np.ndarray) -> bool:
        return self._surface.separation(pose, other) > 2 * self.tolerance

    def shortlist(self, candidates: np.ndarray, grain: float) -> np.ndarray:
        """Cheaply align `candidates` (K, 4, 4), about `grain` [m] off, and keep the best distinct ones.

        Normals stand in for visibility.
        """
        points, normals = self._surface.points[:_ROUGH_SAMPLES], self._surface.normals[:_ROUGH_SAMPLES]
        sparse = self._cloud.thinned(self.tolerance)
        limits = np.geomspace(2 * max(grain, self.tolerance), 1.5 * self.tolerance, _ROUGH_STEPS)
        poses = refine(candidates, points, normals, sparse, limits)
        gaps, _, found = match(*place(poses, points, normals), sparse, self.tolerance)
        support = closeness(gaps, found, self.tolerance).sum(axis=1)
        finalists: list[np.ndarray] = []
        for index in np.argsort(-support):
            if len(finalists) == _FINALISTS or support[index] < _FINALIST_SHARE_OF_BEST * support.max():
                break
            if all(self._differ(poses[index], pose) for pose in finalists):
                finalists.append(poses[index])
        return np.array(finalists)

    def _polish(self, pose: np.ndarray, sight: Sight) -> np.ndarray:
        """Align only what the sensor could have seen, since hidden surfaces would drag the arm towards it."""
        for widths in ((2, 2, 2, 1.5, 1.5, 1.5), (1.5,) * 6):
            visible = sight.of(self._surface, pose, self.tolerance).visible
            if visible.sum() < _LEAST_SAMPLES:
                break
            points, normals = self._surface.points[visible], self._surface.normals[visible]
            pose = refine(pose[None], points, normals, self._cloud, np.multiply(widths, self.tolerance))[0]
        return pose

    def measure(self, pose: np.ndarray, sight: Sight) -> Fit:
        """Tell how well the scan bears out the arm in `pose`, which is left as it is."""
        surface = self._surface
        sighting = sight.of(surface, pose, self.tolerance)
        visible = sighting.visible
        points, normals = place(pose[None], surface.points, surface.normals)
        gaps, _, found = match(points[0], normals[0], self._cloud, self.tolerance)
        explained = visible & found & (np.abs(gaps) < self.tolerance)
        count = max(int(visible.sum()), 1)
        rms = float(np.sqrt(np.mean(gaps[explained] ** 2))) if explained.any() else self.tolerance
        seen_through = sighting.seen_through & ~explained
        dark = sighting.dark & ~explained & ~seen_through
        link_counts = np.bincount(surface.links[visible])

        def share(samples: np.ndarray, link: int) -> float:
            return float(samples[surface.links == link].sum() / link_counts[link])

        return Fit(
            scan_from_base=pose,
            rms=rms,
            explained=float(explained.sum() / count),
            coverage=float(explained.mean()),
            seen_through=float(seen_through.sum() / count),
            misfit=float(1 - closeness(gaps, explained, self.tolerance).sum() / count),
            uncertainty=rms * self._looseness(explained),
            links=tuple(
                LinkFit(
                    surface.link_names[link],
                    visible=float(link_counts[link] / count),
                    explained=share(explained, link),
                    seen_through=share(seen_through, link),
                    dark=share(dark, link),
                )
                for link in np.flatnonzero(link_counts).tolist()
            ),
        )

    def _looseness(self, explained: np.ndarray) -> float:
        """Return how far the arm's landmarks stray per metre of error in the scanned surface."""
        points, normals = self._surface.points[explained], self._surface.normals[explained]
        jacobian = np.hstack([np.cross(points, normals), normals])
        information = jacobian.T @ jacobian * _PATCHES / len(explained)
        covariance = np.linalg.inv(information + 1e-9 * np.eye(6))
        turning = np.trace(covariance[:3, :3]) * 2 / 3 * (self._surface.reach / 2) ** 2
        return float(np.sqrt(turning + np.trace(covariance[3:, 3:])))
