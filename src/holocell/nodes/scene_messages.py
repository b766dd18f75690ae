"""Edits, zones and attachments to and from messages."""

from typing import Any

import numpy as np
from geometry_msgs.msg import Pose, Vector3
from std_msgs.msg import Header

import holocell.msg as msg
from holocell.errors import InputError
from holocell.geometry.transforms import from_xyz_quaternion
from holocell.nodes.messages import pose_message, xyz
from holocell.workspace import edits
from holocell.workspace.cell import Cell
from holocell.workspace.overlay import blank, occupied_only_in
from holocell.workspace.regions import Attachment, Region, Zone
from holocell.workspace.scene import Scene


def edit_of(request: Any) -> edits.Edit:
    """Return the edit that an EditScene request asks for."""
    zone, part, name = request.zone, request.attachment, request.name

    def where() -> Region | list[tuple[float, float, float]]:
        if request.points and request.region.shape:
            raise InputError(f"{request.action} takes points or a region, but not both.")
        return _region(request.region) if request.region.shape else [xyz(each) for each in request.points]

    makers = {
        "add_voxels": lambda: edits.add_voxels(where()),
        "remove_voxels": lambda: edits.remove_voxels(where()),
        "move_voxels": lambda: edits.move_voxels(where(), xyz(request.offset)),
        "set_zone": lambda: edits.set_zone(Zone(zone.name, zone.kind, _region(zone.region))),
        "remove_zone": lambda: edits.remove_zone(name),
        "set_attachment": lambda: edits.set_attachment(attachment_of(part)),
        "remove_attachment": lambda: edits.remove_attachment(name),
        "set_padding": lambda: edits.set_padding(request.padding_levels),
        "new_variant": lambda: edits.new_variant(name),
        "use_variant": lambda: edits.use_variant(name),
        "remove_variant": lambda: edits.remove_variant(name),
        "undo": edits.undo,
        "redo": edits.redo,
    }
    if request.action not in makers:
        raise InputError(f"{request.action!r} is not an edit. Use one of {', '.join(makers)}.")
    return makers[request.action]()


def attachment_of(part: msg.Attachment) -> Attachment:
    """Return a tool or a carried part."""
    return Attachment(part.name, _region(part.region), _pose(part.tip) if part.has_tip else None)


def state_message(header: Header, cell: Cell) -> msg.SceneState:
    """Return all of the scene but its voxels."""
    scene, history = cell.scene, cell.history
    return msg.SceneState(
        header=header,
        revision=scene.revision,
        resolution=scene.grid.resolution,
        padding_levels=cell.settings.workspace.padding_levels,
        zones=[msg.Zone(each.name, each.kind, _region_message(each.region)) for each in scene.zones],
        attachments=[_attachment_message(each) for each in scene.attachments],
        variant=history.now.in_use,
        variants=list(history.now.variants),
        can_undo=history.can_undo,
        can_redo=history.can_redo,
        warnings=list(scene.warnings),
    )


def changes_message(header: Header, before: Scene | None, scene: Scene) -> msg.VoxelChanges:
    """Return the occupied voxels that came and went since `before`, or else all of them."""
    old, revision = blank(scene.grid.resolution), 0
    if before is not None and before.grid.resolution == scene.grid.resolution:
        old, revision = before.grid, before.revision
    added, removed = (
        occupied_only_in(a, b).ravel().tolist() for a, b in ((scene.grid, old), (old, scene.grid))
    )
    return msg.VoxelChanges(header, revision, scene.revision, scene.grid.resolution, added, removed)


def _pose(pose: Pose) -> np.ndarray:
    xyzw = (*xyz(pose.orientation), pose.orientation.w)
    return from_xyz_quaternion(xyz(pose.position), xyzw if any(xyzw) else (0, 0, 0, 1))


def _region(message: msg.Region) -> Region:
    return Region(message.shape, _pose(message.pose), np.array(xyz(message.size)))


def _region_message(region: Region) -> msg.Region:
    return msg.Region(region.shape, pose_message(region.pose), Vector3(*region.size))


def _attachment_message(part: Attachment) -> msg.Attachment:
    tip = part.flange_from_tip
    pose = pose_message(np.eye(4) if tip is None else tip)
    return msg.Attachment(part.name, _region_message(part.region), tip is not None, pose)
