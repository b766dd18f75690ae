"""The `intention` node: which goal on a table each person is reaching for."""

import re
import threading
from functools import partial
from typing import Any

import numpy as np
import rosgraph
import rospy
from geometry_msgs.msg import Point, PoseArray, PoseStamped
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

import holocell.msg as msg
import holocell.srv as srv
from holocell.errors import HolocellError, InputError
from holocell.human.intention import Intention
from holocell.human.table import OPERATOR, Table, grasp_point
from holocell.nodes.intention_markers import deletions, goal_markers
from holocell.nodes.messages import matrix_of, points_of, xyz
from holocell.nodes.runtime import OK, WARN, Node, latched

_Request = srv.EditGoalsRequest
_RATE, _TICKS_PER_PICTURE = 20, 2


class IntentionNode(Node):
    """Takes hands, head and gaze and `intention/goals`. Gives `intention/state` and `intention/markers`."""

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.Lock()
        self._table = Table(self.settings.intention)
        self._base = self.base_header().frame_id
        self._followed: set[str] = set()
        self._leading: dict[str, str] = {}
        self._ticks = self._shown = 0
        self._state = rospy.Publisher("intention/state", msg.Intention, queue_size=50)
        self._markers = latched("intention/markers", MarkerArray)
        self.subscribe("tracking", msg.Tracking, self._on_tracking, queue_size=1)
        self._follow(OPERATOR, "headset")
        rospy.Service("intention/goals", srv.EditGoals, self._serve)
        rospy.Timer(rospy.Duration(1), self.guarded(self._find_people), reset=True)
        rospy.Timer(rospy.Duration.from_sec(1 / _RATE), self.guarded(self._publish), reset=True)

    def health(self) -> tuple[int, str, dict[str, Any]]:
        with self._lock:
            count, waiting = len(self._table.places), self._table.waiting
        values = {"method": self.settings.intention.method, **self._leading}
        if waiting:
            return WARN, f"{waiting} goal(s) are in the base frame, and wait for the arm to be found", values
        return OK, f"{count} goal(s)", values

    def _find_people(self, _: Any) -> None:
        try:
            publishers = rosgraph.Master(rospy.get_name()).getSystemState()[0]
        except (OSError, rosgraph.MasterException):
            return
        hand = re.compile(re.escape(rospy.resolve_name("people")) + r"/([^/]+)/(left|right)_hand")
        for topic, _nodes in publishers:
            if (match := hand.fullmatch(topic)) and match[1] not in self._followed:
                self._follow(match[1], f"people/{match[1]}")

    def _follow(self, person: str, prefix: str) -> None:
        self._followed.add(person)
        for part in ("left_hand", "right_hand"):
            self.subscribe(f"{prefix}/{part}", PoseArray, partial(self._on_hand, person, part), queue_size=10)
        for part in ("head", "gaze"):
            self.subscribe(
                f"{prefix}/{part}", PoseStamped, partial(self._on_look, person, part), queue_size=2
            )

    def _on_tracking(self, tracking: msg.Tracking) -> None:
        is_placed = tracking.state != msg.Tracking.UNREFERENCED
        with self._lock:
            self._table.place_base(matrix_of(tracking.scan_from_base) if is_placed else None)

    def _on_hand(self, person: str, part: str, hand: PoseArray) -> None:
        if hand.poses:
            joints = points_of(pose.position for pose in hand.poses)
            with self._lock:
                intention, time = self._hear(person, part, hand.header)
                intention.see_hand(time, grasp_point(joints), part)

    def _on_look(self, person: str, part: str, look: PoseStamped) -> None:
        pose = matrix_of(look.pose)
        with self._lock:
            intention, time = self._hear(person, part, look.header)
            (intention.see_gaze if part == "gaze" else intention.see_head)(time, pose[:3, 3], pose[:3, 0])

    def _hear(self, person: str, part: str, header: Header) -> tuple[Intention, float]:
        if header.frame_id.lstrip("/") not in ("", "scan", self.frame("scan")):
            frame = header.frame_id[:80]
            raise InputError(f"{person}'s {part} is in the frame {frame!r}. Send it in {self.frame('scan')}.")
        now = rospy.get_time()
        stamp = header.stamp.to_sec() or now
        return self._table.hear(person, stamp, now), stamp

    def _serve(self, request: srv.EditGoalsRequest) -> srv.EditGoalsResponse:
        try:
            with self._lock:
                self._edit(request)
        except HolocellError as error:
            return srv.EditGoalsResponse(str(error))
        return srv.EditGoalsResponse("")

    def _edit(self, request: srv.EditGoalsRequest) -> None:
        if request.action == _Request.SET:
            frame, scan = request.position.header.frame_id.lstrip("/"), self.frame("scan")
            if frame not in ("", self._base, scan):
                raise InputError(
                    f"the goal is in the frame {frame[:80]!r}. Give it in {scan} or {self._base}."
                )
            self._table.set_goal(
                request.name, np.array(xyz(request.position.point)), is_on_base=frame != scan
            )
        elif request.action == _Request.REMOVE:
            self._table.remove_goal(request.name)
        elif request.action == _Request.CLEAR:
            self._table.clear_goals()
        else:
            raise InputError(f"the action {request.action[:40]!r} is not known. Use set, remove or clear.")

    def _publish(self, _: Any) -> None:
        header = self.scan_header()
        with self._lock:
            places, beliefs = self._table.places, self._table.beliefs(header.stamp.to_sec())
        for person, belief in beliefs.items():
            goals = [
                msg.IntentGoal(name, Point(*places[name]), share) for name, share in belief.goals.items()
            ]
            self._state.publish(
                msg.Intention(
                    header, person, goals, belief.unknown, belief.irrational, belief.leading, belief.picked
                )
            )
        self._leading = {f"{person} heads for": belief.leading for person, belief in beliefs.items()}
        self._ticks += 1
        if self._ticks % _TICKS_PER_PICTURE == 0 and (places or self._shown):
            gone, self._shown = deletions(header, range(len(places), self._shown)), len(places)
            self._markers.publish(MarkerArray(gone + goal_markers(header, places, beliefs.values())))


main = IntentionNode.main
