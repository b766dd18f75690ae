"""The service `sim/walk`: a simulated headset walks once round the simulated room, and sends its depth."""

import subprocess
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import rospy
from sensor_msgs.msg import Image, JointState
from std_msgs.msg import Header
from std_srvs.srv import Trigger, TriggerRequest, TriggerResponse

import holocell.msg as msg
from holocell.errors import HolocellError, InputError
from holocell.nodes.depth_messages import frame_message
from holocell.nodes.messages import image_message, joints_of
from holocell.nodes.runtime import CellMember, latched
from holocell.sim.headset import FRAME_PERIOD, long_throw_rays, walk
from holocell.sim.world import cluttered_world

_FRAMES, _FRAMES_IN_FLIGHT = 48, 8
_SENSOR = "sim_headset"
_PATIENCE = 60.0
_STILL = 0.005  # [rad or m]


class WalkService:
    """Answers when the walk is over. A child process casts the rays, so that the arm's loop keeps time."""

    def __init__(self, room: int) -> None:
        self._room, self._laps = room, 0
        self._walking = threading.Lock()
        self._child: subprocess.Popen[str] | None = None
        rospy.Service("sim/walk", Trigger, self._walk)
        rospy.on_shutdown(lambda: self._child and self._child.terminate())

    def _walk(self, _: TriggerRequest) -> TriggerResponse:
        if not self._walking.acquire(blocking=False):
            return TriggerResponse(False, "the simulated headset is walking. Wait for its lap to end.")
        try:
            # Each lap takes another way, and so sees something new.
            command = [sys.executable, "-P", "-m", __name__, str(self._room), str(self._room + self._laps)]
            command += [
                f"__ns:={rospy.get_namespace()}",
                f"joint_states:={rospy.resolve_name('joint_states')}",
            ]
            self._laps += 1
            self._child = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
            outcome = self._child.communicate()[0].strip().rpartition("\n")[2]
            return TriggerResponse(self._child.returncode == 0, outcome or "the walk failed. See the log.")
        finally:
            self._walking.release()


class _Walker(CellMember):
    needs_visuals = True

    def __init__(self) -> None:
        super().__init__()
        self._joints: np.ndarray | None = None
        self._status = msg.ScanStatus()
        self._rays = latched("headset/rays", Image)
        self._depth = rospy.Publisher("headset/depth", msg.DepthFrame, queue_size=_FRAMES)
        self.subscribe("joint_states", JointState, self._on_joints, queue_size=1)
        self.subscribe("scan/status", msg.ScanStatus, self._on_status, queue_size=1)

    def lap(self, room: int, way: int) -> str:
        world = cluttered_world(self.robot, room)
        _wait_for("the arm's joint states", lambda: self._joints is not None)
        _wait_for("the mapper", lambda: self._status.is_listening and self._depth.get_num_connections() > 0)
        world, rays = replace(world, joints=np.array(self._joints)), long_throw_rays()
        self._rays.publish(image_message(Header(frame_id=_SENSOR), rays.astype(np.float32), "32FC3"))
        scan_id, sent, due = self._status.scan_id, self._taken(), 0.0

        def has_taken(count: int) -> bool:
            if self._status.scan_id != scan_id:
                raise InputError("the scan was cleared, so the walk has ended.")
            return self._taken() >= count

        for frame in walk(world, way, _FRAMES, rays):
            time.sleep(max(0.0, due - time.monotonic()))
            due = time.monotonic() + FRAME_PERIOD
            if np.abs(self._joints - world.joints).max() > _STILL:
                raise InputError("the arm moved, so the walk has ended. Walk again when it is at rest.")
            self._depth.publish(frame_message(Header(stamp=rospy.Time.now(), frame_id=_SENSOR), frame))
            sent += 1
            _wait_for("the mapper", partial(has_taken, sent - _FRAMES_IN_FLIGHT))
        _wait_for("the mapper", partial(has_taken, sent))
        return f"the simulated headset walked once round the room, and sent {_FRAMES} frames."

    def _taken(self) -> int:
        return self._status.frames + self._status.skipped_frames

    def _on_joints(self, message: JointState) -> None:
        self._joints = joints_of(message, self.robot, "the arm's joint states")

    def _on_status(self, message: msg.ScanStatus) -> None:
        self._status = message


def _wait_for(what: str, condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + _PATIENCE
    while not condition():
        if rospy.is_shutdown() or time.monotonic() > deadline:
            raise InputError(f"the simulated headset gave up waiting for {what}. See the cell's log.")
        time.sleep(0.02)


if __name__ == "__main__":
    rospy.init_node("sim_headset", anonymous=True)
    try:
        print(_Walker().lap(int(sys.argv[1]), int(sys.argv[2])))
    except HolocellError as error:
        print(error)
        sys.exit(1)
