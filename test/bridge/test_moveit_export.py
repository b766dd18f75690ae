from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import rospy
from bridge.harness import TIMEOUT, wait_until
from std_msgs.msg import Header

from holocell.bridge.ros.missing_types import message_class
from holocell.formats.octomap_file import decode_octomap_body
from holocell.nodes import moveit_export
from holocell.workspace.grid import VoxelGrid
from holocell.workspace.octree import grid_of
from holocell.workspace.regions import Region, Zone
from holocell.workspace.scene import Scene

WORLD = message_class("moveit_msgs/PlanningSceneWorld")
NODE = SimpleNamespace(
    robot=SimpleNamespace(links=[SimpleNamespace(name="base")]),
    base_header=lambda: Header(frame_id="cell/base"),
    guarded=lambda callback: callback,
)


def states_of(octomap):
    body = np.array(octomap.data, np.int8).tobytes()
    grid = grid_of(decode_octomap_body(body, octomap.binary, octomap.id, octomap.resolution))
    return grid.first_index.tolist(), grid.resolution, grid.states.tolist()


def test_subscribers_get_the_newest_map_and_zones(listen, monkeypatch):
    encoded, encode = [], moveit_export.octomap_body
    monkeypatch.setattr(moveit_export, "octomap_body", lambda tree: encoded.append(tree) or encode(tree))
    grid = VoxelGrid(np.random.default_rng(0).integers(0, 3, (9, 8, 7)), [-4, 2, -1], 0.05)
    expected = [-4, 2, -1], 0.05, grid.states.tolist()
    post = Region.cylinder([1, 2, 3], diameter=0.2, height=0.7)
    zones = Zone("post", "no_go", post), Zone("table", "touch", post)
    scene = Scene(grid, grid, 1, np.zeros(1), zones=zones)
    export = moveit_export.MoveItExport(NODE)
    export.show(SimpleNamespace(scene=scene))
    wait_until(lambda: not export._wake.is_set())
    assert not encoded

    world = rospy.wait_for_message("moveit/world", WORLD, TIMEOUT)
    assert states_of(world.octomap.octomap) == expected
    (zone,) = world.collision_objects
    assert (zone.id, zone.operation, zone.pose.position.z) == ("post", zone.ADD, 3)
    assert (zone.primitives[0].type, zone.primitives[0].dimensions) == (3, pytest.approx((0.7, 0.1)))
    assert zone.header.frame_id == world.octomap.header.frame_id == "base"

    export.show(SimpleNamespace(scene=replace(scene, zones=())))
    wait_until(lambda: not export._wake.is_set())
    assert listen("moveit/world", WORLD)().collision_objects == []
    plain = listen("octomap_binary", message_class("octomap_msgs/Octomap"))()
    assert (plain.header.frame_id, states_of(plain)) == ("cell/base", expected)
