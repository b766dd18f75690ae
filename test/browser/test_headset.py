"""The page in WebXR, under the IWER emulator, against a real cell."""

import base64
import os
import shutil
import time

import numpy as np
import pytest
from browser.emulator import ROS_FROM_XR, Headset, moved
from browser.harness import RunningCell, saved_cell_folder, wait_until
from scipy.spatial.transform import Rotation

from holocell.sim.headset import rough_seed, walk

BOXES = [[[-1, 0.4, -2.1], [2, 1.4, 0.1]], [[0.1, 0.6, -1.5], [0.6, 0.5, 0.5]]]
"""A wall, and a box before it that is off centre both ways, so that a flipped image shows."""
POSE_PARTS = (("position", "xyz"), ("orientation", "xyzw"))
HOLOLENS = ["depth-sensing", "mesh-detection"]


@pytest.fixture(scope="module")
def cell(built_page, tmp_path_factory):
    """A saved cell that is not shared, since these tests scan it and find its arm."""
    folder = tmp_path_factory.mktemp("headset")
    source = os.environ.get("HOLOCELL_SAVED_CELL") or saved_cell_folder(folder, built_page)
    shutil.copytree(source, folder / "cell")
    with RunningCell.launched(folder, built_page) as running:
        yield running


def cloud_in_room(cell):
    cloud = cell.client.latest("scan/cloud", "sensor_msgs/PointCloud2")
    return moved(ROS_FROM_XR.T, np.frombuffer(base64.b64decode(cloud["data"]), "<f4").reshape(-1, 3))


def distances_to(box, points):
    half = np.array(box[1]) / 2
    beyond = np.abs(points - box[0] - half) - half
    return np.abs(np.linalg.norm(np.maximum(beyond, 0), axis=1) + np.minimum(beyond.max(axis=1), 0))


@pytest.mark.parametrize(
    "device",
    [{"depthUsage": "cpu-optimized"}, {"depthUsage": "gpu-optimized"}, {"without": ["depth-sensing"]}],
    ids=["cpu", "gpu", "meshes"],
)
def test_the_room_reaches_the_mapper_in_its_true_shape(cell, open_page, device):
    cell.client.clear_scan()
    wait_until(lambda: len(cloud_in_room(cell)) == 0)
    headset = Headset(open_page, cell, boxes=BOXES, **device)
    headset.do("look", [-0.3, 1.5, 0.2], [0.1, 1.2, -2])
    wait_until(lambda: (distances_to(BOXES[1], cloud_in_room(cell)) < 0.02).sum() > 100, headset.page)
    points = cloud_in_room(cell)
    # The emulator draws a grid on its floor.
    misses = np.min([distances_to(box, points[points[:, 1] > 0.05]) for box in BOXES], axis=0)
    assert np.percentile(misses, 98) < 0.015

    head = cell.client.latest("headset/head", "geometry_msgs/PoseStamped")
    place, turn = ([head["pose"][part][axis] for axis in axes] for part, axes in POSE_PARTS)
    assert place == pytest.approx([-0.2, 0.3, 1.5], abs=1e-3)
    ahead = np.array([2.2, -0.4, -0.3])
    assert Rotation.from_quat(turn).apply([1, 0, 0]) == pytest.approx(ahead / np.linalg.norm(ahead), abs=1e-3)
    assert head["header"]["stamp"]["secs"] == pytest.approx(time.time(), abs=30)
    wait_until(
        lambda: len(cell.client.latest("headset/right_hand", "geometry_msgs/PoseArray")["poses"]) == 25
    )


def test_vr_is_the_fallback_and_says_what_it_lacks(cell, open_page):
    headset = Headset(open_page, cell, without=["immersive-ar", "hand-tracking", *HOLOLENS])
    headset.read("xr.device.primaryInputMode = 'controller'")
    assert headset.read("holocell.stage.scene.background.getHex()") == 0
    headset.says("no depth and no meshes")
    assert not headset.shows("scan")
    headset.press("step-edit")
    assert headset.read("holocell.step.value") == "edit"
    headset.screenshot("xr-vr")
    headset.read("xr.device.controllers.right.updateButtonValue('b-button', 1)")
    headset.says("Stopped.")
    headset.press("stop")
    assert headset.read("holocell.stops.value") == 2
    headset.read("xr.device.updateVisibilityState('visible-blurred')")
    headset.until("!holocell.isAttended.value")
    headset.read("xr.device.activeSession.end()")
    headset.until("holocell.isAttended.value && !holocell.isImmersive.value")
    assert headset.shows("scan")


class Room:
    """A room whose origin is turned and shifted against the scan's, in which the arm has been found."""

    def __init__(self, cell):
        cell.client.clear_scan()
        cell.client.scan(walk(cell.world, 0, 24))
        cell.client.find_arm(rough_seed(cell.world, 0))
        wait_until(lambda: cell.client.tracking().state == "tracking")
        scan_from_base = cell.client.tracking().scan_from_base
        self.scan_from_room = np.eye(4)
        self.scan_from_room[:3, :3] = Rotation.from_euler("z", 2.1).as_matrix() @ ROS_FROM_XR[:3, :3]
        self.scan_from_room[:3, 3] = scan_from_base[:3, 3] + [0.7, -1.3, -0.2]
        self._room_from_base = np.linalg.inv(self.scan_from_room) @ scan_from_base

    def at(self, in_base):
        return moved(self._room_from_base, in_base)

    def enter(self, open_page, cell):
        headset = Headset(open_page, cell, without=HOLOLENS)
        headset.do("learnPinch")
        headset.do("hl2ss.start", self.scan_from_room)
        headset.says("Walk a few steps")
        assert not headset.shows("scan")
        return headset

    def walk(self, headset):
        for turn in np.linspace(-1.4, 0.3, 30):
            headset.do(
                "hl2ss.step", self.at([1.8 * np.cos(turn), 1.8 * np.sin(turn), 1.3]), self.at([0, 0, 0.6])
            )
            if headset.shows("base"):
                break
        assert headset.shows("base")


@pytest.fixture(scope="module")
def room(cell):
    return Room(cell)


def waypoints(cell):
    program = cell.client.latest("program", "holocell/Program")
    return [[waypoint["pose"]["position"][axis] for axis in "xyz"] for waypoint in program["waypoints"]]


def assert_a_pinch_lands(headset, cell, room, in_base):
    before = len(waypoints(cell))
    headset.do("reach", room.at(in_base))
    headset.do("tap")
    wait_until(lambda: len(waypoints(cell)) > before, headset.page)
    assert waypoints(cell)[-1] == pytest.approx(in_base, abs=0.005)


def test_a_pinch_lands_in_base_coordinates_wherever_the_origin_is(cell, room, open_page):
    headset = room.enter(open_page, cell)
    headset.screenshot("xr-align")
    room.walk(headset)
    headset.press("step-program")
    assert_a_pinch_lands(headset, cell, room, [0.6, 0.2, 0.7])
    headset.screenshot("xr-program")

    headset.do("reset", [1.5, 0.1, -0.8], 0.9, True)
    assert_a_pinch_lands(headset, cell, room, [0.5, -0.3, 0.6])

    headset.do("reset", [-0.4, 0, 2.0], -2.0, False)
    headset.says("moved its origin")
    assert not headset.shows("scan")
    count = len(waypoints(cell))
    headset.press("xr-touch")
    headset.read("xr.hl2ss.hand = { gap: 0 }")
    for place in ([0.8, 0.5, 0.2], [0.9, -0.4, 0.3], [0.1, 0.3, 0.5]):
        headset.do("reach", room.at(place))
        headset.do("hl2ss.heard")
        headset.do("tap")
    assert headset.shows("base")
    assert len(waypoints(cell)) == count
    assert_a_pinch_lands(headset, cell, room, [0.4, 0.4, 0.9])


def test_hands_come_from_hl2ss_where_the_browser_has_none(cell, room, open_page):
    headset = room.enter(open_page, cell)
    headset.read("xr.device.hands.right.connected = false")
    room.walk(headset)

    def pinch(place):
        for gap in (0.06, 0.01, 0.06):
            headset.read(f"xr.hl2ss.hand = {{ place: {list(map(float, place))}, gap: {gap} }}")
            headset.do("hl2ss.heard")

    headset.do("pointAt", "step-program")
    pinch(headset.do("placeOfControl", "step-program"))
    assert headset.read("holocell.step.value") == "program"
    before = len(waypoints(cell))
    pinch(room.at([0.7, -0.1, 0.9]))
    wait_until(lambda: len(waypoints(cell)) > before, headset.page)
    assert waypoints(cell)[-1] == pytest.approx([0.7, -0.1, 0.9], abs=0.005)


def test_a_pinch_guides_a_link_until_the_hand_is_lost(cell, room, open_page):
    client, robot = cell.client, cell.world.robot
    headset = room.enter(open_page, cell)
    room.walk(headset)
    headset.press("step-guide")
    headset.screenshot("xr-guide")  # Before taking control, since drawing can stall the heartbeat.
    headset.press("take-control")
    headset.until("holocell.cell.controlKey.value")
    headset.press("guide-mode")
    headset.press("guide-unseen")
    headset.until("holocell.view().body.some((one) => one.id === 'guide-unseen' && one.isOn)")

    def joints():
        return np.array([client.joints()[name] for name in robot.joint_names])

    start = joints()
    grasp = robot.tip_pose(start)[:3, 3] * [0.5, 0.5, 1] + [0, 0, 0.05]
    headset.read("holocell.view().body.find((one) => one.id === 'guide-hull-margin').set(0.3)")
    headset.do("reach", room.at(grasp))
    wait_until(lambda: "in_reach" in client.guide.state()["link_states"], headset.page)
    headset.do("pinch", True)
    wait_until(lambda: "held" in client.guide.state()["link_states"], headset.page)
    for turn in np.linspace(0, 0.15, 6):
        headset.do("reach", room.at(Rotation.from_euler("z", turn).apply(grasp)))
    wait_until(lambda: joints()[0] > start[0] + 0.07, headset.page)
    headset.read("xr.device.hands.right.connected = false")
    wait_until(lambda: "held" not in client.guide.state()["link_states"], headset.page)
    wait_until(lambda: client.gate.state()["state"] == "idle", headset.page)
    assert joints()[0] < start[0] + 0.25


def test_a_new_session_never_shows_the_fit_of_another_world(cell, room, open_page):
    headset = Headset(open_page, cell, boxes=BOXES)
    headset.says("made from another origin")
    assert not headset.shows("scan")
    headset.screenshot("xr-new-world")
    old = cell.client.latest("scan/status", "holocell/ScanStatus")["scan_id"]
    headset.press("xr-rescan")
    headset.until(f"holocell.cell.scan.value.scan_id !== '{old}' && holocell.cell.scan.value.frames")
    assert headset.shows("scan")
    assert not headset.shows("base")
