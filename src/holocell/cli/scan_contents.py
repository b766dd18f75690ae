"""The facts that `info` gives for scans and their parts."""

from pathlib import Path
from typing import Any

import numpy as np

from holocell.cli.output import progress, warn
from holocell.errors import FileError
from holocell.geometry.mesh import Mesh
from holocell.settings.source import SourceSettings

Facts = dict[str, Any]


def describe_recording(path: Path, settings: SourceSettings) -> Facts:
    """Read every frame, so that damage shows."""
    from holocell.formats.scan_sources import open_source
    from holocell.formats.surface_files import Surface

    recording = open_source(path, settings)
    if isinstance(recording, Surface):
        warn(recording.warnings)
        held = recording.shape
        points = held.vertices if isinstance(held, Mesh) else held.points
        return {"kind": recording.kind, "skipped": recording.skipped, **_extent(points, "points")}
    times, places, shares, ranges, shape = [], [], [], [], (0, 0)
    with progress("Reading frames", len(recording)) as advance:
        for frame in recording:
            returns, shape = frame.ranges[frame.ranges > 0], frame.ranges.shape
            times.append(frame.time)
            places.append(frame.scan_from_sensor[:3, 3])
            shares.append(returns.size / frame.ranges.size)
            ranges += [returns.min(), returns.max()] if returns.size else []
            advance()
    warn(recording.warnings)
    return {
        "kind": recording.kind,
        "frames": len(times),
        "skipped": dict(recording.skipped),
        "width": shape[1],
        "height": shape[0],
        "returned_fraction": float(np.mean(shares or [0])),
        "range_m": [min(ranges), max(ranges)] if ranges else [],
        **_travel(np.array(times), np.reshape(places, (-1, 3))),
    }


def _travel(times: np.ndarray, places: np.ndarray) -> Facts:
    return {
        "duration_s": float(np.ptp(times)) if len(times) else 0.0,
        "travelled_m": float(np.linalg.norm(np.diff(places, axis=0), axis=1).sum()),
    }


def describe_poses(path: Path) -> Facts:
    from holocell.formats.tum import read_tum

    track = read_tum(path)
    known = np.isfinite(track.poses).all(axis=1)
    counts = {"poses": int(known.sum()), "lost": int((~known).sum())}
    return {"kind": "pose track", **counts, **_travel(track.times, track.poses[known, :3])}


def describe_rig_poses(path: Path) -> Facts:
    from holocell.formats.stream_recorder import TICKS_A_SECOND, read_rig_poses

    poses = read_rig_poses(path)
    ticks = sorted(poses)
    times = np.array([(tick - ticks[0]) / TICKS_A_SECOND for tick in ticks])
    places = np.reshape([poses[tick][:3, 3] for tick in ticks], (-1, 3))
    return {"kind": "headset poses", "poses": len(ticks), **_travel(times, places)}


def describe_extrinsics(path: Path) -> Facts:
    from holocell.formats.stream_recorder import read_extrinsics

    return {"kind": "sensor extrinsics", "sensor_from_rig": read_extrinsics(path)}


def describe_ray_table(path: Path) -> Facts:
    from holocell.formats.ray_tables import read_ray_table

    rays = read_ray_table(path)
    height, width = rays.shape[:2]
    return {"kind": "ray table", "width": width, "height": height, "rays": int(rays.any(axis=2).sum())}


def describe_surface(path: Path, name: str, settings: SourceSettings) -> Facts:
    """Describe a cloud or a mesh; `name` is its format."""
    from holocell.formats.surface_files import CLOUD, MESH, METRES, ROOM, read_parts, unit_doubt

    parts = read_parts(path, name)
    if not settings.unit and (doubt := unit_doubt(path, parts)):
        warn([doubt])
    scale = METRES[settings.unit]
    if isinstance(parts, list):
        mesh = Mesh.joined(parts)
        facts = {"kind": ROOM if name == ".room" else MESH, "parts": len(parts), "triangles": len(mesh.faces)}
        return {**facts, **_extent(scale * mesh.vertices, "vertices"), "area_m2": scale**2 * mesh.areas.sum()}
    is_finite = np.isfinite(parts.points).all(axis=1)
    if not is_finite.any():
        raise FileError(f"{path}: the point cloud is empty; it has no finite points. Export it again.")
    return {
        "kind": CLOUD,
        **_extent(scale * parts.points[is_finite], "points"),
        "not_finite": int((~is_finite).sum()),
        "normals": parts.normals is not None,
        **({"width": len(is_finite) // parts.rows, "height": parts.rows} if parts.rows > 1 else {}),
        **({} if parts.viewpoint is None else {"viewpoint_m": scale * parts.viewpoint[:3, 3]}),
    }


def _extent(points: np.ndarray, name: str) -> Facts:
    bounds = {"lowest_m": points.min(axis=0), "size_m": np.ptp(points, axis=0)} if len(points) else {}
    return {name: len(points), **bounds}
