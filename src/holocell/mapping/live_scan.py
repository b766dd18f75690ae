"""A live scan, during which the arm may move and the headset may drift."""

import math
import secrets
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from holocell.errors import ScanError
from holocell.formats.depth_frame import DepthFrame
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import invert
from holocell.mapping.arm_mask import ArmMask
from holocell.mapping.fusion import Fuser
from holocell.mapping.mesh_patches import MeshPatches, Patch, with_patches
from holocell.mapping.scan import Scan
from holocell.robot.model import Robot
from holocell.settings.mapping import MappingSettings

_STILL = 0.005
"""How far a joint may wander and still count as being in the same pose [rad or m]."""
_MOST_STEPS = 12
"""A frame is skipped if masking the arm's sweep would take more poses than this."""


@dataclass(eq=False)
class _Part:
    fuser: Fuser
    joints: np.ndarray | None = None


class LiveScan:
    """Keeps a part for each pose in which the arm stood still, and the room apart from them once it moves.

    It is not safe to call from two threads at once.

    Attributes:
        id: Tells this scan from every other.
        revision: Rises whenever a part may have changed.
        frames, skipped: How many frames were fused, and left out.
        scan_from_base: Where the arm was found in this scan, if it was.
    """

    def __init__(self, settings: MappingSettings, robot: Robot) -> None:
        self.id = secrets.token_hex(4)
        self.revision = self.frames = self.skipped = 0
        self.scan_from_base: np.ndarray | None = None
        self.patches = MeshPatches(settings.spacing)
        self._settings, self._robot = settings, robot
        self._parts = [_Part(Fuser(settings))]
        self._room: Fuser | None = None
        self._poses_in_room: list[np.ndarray] = []
        self._scan_from_world = np.eye(4)
        self._is_lost = False

    @property
    def poses(self) -> list[np.ndarray | None]:
        """Each part's joints, latest first; None if no joint states came."""
        return [part.joints for part in self._parts]

    @property
    def dropped(self) -> dict[str, int]:
        """Pixels that made no point, by reason."""
        return dict((self._room or self._parts[0].fuser).dropped)

    def set_base(self, scan_from_base: np.ndarray) -> None:
        """Say where the arm stands in this scan."""
        self.scan_from_base, self._is_lost = scan_from_base, False
        if self._room is not None:
            self.revision += 1

    def track(self, world_from_base: np.ndarray | None) -> None:
        """Say where the base is now in the headset's drifting world; None if that has been lost."""
        if self.scan_from_base is not None:
            self._is_lost = world_from_base is None
            if world_from_base is not None:
                self._scan_from_world = self.scan_from_base @ invert(world_from_base)

    def add(self, frame: DepthFrame, states: np.ndarray | None) -> None:
        """Fuse a frame, or count it as skipped and raise `ScanError`.

        `states` (K, joints), if known, are those that the arm went through while it may have been taken.
        """
        try:
            self._check_tracking()
            self._add(replace(frame, scan_from_sensor=self._scan_from_world @ frame.scan_from_sensor), states)
        except ScanError:
            self.skipped += 1
            raise
        self.frames += 1
        self.revision += 1

    def add_mesh(self, name: str, mesh: Mesh, states: np.ndarray | None) -> None:
        """Replace the patch `name` of the headset's own mesh; an empty `mesh` removes it."""
        if len(mesh.faces):
            self._check_tracking()
        joints = self._parts[0].joints if states is None else states[-1]
        self.patches.put(name, mesh.transformed(self._scan_from_world), joints)
        if states is not None and len(mesh.faces):
            self._follow(states)
        self.revision += 1

    def part(self, index: int) -> Scan:
        """Return what was seen with the arm in `poses[index]`. Raises `ScanError` while that is nothing.

        Once the base is known, part 0 also holds all of the room that was seen at other times.
        """
        if index >= len(self._parts):
            raise ScanError(f"the scan has no part {index}; it has {len(self._parts)}, counted from 0.")
        part, base = self._parts[index], self.scan_from_base
        patches = [patch for patch in self.patches if _alike(patch.joints, part.joints)]
        scan, failure = _scan_of(part.fuser)
        if index == 0 and self._room is not None and base is not None and part.joints is not None:
            self._take_arm_out(self._room, base)
            room, _ = _scan_of(self._room)
            scan = self._mask.placed(room, scan, base, part.joints) if room and scan else room or scan
            patches = [self._without_other_poses(patch, base, part.joints) for patch in self.patches]
        if any(len(patch.points) for patch in patches):
            return with_patches(scan, patches, self._settings)
        if scan is None:
            raise ScanError(failure)
        return scan

    @cached_property
    def _mask(self) -> ArmMask:
        return ArmMask(self._robot, self._settings.arm_margin)

    def _check_tracking(self) -> None:
        if self._is_lost:
            raise ScanError("tracking is lost, so the scan is paused. Find the arm again, or clear the scan.")

    def _add(self, frame: DepthFrame, states: np.ndarray | None) -> None:
        part = self._parts[0] if states is None else self._follow(states)
        if self._room is not None:
            if states is None:
                raise ScanError("the arm's joints are not known, so frames are skipped. Start its driver.")
            if self.scan_from_base is not None:
                self._take_arm_out(self._room, self.scan_from_base)
                self._room.add(self._mask.blanked(frame, self.scan_from_base, self._sweep(states)))
            elif part is not None:
                self._room.add(frame)
                if not any(_alike(states[-1], pose) for pose in self._poses_in_room):
                    self._poses_in_room.append(states[-1])
        if part is not None:
            part.fuser.add(frame)
        elif self.scan_from_base is None or self._room is None:
            raise ScanError("the arm is moving and has not been found yet, so frames are skipped. Stop it.")

    def _follow(self, states: np.ndarray) -> _Part | None:
        """Return the part for the arm's pose, now the latest, or None while it moves."""
        latest, is_still = self._parts[0], np.ptp(states, axis=0).max() <= _STILL
        if latest.joints is None:
            if not is_still:
                return None
            latest.joints = states[-1]
        if _alike(states, latest.joints):
            return latest
        if self._room is None:
            # Until now the only part was the room too, which spares a still arm the cost of fusing twice.
            self._room, self._poses_in_room = latest.fuser.fork(), [latest.joints]
        if not is_still:
            return None
        known = [part for part in self._parts if _alike(states, part.joints)]
        part = known[0] if known else _Part(Fuser(self._settings), states[-1])
        others = [other for other in self._parts if other is not part]
        if len(others) == self._settings.max_parts:
            others.remove(min(reversed(others), key=lambda other: other.fuser.frames))
        self._parts = [part, *others]
        return part

    def _sweep(self, states: np.ndarray) -> np.ndarray:
        """Return poses along `states` that are close enough for their margins to meet."""
        travel = np.cumsum(np.abs(np.diff(states, axis=0, prepend=states[:1])).max(axis=1))
        steps = math.ceil(travel[-1] * self._robot.reach / (2 * self._settings.arm_margin))
        if steps > _MOST_STEPS:
            raise ScanError("the arm moves too fast to be told from the room, so frames are skipped.")
        stops = np.linspace(0, travel[-1], steps + 1) if travel[-1] > _STILL else travel[-1:]
        return np.column_stack([np.interp(stops, travel, joint) for joint in states.T])

    def _take_arm_out(self, room: Fuser, base: np.ndarray) -> None:
        if self._poses_in_room:
            room.forget(lambda places: self._mask.covers(places, base, np.array(self._poses_in_room)))
            self._poses_in_room = []

    def _without_other_poses(self, patch: Patch, base: np.ndarray, joints: np.ndarray) -> Patch:
        """A headset is slow to update its mesh, so a patch may show the arm in any pose that it has held."""
        poses = [pose for pose in (patch.joints, *self.poses) if pose is not None]
        kept = ~self._mask.covers(patch.points, base, np.array(poses))
        if _alike(patch.joints, joints):
            kept |= self._mask.covers(patch.points, base, joints)
        return patch.only(kept)


def _alike(states: np.ndarray | None, joints: np.ndarray | None) -> bool:
    return states is None or joints is None or bool(np.abs(states - joints).max() <= _STILL)


def _scan_of(fuser: Fuser) -> tuple[Scan | None, str]:
    try:
        return fuser.scan(), ""
    except ScanError as error:
        return None, str(error)
