"""A scan from a cloud or a mesh. It has no views, and calls no space free, since no ray is known."""

import numpy as np
from scipy.spatial import KDTree

from holocell.errors import ScanError
from holocell.formats.point_cloud import PointCloud
from holocell.geometry.mesh import Mesh
from holocell.mapping.facing import faced, likely_up, openness
from holocell.mapping.free_space import FARTHEST, FreeSpace
from holocell.mapping.mesh_sampling import cell_keys, sample_mesh
from holocell.mapping.scan import Scan
from holocell.settings.mapping import MappingSettings

_NEIGHBOURS = 16
_PROBES = 2000
_SPARSE = 0.04  # [m]
_MOST_BACKWARD = 0.4  # Unoriented normals give a half; a real room, seen through its holes, gives a quarter.
_AXES = {"y": np.array([0.0, 1, 0]), "z": np.array([0.0, 0, 1])}


def surface_scan(shape: PointCloud | Mesh, settings: MappingSettings, up: str) -> tuple[Scan, list[str]]:
    """Return the scan, and warnings. `up` is "z", "y" or "unknown". Nothing is cut to a range."""
    warnings, dropped, spacing, noise = [], {}, settings.spacing, settings.depth_noise
    eyes: np.ndarray | None = None
    given: np.ndarray | None
    if isinstance(shape, Mesh):
        points, given = sample_mesh(shape, spacing)
    else:
        points, given, eyes, lost = _thinned(shape, spacing)
        if lost:
            dropped["not finite"] = lost
            warnings.append(f"dropped {lost:,} point(s) that are not finite.")
    if len(points) < _NEIGHBOURS:
        raise ScanError(
            f"the scan is empty: it has {len(points)} usable point(s) {spacing:g} m apart. "
            "Export the whole cell, and check its unit."
        )
    normals = _fitted_normals(points) if given is None else given
    if isinstance(shape, PointCloud):
        tree = KDTree(points, balanced_tree=False, compact_nodes=False)
        gaps, near = tree.query(points[:: 1 + len(points) // _PROBES], _NEIGHBOURS)
        spacing = max(spacing, float(np.median(gaps[:, -1]) * np.sqrt(np.pi / _NEIGHBOURS)))
        patches = points[near] - points[near].mean(axis=1, keepdims=True)
        thickness = np.linalg.svd(patches, compute_uv=False)[:, 2] / np.sqrt(_NEIGHBOURS - 3)
        noise = max(noise, float(np.median(thickness)))
        if spacing > _SPARSE:
            warnings.append(f"its points are {100 * spacing:.0f} cm apart, so the map may have holes.")

    if eyes is not None:
        normals = np.where(np.vecdot(normals, eyes - points)[:, None] < 0, -normals, normals)
    else:
        likely = likely_up(points, normals)
        if up == "z" and likely[1] > 0.99 and _level_share(normals, 1) > 1.5 * _level_share(normals, 2):
            warnings.append("its y axis seems to point up. If so, give --up y.")
        is_open = openness(points, normals, spacing, _AXES.get(up, likely))
        is_backward = (is_open < -0.9).sum() > _MOST_BACKWARD * (np.abs(is_open) > 0.9).sum()
        if given is None or is_backward:
            normals = faced(points, normals, spacing, is_open)
        if given is not None and is_backward:
            warnings.append("many of its normals face away from the open air, so they were turned.")
    nothing = FreeSpace(2 * settings.spacing, np.empty(0), np.empty(0))
    scan = Scan(points, normals, spacing, noise, (), nothing, settings.min_range, settings.max_range, dropped)
    return scan, warnings


def _thinned(
    cloud: PointCloud, spacing: float
) -> tuple[np.ndarray, np.ndarray | None, np.ndarray | None, int]:
    """Return the mean point, a normal and an eye for each cell, and how many points were not finite."""
    is_finite = (np.abs(cloud.points) < FARTHEST).all(axis=1)
    # Cameras write a pixel with no return as the origin.
    kept = np.flatnonzero(is_finite & (cloud.points.any(axis=1) | (cloud.rows == 1)))
    points, normals = cloud.points[kept], None
    if cloud.normals is not None:
        lengths = np.linalg.norm(cloud.normals[kept], axis=1, keepdims=True)
        is_sound = np.isfinite(lengths) & (lengths > 0)
        if 2 * is_sound.sum() > len(kept):
            normals = np.divide(cloud.normals[kept], lengths, out=np.zeros(points.shape), where=is_sound)
            if not (is_sound := is_sound[:, 0]).all():
                normals[~is_sound] = normals[is_sound][KDTree(points[is_sound]).query(points[~is_sound])[1]]
    _, first, cells, counts = np.unique(
        cell_keys(points, spacing, normals), return_index=True, return_inverse=True, return_counts=True
    )
    means = np.stack([np.bincount(cells, axis) for axis in points.T], axis=1) / counts[:, None]
    eyes = None if cloud.eyes is None else np.broadcast_to(cloud.eyes, cloud.points.shape)[kept[first]]
    return means, None if normals is None else normals[first], eyes, int((~is_finite).sum())


def _fitted_normals(points: np.ndarray) -> np.ndarray:
    import open3d

    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points - points[0]))
    cloud.estimate_normals(open3d.geometry.KDTreeSearchParamKNN(_NEIGHBOURS))
    return np.array(cloud.normals)


def _level_share(normals: np.ndarray, axis: int) -> float:
    return float(np.mean(np.abs(normals[:, axis]) > 0.95))
