"""The edits that an operator can make. Each function returns one, for `CellEditor.apply`.

`where` is a region, or points (N, 3) for the voxels that hold them, in the base frame [m].
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.settings.workspace import WorkspaceSettings
from holocell.workspace.cell import Cell
from holocell.workspace.entries import AttachmentEntry, ZoneEntry
from holocell.workspace.grid import OCCUPIED, VoxelGrid, lattice_indices
from holocell.workspace.history import History, PackedGrid, Step
from holocell.workspace.overlay import cleared, painted, touched_by
from holocell.workspace.regions import Attachment, Region, Zone, check_name

Edit = Callable[[Cell], History]


def add_voxels(where: Region | ArrayLike) -> Edit:
    """Occupy voxels: of a region, every one that it reaches into."""

    def edit(cell: Cell) -> History:
        if isinstance(where, Region):
            _check_near(cell, where.bounds)
            indices = touched_by(where, cell.scene.grid.resolution)
        else:
            indices = _holding(cell, where)
        return _with_overlay(cell, painted(cell.history.overlay, indices, OCCUPIED))

    return edit


def remove_voxels(where: Region | ArrayLike) -> Edit:
    """Free occupied voxels: of a region, those whose centre is in it. Unseen space stays unseen."""
    return lambda cell: _with_overlay(
        cell, cleared(cell.history.overlay, cell.history.scanned, _occupied(cell, where))
    )


def move_voxels(where: Region | ArrayLike, offset: ArrayLike) -> Edit:
    """Move what `remove_voxels` would take by `offset` [m], rounded to whole voxels."""

    def edit(cell: Cell) -> History:
        indices, side = _occupied(cell, where), cell.scene.grid.resolution
        shift = np.rint(np.asarray(offset, float) / side)
        if not shift.any():
            raise InputError(f"the offset rounds to no move. Give more than half a voxel, {side / 2:g} m.")
        _check_near(cell, (indices + shift + 0.5) * side)
        overlay = cleared(cell.history.overlay, cell.history.scanned, indices)
        return _with_overlay(cell, painted(overlay, indices + shift.astype(np.int64), OCCUPIED))

    return edit


def set_zone(zone: Zone) -> Edit:
    """Add a zone, or replace the one of its name."""
    return lambda cell: _setting(cell, "zones", ZoneEntry.of(zone))


def remove_zone(name: str) -> Edit:
    """Remove a zone."""
    return lambda cell: _removing(cell, "zones", name)


def set_attachment(attachment: Attachment) -> Edit:
    """Put something on the flange, or replace the one of its name."""

    def edit(cell: Cell) -> History:
        tip = np.eye(4) if attachment.flange_from_tip is None else attachment.flange_from_tip
        _check_near(cell, np.vstack([attachment.region.bounds, tip[:3, 3]]), "flange", "")
        return _setting(cell, "attachments", AttachmentEntry.of(attachment))

    return edit


def remove_attachment(name: str) -> Edit:
    """Take something off the flange."""
    return lambda cell: _removing(cell, "attachments", name)


def set_padding(levels: int) -> Edit:
    """Keep `levels` half voxels clear round every obstacle."""

    def edit(cell: Cell) -> History:
        padding = round(levels * cell.settings.workspace.grain, 9)
        WorkspaceSettings.checked({"padding": padding}, f"{levels} levels are {padding:g} m")
        return _changed(cell, padding=padding)

    return edit


def new_variant(name: str) -> Edit:
    """Copy the variant in use, and use the copy."""

    def edit(cell: Cell) -> History:
        check_name(name, "a variant")
        now = cell.history.now
        if name in now.variants:
            raise InputError(f"there is a variant named {name!r} already. Use it, or choose another name.")
        return cell.history.then(Step(name, {**now.variants, name: now.variant}))

    return edit


def use_variant(name: str) -> Edit:
    """Change to another variant."""

    def edit(cell: Cell) -> History:
        _check_known(name, cell.history.now.variants, "variants")
        return cell.history.then(Step(name, cell.history.now.variants))

    return edit


def remove_variant(name: str) -> Edit:
    """Remove a variant that is not in use."""

    def edit(cell: Cell) -> History:
        now = cell.history.now
        _check_known(name, now.variants, "variants")
        if name == now.in_use:
            raise InputError(f"the variant {name!r} is in use. Use another one first.")
        return cell.history.then(Step(now.in_use, {key: v for key, v in now.variants.items() if key != name}))

    return edit


def undo() -> Edit:
    """Take back the last edit."""
    return lambda cell: cell.history.undone()


def redo() -> Edit:
    """Make again the edit that was last undone."""
    return lambda cell: cell.history.redone()


def _changed(cell: Cell, **fields: Any) -> History:
    return cell.history.then(cell.history.now.changed(**fields))


def _with_overlay(cell: Cell, overlay: VoxelGrid) -> History:
    return _changed(cell, voxels=PackedGrid.of(overlay))


def _setting(cell: Cell, kind: str, entry: ZoneEntry | AttachmentEntry) -> History:
    entries = {each.name: each for each in (*getattr(cell.history.now.variant, kind), entry)}
    return _changed(cell, **{kind: tuple(entries.values())})


def _removing(cell: Cell, kind: str, name: str) -> History:
    entries = getattr(cell.history.now.variant, kind)
    _check_known(name, [each.name for each in entries], kind)
    return _changed(cell, **{kind: tuple(each for each in entries if each.name != name)})


def _check_known(name: str, names: Iterable[str], kind: str) -> None:
    if name not in names:
        raise InputError(f"{name!r} is not among the cell's {kind}. It has {', '.join(names) or 'none'}.")


def _holding(cell: Cell, points: ArrayLike) -> np.ndarray:
    places = np.atleast_2d(np.asarray(points, float))
    if places.shape[1:] != (3,) or len(places) == 0:
        raise InputError("no voxels were given. Give points as x, y, z, or a region.")
    _check_near(cell, places)
    # A typed 0.15 is on the face of a 5 cm voxel, though 0.15 / 0.05 is just under 3.
    return lattice_indices(places + 1e-9, cell.scene.grid.resolution)


def _occupied(cell: Cell, where: Region | ArrayLike) -> np.ndarray:
    grid = cell.scene.grid
    if isinstance(where, Region):
        indices = grid.indices(OCCUPIED)
        indices = indices[where.distance((indices + 0.5) * grid.resolution) <= 1e-9]
    else:
        indices = _holding(cell, where)
        indices = indices[grid.states_of(indices) == OCCUPIED]
    if len(indices) == 0:
        raise InputError("no occupied voxel is there. Give places in the base frame, in metres.")
    return indices


def _check_near(
    cell: Cell, places: np.ndarray, origin: str = "base", advice: str = " For a wall, use a no-go zone."
) -> None:
    limit = 2 * cell.robot.reach + cell.settings.workspace.reach_margin
    if not (np.abs(places) <= limit).all():
        raise InputError(
            f"the edit must lie within {limit:.2f} m of the arm's {origin}. Give numbers in metres.{advice}"
        )
