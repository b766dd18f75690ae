"""A simulated arm that outlives its node, as a real one outlives its driver. A launch resets it."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import rospy

from holocell.nodes.runtime import Node
from holocell.sim.arm import SimArm
from holocell.sim.world import cluttered_world

_PARAMETER = "~memory"
_PERIOD = 0.1  # [s]


def lasting_arm(node: Node, **options: float) -> SimArm:
    """Return the arm in the room of `~seed`, where it last stood and with the contacts that it has had."""
    world = cluttered_world(node.robot, rospy.get_param("~seed", 0))
    kept = rospy.get_param(_PARAMETER, None)
    arm = SimArm(replace(world, joints=np.array(kept["joints"])) if kept else world, **options)
    if kept:
        arm.contacts = [tuple(pair) for pair in kept["contacts"]]

    def keep(_: Any) -> None:
        nonlocal kept
        if (now := {"joints": arm.joints.tolist(), "contacts": list(map(list, arm.contacts))}) != kept:
            with suppress(OSError):
                rospy.set_param(_PARAMETER, now)
                kept = now

    rospy.Timer(rospy.Duration.from_sec(_PERIOD), keep)
    return arm
