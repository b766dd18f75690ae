"""The scene in MoveIt's and OctoMap's messages, encoded only for those who listen."""

import threading
from array import array
from typing import Any

import rospy
from geometry_msgs.msg import Pose, Quaternion
from shape_msgs.msg import SolidPrimitive
from std_msgs.msg import Header

from holocell.bridge.ros.missing_types import message_class
from holocell.formats.octomap_file import octomap_body
from holocell.geometry.solids import Solid
from holocell.nodes.messages import pose_message
from holocell.nodes.runtime import Node
from holocell.workspace.cell import Cell
from holocell.workspace.octree import octomap_of
from holocell.workspace.scene import Scene

# The world is not on `planning_scene_world`: that clears all of MoveIt's objects, so the user must choose it.
_TOPICS = {
    "octomap_binary": "octomap_msgs/Octomap",
    "moveit/octomap": "octomap_msgs/OctomapWithPose",
    "moveit/world": "moveit_msgs/PlanningSceneWorld",
}
_SHAPES = {"box": SolidPrimitive.BOX, "sphere": SolidPrimitive.SPHERE, "cylinder": SolidPrimitive.CYLINDER}


class MoveItExport(rospy.SubscribeListener):
    """Publishes the newest scene, latched, from a thread of its own."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._scene: Scene | None = None
        self._sent: dict[str, Scene] = {}
        self._wake = threading.Event()
        self._publishers = {
            topic: rospy.Publisher(topic, message_class(kind), self, latch=True, queue_size=2)
            for topic, kind in _TOPICS.items()
        }
        threading.Thread(target=self._run, name="moveit export", daemon=True).start()

    def show(self, cell: Cell) -> None:
        """Take a changed cell, and return at once."""
        self._scene = cell.scene
        self._wake.set()

    def peer_subscribe(self, *_: Any) -> None:
        """Rospy calls this for each new subscriber."""
        self._wake.set()

    def _run(self) -> None:
        while self._wake.wait() and not rospy.is_shutdown():
            self._wake.clear()
            self._node.guarded(self._send)(self._scene)

    def _send(self, scene: Scene | None) -> None:
        if scene is None:
            return
        stale = {t: p for t, p in self._publishers.items() if self._sent.get(t) is not scene}
        for publisher in stale.values():
            publisher.impl.latch = None  # A late subscriber must not be given an outdated map first.
        if wanted := [topic for topic, publisher in stale.items() if publisher.get_num_connections()]:
            messages = self._messages(scene)
            for topic in wanted:
                self._publishers[topic].publish(messages[topic])
                self._sent[topic] = scene

    def _messages(self, scene: Scene) -> dict[str, Any]:
        in_tf = self._node.base_header()
        plain = Header(stamp=in_tf.stamp, frame_id=self._node.robot.links[0].name)
        octomap, with_pose, world = map(message_class, _TOPICS.values())
        fields = True, "OcTree", scene.grid.resolution, array("b", octomap_body(octomap_of(scene.grid)))
        placed = with_pose(plain, _origin(), octomap(plain, *fields))
        zones = [_collision_object(plain, zone.solid) for zone in scene.zones if zone.kind == "no_go"]
        return dict(zip(_TOPICS, (octomap(in_tf, *fields), placed, world(zones, placed)), strict=True))


def _collision_object(header: Header, solid: Solid) -> Any:
    size = solid.size[::-1] if solid.kind == "cylinder" else solid.size
    return message_class("moveit_msgs/CollisionObject")(
        header=header,
        id=solid.name,
        pose=pose_message(solid.frame_from_solid),
        primitives=[SolidPrimitive(_SHAPES[solid.kind], list(size))],
        primitive_poses=[_origin()],
    )


def _origin() -> Pose:
    return Pose(orientation=Quaternion(w=1.0))
