"""The state of tracking, kept on the parameter server so that it outlives a node. A launch resets it."""

from dataclasses import asdict, dataclass

import rospy

import holocell.msg as msg

_PARAMETER = "tracking_memory"


@dataclass(frozen=True)
class TrackingMemory:
    """`state` and `reason` as in holocell/Tracking, and the id of the scan that a jump has made stale."""

    state: str = msg.Tracking.UNREFERENCED
    reason: str = ""
    stale_scan: str = ""

    @classmethod
    def recall(cls) -> "TrackingMemory":
        """Return what was last kept in this launch."""
        return cls(**(rospy.get_param(_PARAMETER, None) or {}))

    def keep(self) -> None:
        """Store it for nodes that start later."""
        rospy.set_param(_PARAMETER, asdict(self))
