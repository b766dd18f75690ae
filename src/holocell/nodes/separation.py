"""The `separation` node: people and the arm in, the gate's speed limit out."""

import gc
import itertools
import math
import time
from typing import Any, get_args

import numpy as np
import rospy
from std_msgs.msg import Header

import holocell.msg as msg
from holocell.control.pacing import BRAKING_SHARE
from holocell.control.speed_rules import BRAKING_NEWS
from holocell.control.status import Mode
from holocell.errors import HolocellError, InputError
from holocell.human.body import Body
from holocell.human.roster import limits_by_mode
from holocell.human.separation import Separation, SeparationMonitor
from holocell.nodes.arm_state import ArmState
from holocell.nodes.runtime import OK, WARN, Node
from holocell.nodes.scene_messages import attachment_of
from holocell.nodes.separation_display import SeparationDisplay
from holocell.nodes.separation_people import People
from holocell.nodes.state import Latest
from holocell.planning.acceleration import acceleration_limits
from holocell.workspace.regions import equipped

_BEYOND_ANY_ARM = 1000.0  # [m/s]
_PERIOD = 0.02  # [s]
_TICKS_PER_STATE = 4


class SeparationNode(Node):
    """Gives a limit for every mode at once, so that a change of mode never meets one meant for another."""

    def __init__(self) -> None:
        super().__init__()
        self._monitor: SeparationMonitor | None = SeparationMonitor(self.robot, self.settings.separation)
        self._attachments: list[msg.Attachment] = []
        self._has_scene = False
        self._joints_heard = self._gate_heard = -math.inf
        self._shown: tuple[list[Body], Separation] = [], Separation(0.0, "starting", 0.0)
        # Until the gate says better, any joint may be at its top speed.
        spare = BRAKING_SHARE * acceleration_limits(self.robot, self.settings.planning)
        self._braking = self.settings.gate.guide_speed * float(np.min(spare / self.robot.max_velocity))
        self._limits = rospy.Publisher("gate/speed_limit", msg.SpeedLimit, queue_size=10, tcp_nodelay=True)
        self._display = SeparationDisplay(self)
        self._arm, self._people = ArmState(self, self._on_joints), People(self)
        self._gate: Latest[msg.GateState] = Latest(self, "gate/state", msg.GateState, self._on_gate)
        self.subscribe("scene/state", msg.SceneState, self._on_scene, queue_size=1)

    def spin(self) -> None:
        gc.freeze()  # A full collection of all that was imported would delay a stop.
        tick = self.guarded(self._tick)
        for count in itertools.takewhile(lambda _: not rospy.is_shutdown(), itertools.count()):
            due = time.monotonic() + _PERIOD
            tick(count)
            time.sleep(max(due - time.monotonic(), 1e-3))

    def health(self) -> tuple[int, str, dict[str, Any]]:
        bodies, limit = self._shown
        values = {"speed limit [m/s]": f"{limit.speed:.3f}"}
        values |= {body.person: "head not tracked" if body.is_stale else "tracked" for body in bodies}
        return WARN if limit.speed == 0 and not limit.link else OK, limit.reason, values

    def _tick(self, count: int) -> None:
        gate = self._gate.message or msg.GateState(mode=msg.GateState.TRY)
        # Between moves the last one's braking stands. The gate allows for that until the next is heard of.
        self._braking = gate.braking or self._braking
        bodies: list[Body] = []
        try:
            bodies, guide = self._people.now()
            limits = self._limits_for(bodies, guide, gate)
        except HolocellError as error:
            limits = dict.fromkeys(get_args(Mode), Separation(0.0, str(error), 0.0))
        header = self.base_header()
        is_one_for_all = len(set(limits.values())) == 1
        for mode, limit in [("", limits["try"])] if is_one_for_all else limits.items():
            self._limits.publish(limit_message(header, limit, mode))
        if count % _TICKS_PER_STATE == 0:
            self._shown = bodies, limits[gate.mode]
            self._display.show(*self._shown)

    def _limits_for(self, bodies: list[Body], guide: str, gate: msg.GateState) -> dict[Mode, Separation]:
        joints, monitor, now = self._arm.fresh(), self._monitor, time.monotonic()
        if joints is None or (bodies and now - self._joints_heard > self.settings.gate.joints_timeout):
            raise InputError("no joint states are arriving")
        if monitor is None or (bodies and gate.scene_revision and not self._has_scene):
            raise InputError("the tool is being measured")
        if bodies and now - self._gate_heard > BRAKING_NEWS:
            raise InputError("the gate has not said how the arm brakes")
        return limits_by_mode(monitor, joints, bodies, self._braking, guide)

    def _on_joints(self, _: np.ndarray, arrived: float) -> None:
        self._joints_heard = arrived

    def _on_gate(self, _: msg.GateState) -> None:
        self._gate_heard = time.monotonic()

    def _on_scene(self, scene: msg.SceneState) -> None:
        if scene.attachments != self._attachments:
            self._attachments, self._monitor = scene.attachments, None
            arm = equipped(self.robot, map(attachment_of, scene.attachments))
            self._monitor = SeparationMonitor(arm, self.settings.separation)
        self._has_scene = True


def limit_message(header: Header, limit: Separation, mode: str) -> msg.SpeedLimit:
    """Return the limit for the gate. It is finite, since JSON has no infinity."""
    speed = min(limit.speed, _BEYOND_ANY_ARM)
    return msg.SpeedLimit(header, speed, _steady_reason(limit), msg.SpeedLimit.SEPARATION, mode)


def _steady_reason(limit: Separation) -> str:
    """Without the distance, whose every change would be news to the gate."""
    return (
        f"{limit.person}'s {limit.part.replace('_', ' ')} is near {limit.link}"
        if limit.link
        else limit.reason
    )


main = SeparationNode.main
