"""The node that tells which goal each walking person is heading for."""

import re
import threading
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rospy
import tf2_ros
from geometry_msgs.msg import Point, Pose, PoseArray, PoseStamped
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from holocell.errors import HolocellError, InputError
from holocell.formats.floor_log import ROBOT_TIMEOUT
from holocell.formats.floor_map import FloorMap, read_floor_map
from holocell.formats.goal_file import read_goals
from holocell.geometry.transforms import apply, yaw_of
from holocell.human.floor.estimator import LOST_AFTER, Belief, Floor, check_options
from holocell.msg import IntentGoal, Intention
from holocell.nodes.floor_markers import floor_markers
from holocell.nodes.messages import matrix_of, points_of
from holocell.nodes.runtime import OK, WARN, Node, latched
from holocell.srv import EditGoals, EditGoalsRequest, EditGoalsResponse

_SHOW_EVERY, _LOOK_EVERY = rospy.Duration.from_sec(0.2), rospy.Duration(1)


class FloorIntention(Node):
    """Takes a map, heads and robots, and publishes `floor/state` and `floor/markers`."""

    def __init__(self) -> None:
        super().__init__()
        self._options = float(rospy.get_param("~robot_radius", 0.35)), rospy.get_param("~method", "routes")
        check_options(*self._options)
        self._frame = rospy.get_param("~map_frame", "map")
        self._lock = threading.RLock()
        self._floor: Floor | None = None
        self._goals: dict[str, np.ndarray] = {}
        self._people: dict[str, tuple[np.ndarray, Belief]] = {}
        self._heard: dict[str, float] = {}
        self._followed: set[str] = set()
        self._robots_heard: float | None = None
        self._tf = tf2_ros.Buffer(debug=False)
        self._listener = tf2_ros.TransformListener(self._tf)
        self._state = rospy.Publisher("floor/state", Intention, queue_size=20)
        self._markers = latched("floor/markers", MarkerArray)
        if goals := rospy.get_param("~goals", ""):
            self._goals = read_goals(Path(goals).expanduser())
        if path := rospy.get_param("~map", ""):
            self._use(read_floor_map(Path(path).expanduser()), self._frame)
        else:
            self.subscribe(rospy.get_param("~map_topic", "/map"), OccupancyGrid, self._on_map, 1)
        self.subscribe("floor/robots", PoseArray, self._on_robots, 1)
        self._follow("operator", "headset/head")
        rospy.Service("floor/goals", EditGoals, self._edit)
        rospy.Timer(_SHOW_EVERY, self.guarded(self._show))
        rospy.Timer(_LOOK_EVERY, self.guarded(self._find_people))

    def health(self) -> tuple[int, str, dict[str, Any]]:
        """Tell what is missing, if anything."""
        if self._floor is None:
            return WARN, "no map yet. Start map_server, or give floor.launch a map.", {}
        values = {
            "goals": len(self._floor.goals),
            "people": len(self._people),
            "robots": len(self._floor.robots),
        }
        if unplaced := self._goals.keys() - self._floor.goals.keys():
            return WARN, f"goals off the free floor: {', '.join(sorted(unplaced))}. Move them.", values
        if self._are_robots_silent():
            return WARN, "floor/robots is silent, so no path is cut. Check the fleet's publisher.", values
        return OK, "estimating" if self._people and self._goals else "waiting for a person and goals", values

    def _use(self, floor_map: FloorMap, frame: str) -> None:
        floor = Floor(floor_map, *self._options)
        rospy.loginfo(f"{floor_map.source}: {len(floor.graph.edges)} edges in its Voronoi graph")
        for warning in floor_map.warnings:
            rospy.logwarn(warning)
        with self._lock:
            for name, place in self._goals.items():
                try:
                    floor.set_goal(name, place)
                except HolocellError as error:
                    self.report(error)
            self._floor, self._frame = floor, frame

    def _on_map(self, grid: OccupancyGrid) -> None:
        new, frame = floor_map_of(grid), grid.header.frame_id.lstrip("/") or self._frame
        if self._floor is None or frame != self._frame or not new.has_same_floor(self._floor.space.map):
            self._use(new, frame)

    def _on_robots(self, message: PoseArray) -> None:
        places = points_of(pose.position for pose in message.poses)
        if not np.isfinite(places).all():
            raise InputError("floor/robots: a position is not a number. Leave out robots that are lost.")
        places = apply(self._map_from(message.header.frame_id or self._frame), places)
        with self._lock:
            self._robots_heard = rospy.get_time()
            if self._floor:
                self._floor.robots = places[:, :2]

    def _on_head(self, name: str, message: PoseStamped) -> None:
        try:
            head = self._map_from(message.header.frame_id or self.frame("scan")) @ matrix_of(message.pose)
        except HolocellError as error:
            raise InputError(f"the head of {name}: {error}") from error
        stamp = message.header.stamp or rospy.Time.now()
        with self._lock:
            if self._floor is None:
                return
            belief = self._floor.update(name, stamp.to_sec(), head[:2, 3], yaw_of(head))
            self._people[name], self._heard[name] = (head[:2, 3], belief), rospy.get_time()
            self._publish(name, stamp, belief)

    def _publish(self, name: str, stamp: rospy.Time, belief: Belief) -> None:
        self._state.publish(
            header=Header(stamp=stamp, frame_id=self._frame),
            person=name,
            goals=[IntentGoal(goal, Point(*self._goals[goal][:2], 0), p) for goal, p in belief.goals.items()],
            unknown=belief.unknown,
            irrational=belief.irrational,
            leading=belief.leading,
        )

    def _edit(self, request: EditGoalsRequest) -> EditGoalsResponse:
        try:
            with self._lock:
                if self._floor is None:
                    raise InputError("there is no map yet. Start map_server, then try again.")
                self._apply(self._floor, request)
        except HolocellError as error:
            return EditGoalsResponse(str(error))
        return EditGoalsResponse("")

    def _apply(self, floor: Floor, request: EditGoalsRequest) -> None:
        if request.action == request.SET:
            point, frame = request.position.point, request.position.header.frame_id or self._frame
            place = apply(self._map_from(frame), np.array([point.x, point.y, point.z]))
            floor.set_goal(request.name, place)
            self._goals[request.name] = place
        elif request.action in (request.REMOVE, request.CLEAR):
            for name in [request.name] if request.action == request.REMOVE else list(self._goals):
                # A goal that is off the floor is known here alone.
                if self._goals.pop(name, None) is None or name in floor.goals:
                    floor.remove_goal(name)
        else:
            raise InputError(f"action {request.action!r} is not known. Choose set, remove or clear.")

    def _show(self, _: Any) -> None:
        with self._lock:
            if self._floor is None:
                return
            if self._are_robots_silent():
                self._floor.robots = np.empty((0, 2))
            for name in [name for name in self._people if rospy.get_time() - self._heard[name] > LOST_AFTER]:
                del self._people[name], self._heard[name]
                self._floor.forget(name)
                self._publish(name, rospy.Time.now(), Belief(dict.fromkeys(self._floor.goals, 0.0), 1.0, 0.0))
            if not self._markers.get_num_connections():
                return
            markers = floor_markers(self._frame, self._floor, self._people)
        self._markers.publish(MarkerArray(markers))

    def _are_robots_silent(self) -> bool:
        return self._robots_heard is not None and rospy.get_time() - self._robots_heard > ROBOT_TIMEOUT

    def _find_people(self, _: Any) -> None:
        pattern = re.escape(rospy.resolve_name("people")) + "/([^/]+)/head"
        try:
            topics = rospy.get_published_topics()
        except OSError:
            return
        for topic, kind in topics:
            if (match := re.fullmatch(pattern, topic)) and kind == PoseStamped._type:
                self._follow(match[1], topic)

    def _follow(self, name: str, topic: str) -> None:
        if name not in self._followed:
            self._followed.add(name)
            self.subscribe(topic, PoseStamped, partial(self._on_head, name), 5)

    def _map_from(self, frame: str) -> np.ndarray:
        frame = frame.lstrip("/")
        if frame == self._frame:
            return np.eye(4)
        try:
            found = self._tf.lookup_transform(self._frame, frame, rospy.Time()).transform
        except tf2_ros.TransformException as error:
            raise InputError(
                f"tf has no pose of {frame!r} in {self._frame!r}. Publish that transform."
            ) from error
        return matrix_of(Pose(found.translation, found.rotation))


def floor_map_of(grid: OccupancyGrid) -> FloorMap:
    """Return the map in a message."""
    info, source = grid.info, "the map topic"
    if len(grid.data) != info.width * info.height:
        raise InputError(
            f"{source}: {len(grid.data)} cells do not fill {info.width} by {info.height}. Check it."
        )
    turn = info.origin.orientation
    # Many publishers leave the orientation all zero.
    yaw = yaw_of(matrix_of(info.origin)) if any((turn.x, turn.y, turn.z, turn.w)) else 0.0
    cells = np.array(grid.data, np.int8).reshape(info.height, info.width)
    return FloorMap(cells, info.resolution, (info.origin.position.x, info.origin.position.y, yaw), source)


main = FloorIntention.main
