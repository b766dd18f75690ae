"""A cell, and its folder on disk."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from holocell.errors import CellError, HolocellError
from holocell.formats.atomic import write_atomically
from holocell.formats.octomap_file import encode_octomap, read_octomap
from holocell.formats.ply import write_ply
from holocell.formats.text import read_bytes
from holocell.geometry.arrays import frozen
from holocell.geometry.transforms import apply, invert, rotate
from holocell.mapping.scan import Scan
from holocell.robot.loading import load_robot
from holocell.robot.model import Robot
from holocell.robot.saving import save_robot
from holocell.settings.cell import CellSettings
from holocell.workspace import journal
from holocell.workspace.building import clearance_for
from holocell.workspace.grid import VoxelGrid
from holocell.workspace.manifest import FORMAT, Manifest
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
_SAVED_MESH = re.compile(r"(visual|collision)_\d+_\d+\.stl")


class _ScanOnDemand:
    """A field that takes a scan, or a function that is called for it. Planning never needs the scan."""

    def __get__(self, cell: "Cell | None", owner: type) -> Scan:
        if cell is None:
            raise AttributeError  # Tells the dataclass that the field has no default.
        scan: Scan | Callable[[], Scan] = vars(cell)["scan"]
        return scan() if callable(scan) else scan

    def __set__(self, cell: "Cell", scan: Scan | Callable[[], Scan]) -> None:
        vars(cell)["scan"] = scan


@dataclass(frozen=True, eq=False)
class Cell:
    """An arm, where it stands in a scan, and the map of what is round it."""

    robot: Robot
    scan_from_base: np.ndarray
    scene: Scene
    scan: _ScanOnDemand = _ScanOnDemand()
    settings: CellSettings  # type: ignore[misc]  # The field above only looks as if it had a default.

    def __post_init__(self) -> None:
        object.__setattr__(self, "scan_from_base", frozen(self.scan_from_base))


def open_cell(folder: Path) -> Cell:
    """Open a saved cell. Its occupancy is what `map.bt` holds, padded as `cell.yaml` says."""
    if not folder.is_dir():
        found = "this is a file" if folder.exists() else "there is no such folder"
        raise CellError(f"{folder}: {found}. Give a cell's folder, as written by `holocell map`.")
    with _as_cell_errors(folder, "opened"), journal.reading(folder):
        if not (folder / MANIFEST).exists():
            raise CellError(
                f"{folder}: this is not a cell, as it has no {MANIFEST}. `holocell map` writes one."
            )
        return _read(folder)


def check_destination(folder: Path) -> None:
    """Refuse now, before any long work, a `folder` that `save_cell` would not write over."""
    with _as_cell_errors(folder, "saved"):
        _refuse_file(folder)
        if folder.exists():
            with journal.reading(folder):
                _saved_revision(folder)


def save_cell(cell: Cell, folder: Path) -> Cell:
    """Save all of `cell` or nothing, and return it with the revision that it was given.

    Over an earlier cell, the revision rises, and programs and the user's other files stay.
    """
    with _as_cell_errors(folder, "saved"):
        _refuse_file(folder)
        with journal.writing(folder):
            revision = max(cell.scene.revision, _saved_revision(folder) + 1)
            cell = replace(cell, scene=replace(cell.scene, revision=revision))
            with journal.draft_of(folder) as draft:
                _write(cell, draft)
                unused = _saved_meshes(folder) - _saved_meshes(draft)
            for mesh in unused:
                with suppress(OSError):
                    (folder / mesh).unlink()
    return cell


@contextmanager
def _as_cell_errors(folder: Path, done: str) -> Iterator[None]:
    try:
        yield
    except CellError:
        raise
    except (OSError, HolocellError) as error:
        # A failed write names a file of the draft, which is gone by now.
        cause = error.__cause__ if done == "saved" and isinstance(error.__cause__, OSError) else error
        if isinstance(cause, OSError):
            raise CellError(
                f"{folder}: the cell cannot be {done} ({cause.strerror}). "
                "Check the path, its permissions and the free space."
            ) from error
        raise CellError(str(error)) from error


def _refuse_file(folder: Path) -> None:
    for path in (folder, *folder.parents):
        if path.exists() and not path.is_dir():
            raise CellError(f"{path}: this is a file, and a cell is a folder. Choose another name.")


def _saved_revision(folder: Path) -> int:
    """Return the revision of the sound cell in `folder`, 0 if it is empty, and refuse anything else."""
    if journal.is_blank(folder):
        return 0
    if not (folder / MANIFEST).exists():
        raise CellError(f"{folder}: it holds other files and no {MANIFEST}. Choose a new or empty folder.")
    try:
        # Going through `replace` reads the scan too.
        return replace(_read(folder)).scene.revision
    except HolocellError as error:
        raise CellError(f"{error} The cell is left as it is; to save now, choose another folder.") from error


def _saved_meshes(folder: Path) -> set[Path]:
    meshes = (folder / _ROBOT / "meshes").glob("*")
    return {path.relative_to(folder) for path in meshes if _SAVED_MESH.fullmatch(path.name)}


def _write(cell: Cell, folder: Path) -> None:
    scene, base_from_scan = cell.scene, invert(cell.scan_from_base)
    if scene.grid.resolution != cell.settings.workspace.resolution:
        raise CellError(
            "the map was built at another resolution than the cell's settings give. Build it again."
        )
    manifest = Manifest.checked(
        {
            "format": FORMAT,
            "revision": scene.revision,
            "robot": save_robot(cell.robot, folder / _ROBOT).relative_to(folder).as_posix(),
            "scan_from_base": cell.scan_from_base.tolist(),
            "scanned_joints": dict(zip(cell.robot.joint_names, scene.scanned_joints.tolist(), strict=True)),
            "zones": [],
            "warnings": scene.warnings,
            "settings": cell.settings,
        },
        "the cell",
    )
    write_atomically(folder / MANIFEST, manifest.text())
    write_atomically(folder / MAP, encode_octomap(octomap_of(scene.grid)))
    write_atomically(folder / _CLEARANCE, scene.clearance.to_bytes())
    write_atomically(folder / _SCAN, cell.scan.to_bytes())
    write_ply(
        folder / CLOUD, apply(base_from_scan, cell.scan.points), rotate(base_from_scan, cell.scan.normals)
    )
    (folder / PROGRAMS).mkdir()


def _read(folder: Path) -> Cell:
    manifest = Manifest.read(folder / MANIFEST)
    settings, scan_from_base = manifest.settings.workspace, np.array(manifest.scan_from_base)
    robot = load_robot(folder / manifest.robot)
    if set(manifest.scanned_joints) != set(robot.joint_names):
        raise CellError(
            f"{folder / MANIFEST}: scanned_joints must name {', '.join(robot.joint_names)} "
            "and no other joint. Correct it, or restore the file."
        )
    joints = np.array([manifest.scanned_joints[name] for name in robot.joint_names])
    grid = _read_map(folder / MAP, settings.resolution)

    # The bytes are read now, so that the scan is this revision's whatever happens to the folder.
    scan_bytes, clearance_bytes = read_bytes(folder / _SCAN), read_bytes(folder / _CLEARANCE)

    @cache
    def scan() -> Scan:
        with _naming(folder / _SCAN):
            return Scan.from_bytes(scan_bytes)

    with _naming(folder / _CLEARANCE, " Restore the file, or map the cell again."):
        clearance = Clearance.from_bytes(clearance_bytes)
    if clearance.padding_levels != settings.padding_levels:
        clearance = clearance_for(grid, scan(), robot, joints, scan_from_base, settings)
    keep_out = keep_out_of(grid, settings.padding_levels, clearance)
    scene = Scene(grid, keep_out, manifest.revision, joints, clearance, manifest.warnings)
    return Cell(robot, scan_from_base, scene, scan, manifest.settings)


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
