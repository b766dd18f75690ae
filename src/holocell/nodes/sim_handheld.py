"""The `sim_handheld` node: a hand-held robot's hardware on pseudo-terminals, its tracker, and its user."""

import math
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Bool
from std_srvs.srv import SetBool, Trigger
from visualization_msgs.msg import Marker, MarkerArray

from holocell import msg
from holocell.geometry.transforms import invert
from holocell.handheld.spraying.sweep_guide import standoff
from holocell.nodes.handheld_base import HandheldNode, known_pose
from holocell.nodes.messages import matrix_of, pose_message
from holocell.nodes.runtime import OK
from holocell.nodes.sweep_markers import shown_sweep
from holocell.sim.handheld_user import Carrier, DrawingUser, SprayingUser
from holocell.sim.odrive import SimulatedOdrive
from holocell.sim.serial_port import SimulatedPort
from holocell.sim.spray_hand import TICK
from holocell.sim.tool_firmware import SimulatedTool

_STEP, _LONGEST_LAG, _LET_GO = 0.005, 0.2, 0.5  # [s]
_POSE_NOISE = 5e-5  # [m]
_REGRIP = 0.2  # How long a user lets go of the trigger when told to [s].


class SimHandheld(HandheldNode):
    """Publishes `handheld/pose`, and names its serial ports in `~ports`. `~user` starts its user."""

    def __init__(self) -> None:
        super().__init__()
        seed, spraying = rospy.get_param("~seed", 0), self.settings.spraying
        self._folder = tempfile.TemporaryDirectory(prefix="holocell-")
        boards = 0 if self.task == "spray" else 1 + max(board for board, _ in self.settings.rig.motors)
        names = ["tool", *(f"odrive{number}" for number in range(boards))]
        ports = [SimulatedPort(Path(self._folder.name, name)) for name in names]
        jets = spraying.inkjet.jets if spraying.nozzle == "inkjet" else 0
        self._tool = SimulatedTool(ports[0], spraying.travel, jets)
        self._odrives = [SimulatedOdrive(port) for port in ports[1:]]
        self._user = (
            SprayingUser(standoff(spraying), seed)
            if self.task == "spray"
            else DrawingUser(self.settings.drawing.delta, seed)
        )
        self._has_user, self._rng = bool(rospy.get_param("~user", True)), np.random.default_rng(seed)
        self._carrier: Carrier | None = None
        self._carried: np.ndarray | None = None
        self._scan_from_work: np.ndarray | None = None
        self._carried_at = self._regrip_at = -math.inf
        self._is_pulled, self._activity = False, ""
        self._pose = rospy.Publisher("handheld/pose", PoseStamped, queue_size=20, tcp_nodelay=True)
        self.subscribe("handheld/state", msg.HandheldState, self._on_state, 1)
        self.subscribe("handheld/guides", MarkerArray, self._on_guides, 1)
        self.subscribe("handheld/sim/pose", PoseStamped, self._on_carry, 1)
        self.subscribe("handheld/sim/trigger", Bool, self._on_trigger, 5)
        rospy.Service("handheld/sim/user", SetBool, self._on_user)
        rospy.set_param("~ports", [str(port.path) for port in ports])
        if boards:
            rospy.Timer(rospy.Duration.from_sec(0.5), self._enable)

    def loop(self) -> None:
        due, tick = rospy.get_time(), self.guarded(self._tick)
        with self._folder:
            while not rospy.core.is_shutdown_requested():
                self._tool.step()
                for odrive in self._odrives:
                    odrive.step()
                    for axis in odrive.axes:
                        axis.position *= axis.is_driven  # A slack arm falls to its stop.
                now = rospy.get_time()
                due = due if abs(now - due) < _LONGEST_LAG else now
                while due <= now:
                    tick(due)
                    due += TICK
                time.sleep(_STEP)

    def health(self) -> tuple[int, str, dict[str, Any]]:
        return OK, "the simulated user has it" if self._has_user else "handheld/sim/pose carries it", {}

    def _tick(self, now: float) -> None:
        wanted, is_held = self._carried, self._is_pulled and now - self._carried_at < _LET_GO
        work = self._scan_from_work
        if work is not None and (self._has_user or (self._carrier is None and wanted is None)):
            here = None if self._carrier is None else invert(work) @ self._carrier.pose
            pose, is_held = self._user.move(here)
            wanted = None if pose is None else work @ pose
            is_held &= self._has_user and now - self._regrip_at > _REGRIP and self._activity != "done"
        self._tool.is_triggered = is_held
        if self._carrier is None and wanted is not None:
            self._carrier = Carrier(wanted)
        if self._carrier is None:
            return
        seen = self._carrier.advance(self._carrier.pose if wanted is None else wanted).copy()
        seen[:3, 3] += self._rng.normal(0, _POSE_NOISE, 3)
        header = self.scan_header()
        header.stamp = rospy.Time.from_sec(now)
        self._pose.publish(header, pose_message(seen))

    def _on_state(self, state: Any) -> None:
        self._scan_from_work, self._activity, now = (
            known_pose(state.work_pose),
            state.activity,
            rospy.get_time(),
        )
        if state.activity == "ready" and state.trigger and now - self._regrip_at > 3 * _REGRIP:
            self._regrip_at = now

    def _on_guides(self, guides: MarkerArray) -> None:
        markers = {marker.ns: marker for marker in guides.markers if marker.action == Marker.ADD}
        if isinstance(self._user, SprayingUser):
            self._user.sweep = shown_sweep(markers)
        else:
            goal = markers.get("goal")
            self._user.goal = complex(goal.pose.position.x, goal.pose.position.y) if goal else None

    def _on_carry(self, message: PoseStamped) -> None:
        self._carried, self._carried_at, self._has_user = matrix_of(message.pose), rospy.get_time(), False

    def _on_trigger(self, message: Bool) -> None:
        self._is_pulled = message.data

    def _on_user(self, request: Any) -> tuple[bool, str]:
        self._has_user, self._carried = request.data, None
        return True, ""

    def _enable(self, _: Any) -> None:
        if self._activity == "fault":
            with suppress(rospy.ServiceException, rospy.ROSException):
                rospy.ServiceProxy("handheld/enable", Trigger)()


main = SimHandheld.main
