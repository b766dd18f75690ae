"""The people's topics, as the `separation` node takes them."""

import re
import threading
import time
from collections.abc import Callable
from http.client import HTTPException
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Pose, PoseArray, PoseStamped, PoseWithCovarianceStamped
from std_msgs.msg import Header

import holocell.msg as msg
import holocell.srv as srv
from holocell.errors import HolocellError, InputError
from holocell.geometry.transforms import invert
from holocell.human.body import SIDES, Body, Side
from holocell.human.roster import Roster
from holocell.nodes.messages import matrix_of
from holocell.nodes.runtime import Node

_OPERATOR = "operator"
_PRESENT = "~present"
_SEARCH_PERIOD = 0.25  # [s]
_SEARCH_OVERDUE = 5.0  # [s]
_WRONG_CLOCK = 2.0  # [s]
_QUEUE = 2


class People:
    """Finds people by their topics, and tracks them in the scan frame, which has z up."""

    def __init__(self, node: Node) -> None:
        self._node, self._lock = node, threading.Lock()
        self._kept: list[str] = rospy.get_param(_PRESENT, [])
        self._roster = Roster(node.settings.separation, self._kept)
        self._scan_from_base: np.ndarray | None = None
        self._topic = re.compile(
            re.escape(rospy.get_namespace()) + r"people/([^/]+)/(head|(left|right)_(hand|wrist/pose))"
        )
        self._followed = {_OPERATOR}
        self._follow(_OPERATOR, "headset", f"people/{_OPERATOR}")
        self._search(None)  # Before the first limit, which must not leave out anyone who is there already.
        node.subscribe("tracking", msg.Tracking, self._on_tracking, queue_size=None)
        node.subscribe("guide/hand", msg.GuideHand, self._on_guiding_hand, queue_size=10)
        rospy.Service("separation/dismiss", srv.GateCommand, self._dismiss)
        rospy.Timer(rospy.Duration.from_sec(_SEARCH_PERIOD), node.guarded(self._search), reset=True)

    def now(self) -> tuple[list[Body], str]:
        """Return the bodies in the base frame and who guides the arm, or say why they are not known."""
        if time.monotonic() - self._searched > _SEARCH_OVERDUE:
            raise InputError("new people cannot be found, as the master does not answer")
        with self._lock:
            now, scan_from_base = rospy.get_time(), self._scan_from_base
            bodies, guide = self._roster.bodies(now), self._roster.guide(now)
        if scan_from_base is None:
            if bodies:
                raise InputError("people cannot be placed until the arm is found in the scan")
            return [], ""
        base_from_scan = invert(scan_from_base)
        return [body.transformed(base_from_scan) for body in bodies], guide

    def _search(self, _: Any) -> None:
        try:
            topics = rospy.get_published_topics(rospy.get_namespace())
        except (OSError, HTTPException, rospy.ROSException) as error:
            raise InputError(
                f"new people cannot be found, as the master does not answer ({error})."
            ) from error
        found = {match[1] for topic, _ in topics if (match := self._topic.fullmatch(topic))}
        for person in sorted(found - self._followed):
            self._followed.add(person)
            with self._lock:
                self._roster.expect(person)
            self._follow(person, f"people/{person}")
        self._searched = time.monotonic()
        with self._lock:
            present = list(self._roster.trackers)
        if present != self._kept:
            rospy.set_param(_PRESENT, present)  # So that a restart does not forget somebody who is silent.
            self._kept = present

    def _follow(self, person: str, *headsets: str) -> None:
        def listen(topic: str, kind: type, callback: Callable[..., None], *side: Side) -> None:
            def on_message(message: Any) -> None:
                try:
                    with self._lock:
                        callback(person, *side, message)
                except InputError as error:
                    raise InputError(f"{topic}: {error}") from error

            self._node.subscribe(topic, kind, on_message, _QUEUE)

        for headset in headsets:
            listen(f"{headset}/head", PoseStamped, self._on_head)
            for side in SIDES:
                listen(f"{headset}/{side}_hand", PoseArray, self._on_hand, side)
        for side in SIDES:
            listen(f"people/{person}/{side}_wrist/pose", PoseWithCovarianceStamped, self._on_wrist, side)

    def _on_head(self, person: str, head: PoseStamped) -> None:
        # Even a head that cannot be read says that somebody is there.
        self._roster.expect(person).observe_head(*self._sighting(head.header, head.pose))

    def _on_hand(self, person: str, side: Side, hand: PoseArray) -> None:
        if hand.poses:  # So does a hand. An IMU does not, as it goes on sending from a shelf.
            self._roster.expect(person).observe_hand(side, *self._sighting(hand.header, hand.poses[0]))

    def _on_wrist(self, person: str, side: Side, wrist: PoseWithCovarianceStamped) -> None:
        if tracker := self._roster.trackers.get(person):
            covariance = np.reshape(wrist.pose.covariance, (6, 6))
            tracker.observe_wrist(side, *self._sighting(wrist.header, wrist.pose.pose), covariance)

    def _on_guiding_hand(self, hand: msg.GuideHand) -> None:
        if not hand.control_key:
            return
        turn = hand.pose.orientation  # A mouse has none, and is nobody's hand even on top of somebody.
        with self._lock:
            self._roster.observe_control_key(hand.control_key, rospy.get_time())
            if any((turn.x, turn.y, turn.z, turn.w)):
                place = self._sighting(Header(frame_id=hand.header.frame_id), hand.pose)[1][:3, 3]
                self._roster.observe_guiding_hand(hand.hand, place, rospy.get_time())

    def _sighting(self, header: Header, pose: Pose) -> tuple[float, np.ndarray]:
        when, frame = header.stamp.to_sec() or rospy.get_time(), header.frame_id.lstrip("/")
        if abs(lead := when - rospy.get_time()) > _WRONG_CLOCK:
            raise InputError(
                f"its stamp is {lead:+.1f} s from now. Use the cell's clock, or leave the stamp out."
            )
        scan, base = self._node.frame("scan"), self._node.base_header().frame_id
        if frame in ("", scan):
            return when, matrix_of(pose)
        if frame != base:
            raise InputError(f"the pose is in the frame {frame[:80]!r}. Send it in {scan} or {base}.")
        if self._scan_from_base is None:
            raise InputError("the arm's place in the scan is not known. Find the arm.")
        return when, self._scan_from_base @ matrix_of(pose)

    def _on_tracking(self, tracking: msg.Tracking) -> None:
        with self._lock:
            # Cleared first, so that a pose that cannot be read does not leave the old one standing.
            was_lost, self._scan_from_base = self._scan_from_base is None, None
            if tracking.state == msg.Tracking.TRACKING:
                self._scan_from_base = matrix_of(tracking.scan_from_base)
                for tracker in self._roster.trackers.values() if was_lost else ():
                    tracker.forget()  # The scan frame may have jumped.

    def _dismiss(self, request: srv.GateCommandRequest) -> srv.GateCommandResponse:
        try:
            with self._lock:
                self._roster.dismiss(request.person, rospy.get_time())
        except HolocellError as error:
            return srv.GateCommandResponse(str(error))
        return srv.GateCommandResponse()
