"""A live scan, during which the arm must keep one pose."""

import secrets

import numpy as np

from holocell.formats.depth_frame import DepthFrame
from holocell.mapping.fusion import Fuser
from holocell.settings.mapping import MappingSettings

_STILL = 0.005
"""How far a joint may wander and still count as being in the scanned pose [rad or m]."""


class StillArmScan:
    """Fuses only the frames in which the arm stands as it did at first; in any other it would be an obstacle.

    Attributes:
        id: Tells this scan from every other.
        joints: The scanned pose, or None if no joint states came with any frame.
        skipped: How many frames were left out.
    """

    def __init__(self, settings: MappingSettings) -> None:
        self.id = secrets.token_hex(4)
        self.fuser = Fuser(settings)
        self.joints: np.ndarray | None = None
        self.skipped = 0

    def add(self, frame: DepthFrame, joints: np.ndarray | None) -> bool:
        """Offer a frame with the arm's joints at the time, if known, and tell whether it was fused."""
        if self.joints is None:
            self.joints = joints
        elif joints is not None and np.abs(joints - self.joints).max() > _STILL:
            self.skipped += 1
            return False
        self.fuser.add(frame)
        return True
