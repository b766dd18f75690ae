"""The files in a cell's folder. The caller holds its lock."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from holocell.errors import CellError, FileError, HolocellError
from holocell.formats import limits
from holocell.formats.atomic import write_atomically
from holocell.formats.inside import is_inside
from holocell.formats.octomap_file import encode_octomap, read_octomap
from holocell.formats.ply import write_ply
from holocell.geometry.transforms import apply, invert, rotate
from holocell.mapping.scan import Scan
from holocell.robot.loading import load_robot
from holocell.robot.saving import save_robot
from holocell.workspace.building import clearance_for
from holocell.workspace.cell_model import Cell
from holocell.workspace.grid import VoxelGrid
from holocell.workspace.history import History
from holocell.workspace.history_file import history_text, read_history, squared, unedited
from holocell.workspace.manifest import FORMAT, Manifest, line_of, robot_file
from holocell.workspace.octree import grid_of, octomap_of
from holocell.workspace.padding import keep_out_of
from holocell.workspace.scene import Clearance, Scene

MANIFEST = "cell.yaml"
MAP = "map.bt"
CLOUD = "cloud.ply"
PROGRAMS = "programs"
_SCAN = "scan.npz"
_CLEARANCE = "clearance.npz"
_ROBOT = "robot"
_EDITS = "edits.json"
_URDF = f"{_ROBOT}/robot.urdf"
_SAVED_MESH = re.compile(r"(visual|collision)_\d+_\d+\.stl")


@contextmanager
def as_cell_errors(
    folder: Path, done: str, faults: type[Exception] | tuple[type[Exception], ...] = (OSError, HolocellError)
) -> Iterator[None]:
    """Turn `faults` into the news that the cell cannot be `done`."""
    try:
        yield
    except CellError:
        raise
    except faults as error:
        # A failed write names a file of the draft, which is gone by now.
        cause = error.__cause__ if done == "saved" and isinstance(error.__cause__, OSError) else error
        if isinstance(cause, OSError):
            raise CellError(
                f"{folder}: the cell cannot be {done} ({cause.strerror}). "
                "Check the path, its permissions and the free space."
            ) from error
        raise CellError(str(error)) from error


def fingerprint(folder: Path) -> list[tuple[int, ...] | bytes | None]:
    """Return something that changes when the cell's files do."""
    marks: list[tuple[int, ...] | bytes | None] = []
    for name in (MANIFEST, MAP, _EDITS, _CLEARANCE, _SCAN, _URDF):
        try:
            found = (folder / name).stat()
            # Times are coarse and inodes are used again, but every save changes the manifest's text.
            mark = found.st_ino, found.st_size, found.st_mtime_ns
            marks.append(limits.CELL_TEXT_BYTES.read(folder / name) if name == MANIFEST else mark)
        except (OSError, FileError):
            marks.append(None)
    return marks


def saved_meshes(folder: Path) -> set[Path]:
    """Return the meshes that a save wrote, relative to `folder`."""
    meshes = (folder / _ROBOT / "meshes").glob("*")
    return {
        path.relative_to(folder)
        for path in meshes
        if _SAVED_MESH.fullmatch(path.name) and is_inside(path.parent, folder)
    }


def write_cell(cell: Cell, folder: Path) -> None:
    """Write every file of `cell` into an empty `folder`."""
    if cell.scene.grid.resolution != cell.settings.workspace.resolution:
        raise CellError(
            "the map was built at another resolution than the cell's settings give. Build it again."
        )
    urdf = save_robot(cell.robot, folder / _ROBOT).relative_to(folder).as_posix()
    write_changes(cell.changed(urdf=urdf), None, folder)
    write_atomically(folder / _SCAN, cell.scan.to_bytes())
    base_from_scan = invert(cell.scan_from_base)
    write_ply(
        folder / CLOUD, apply(base_from_scan, cell.scan.points), rotate(base_from_scan, cell.scan.normals)
    )
    (folder / PROGRAMS).mkdir()


def write_changes(cell: Cell, saved: Cell | None, folder: Path) -> None:
    """Write those files that an edit can change, but for the ones that are as in `saved`."""
    scene, now = cell.scene, cell.history.now
    manifest = Manifest.checked(
        {
            "format": FORMAT,
            "revision": scene.revision,
            "robot": cell.urdf,
            "disabled_pairs": cell.choices.disabled_pairs,
            "scan_from_base": cell.scan_from_base.tolist(),
            "scanned_joints": dict(zip(cell.robot.joint_names, scene.scanned_joints.tolist(), strict=True)),
            "variant": now.in_use,
            "zones": now.variant.zones,
            "attachments": now.variant.attachments,
            "warnings": scene.warnings,
            "settings": cell.settings,
        },
        "the cell",
    )
    write_atomically(folder / MANIFEST, manifest.text())
    write_atomically(folder / _EDITS, history_text(cell.history))
    if saved is None or scene.grid is not saved.scene.grid:
        write_atomically(folder / MAP, encode_octomap(octomap_of(scene.grid)))
    # Always, as one that was worked out on opening is not on disk yet. It is small.
    write_atomically(folder / _CLEARANCE, scene.clearance.to_bytes())


def read_cell(folder: Path) -> Cell:
    """Read and check the cell; its scan only when that is first needed."""
    limits.CELL_TEXT_BYTES.check_file(folder / MANIFEST)
    manifest = Manifest.read(folder / MANIFEST)
    settings, scan_from_base = manifest.settings.workspace, np.array(manifest.scan_from_base)
    robot = load_robot(robot_file(folder / MANIFEST, manifest.robot))
    if set(manifest.scanned_joints) != set(robot.joint_names):
        raise CellError(
            f"{folder / MANIFEST}, line {line_of(folder / MANIFEST, ['scanned_joints'])}: scanned_joints "
            f"must name {', '.join(robot.joint_names)} and no other joint. Correct it, or restore the file."
        )
    pairs = manifest.disabled_pairs
    for place, pair in enumerate(pairs):
        if unknown := set(pair) - robot.link_index.keys():
            raise CellError(
                f"{folder / MANIFEST}, line {line_of(folder / MANIFEST, ['disabled_pairs', place])}: "
                f"the robot has no link {min(unknown)!r:.80}. Correct the pair, or delete it."
            )
    joints = np.array([manifest.scanned_joints[name] for name in robot.joint_names])
    grid = _read_map(folder / MAP, settings.resolution)

    # The bytes are read now, so that the scan is this revision's whatever happens to the folder.
    scan_bytes, clearance_bytes = (limits.ARRAY_BYTES.read(folder / name) for name in (_SCAN, _CLEARANCE))

    @cache
    def scan() -> Scan:
        with _naming(folder / _SCAN):
            return Scan.from_bytes(scan_bytes)

    with _naming(folder / _CLEARANCE, " Restore the file, or map the cell again."):
        clearance = Clearance.from_bytes(clearance_bytes)
    zones = tuple(each.zone() for each in manifest.zones)
    attachments = tuple(each.attachment() for each in manifest.attachments)
    scene = Scene(grid, grid, manifest.revision, joints, clearance, manifest.warnings, zones, attachments)
    history = squared(_read_history(folder, manifest, grid), scene, settings.padding)
    if clearance.padding_levels != settings.padding_levels:
        clearance = clearance_for(history.scanned, scan(), robot, joints, scan_from_base, settings)
    keep_out = keep_out_of(grid, settings.padding_levels, clearance, history.overlay)
    scene = replace(scene, keep_out=keep_out, clearance=clearance)
    return Cell(robot, scan_from_base, scene, scan, manifest.settings, history, manifest.robot, pairs)


def _read_history(folder: Path, manifest: Manifest, grid: VoxelGrid) -> History:
    if not (folder / _EDITS).exists():
        if manifest.variant is None:
            return unedited(grid, manifest.settings.workspace.padding)
        raise CellError(
            f"{folder / _EDITS}: it is missing. Restore it, or delete `variant` from {MANIFEST} to give up "
            "the other variants, undo, and keeping voxel edits through a rescan."
        )
    history = read_history(folder / _EDITS, grid)
    if manifest.variant not in (None, history.now.in_use):
        raise CellError(
            f"{folder / MANIFEST}, line {line_of(folder / MANIFEST, ['variant'])}: the variant in use is "
            f"{history.now.in_use}. Put that back, and change it with `holocell edit CELL use-variant`."
        )
    return history


def _read_map(path: Path, resolution: float) -> VoxelGrid:
    octomap = read_octomap(path)
    if not np.isclose(octomap.resolution, resolution, rtol=1e-5):
        raise CellError(
            f"{path}: its voxels are {octomap.resolution:g} m, but {MANIFEST} says {resolution:g} m. "
            "Restore the one that was changed, or map the cell again."
        )
    with _naming(path):
        return grid_of(replace(octomap, resolution=resolution))


@contextmanager
def _naming(path: Path, advice: str = "") -> Iterator[None]:
    try:
        yield
    except HolocellError as error:
        raise CellError(f"{path}: {str(error).rstrip('.')}.{advice}") from error
