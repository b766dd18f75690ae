"""Two cells with different arms under one master, and one headset that reaches both through one bridge."""

import json
import time
from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import pytest
import rosgraph
import roslibpy
from machines.network import MASTER, ROOT, wait_until
from machines.witness import watching

from holocell.errors import MotionRefusedError, PlanningError
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.sim.headset import long_throw_rays, rough_seed, walk
from holocell.sim.world import cluttered_world

pytestmark = pytest.mark.timeout(900)
master = rosgraph.Master("/test", MASTER)
FRAMES = 36


@pytest.fixture(scope="module")
def cells(network, data):
    arms = {"left": DEMO_ARM, "right": data / "robots/kuka_lbr_iiwa_support/urdf/lbr_iiwa_14_r820.urdf"}
    common = {"bridge": "false", "settings": ROOT / "test/ros/patient.yaml"}
    with ExitStack() as stack:
        start, cells = stack.enter_context, {}
        start(network.master())
        start(network.launch("bridge", "bridge.launch", **network.bridge_arguments()))
        for (name, urdf), host in zip(arms.items(), ("mapping", "arm"), strict=True):
            folder = network.folder / "cells" / name
            start(network.launch(host, "cell.launch", name=name, urdf=urdf, cell=folder, **common))
            world = cluttered_world(load_robot(urdf), 0)
            cells[name] = SimpleNamespace(world=world, arm=start(watching(network, host, name)))
        for name, cell in cells.items():
            cell.client = start(network.client(name))
            cell.client.wait_until_ready()
        yield cells


def set_up(cell):
    assert cell.client.scan(walk(cell.world, 0, FRAMES, long_throw_rays(2))) == FRAMES
    fit = cell.client.find_arm(rough_seed(cell.world, 0))
    np.testing.assert_allclose(fit.scan_from_base, cell.world.scan_from_base, atol=0.02)
    cell.client.build_scene()


def small_move(cell):
    goal = np.array(cell.arm.last("joints"))
    goal[1] -= 0.1
    return cell.client.plan_move(goal), goal


def test_a_scan_reaches_only_its_own_cell(cells):
    left, right = cells.values()
    set_up(left)
    assert right.client.latest("scan/status", "holocell/ScanStatus")["frames"] == 0
    assert right.client.tracking().state == "unreferenced"
    with pytest.raises(PlanningError, match="no scene yet"):
        small_move(right)
    set_up(right)
    assert left.client.latest("scan/status", "holocell/ScanStatus")["frames"] == FRAMES


def test_the_headset_moves_each_arm_in_turn_and_the_other_stands(cells):
    for here, there in (("left", "right"), ("right", "left"), ("left", "right")):
        cell, other, since = cells[here], cells[there], time.monotonic()
        assert list(cell.client.joints()) == list(cell.world.robot.joint_names)
        plan, goal = small_move(cell)

        def is_held(other=other):
            other.client.stop()
            return not other.client.in_control()

        cell.client.execute(plan, is_held, confirm_unseen=True)
        wait_until(
            lambda cell=cell, goal=goal: np.abs(cell.arm.last("joints") - goal).max() < 2e-3, "the arm"
        )
        wait_until(cell.arm.is_still, "the arm to rest")
        assert other.arm.travel(since) < 1e-4
        assert cell.arm.last("collisions") == 0


def test_neither_a_key_nor_a_plan_counts_in_the_other_cell(cells):
    left, right = cells.values()
    plan, _ = small_move(left)
    with pytest.raises(MotionRefusedError, match="not the one last previewed"):
        right.client.execute(plan, lambda: True, confirm_unseen=True)
    left.client.take_control()
    right.client.take_control()
    left.client.gate.set_override(0.5)
    request = {"control_key": left.client._control.key, "action": "set_override", "speed_override": 0.5}
    refusal = right.client._connection.call("gate/command", "holocell/GateCommand", request)["error"]
    assert "not in control" in refusal
    assert master.getParam("/right/motion_gate/speed_override") == 1


def test_the_cells_share_only_the_names_that_all_of_ros_does(cells):
    shared = {"/rosout", "/diagnostics", "/tf", "/tf_static"}
    for table in master.getSystemState():
        for name, nodes in table:
            for space in {node.split("/")[1] for node in nodes} & cells.keys():
                assert name in shared or name.startswith(f"/{space}/"), (name, nodes)
    assert master.getParam("/").keys() <= {*cells, "bridge", "roslaunch", "rosdistro", "rosversion", "run_id"}


def test_each_cell_has_a_tf_tree_of_its_own(cells):
    parents = {}

    def keep(message):
        for each in message["transforms"]:
            parents.setdefault(each["child_frame_id"], set()).add(each["header"]["frame_id"])

    connection = cells["left"].client._connection
    for topic in ("/tf", "/tf_static"):
        roslibpy.Topic(connection._ros, topic, "tf2_msgs/TFMessage").subscribe(keep)
    wanted = {f"{name}/scan" for name in cells}
    wanted |= {f"{name}/{link.name}" for name, cell in cells.items() for link in cell.world.robot.links[1:]}
    wait_until(lambda: wanted <= set(parents), "every frame")
    for child, (parent,) in dict(parents).items():
        assert child.split("/")[0] == parent.split("/")[0] in cells


def test_the_page_is_offered_both_cells(cells, network):
    assert sorted(json.loads(network.get("/cells"))["cells"]) == ["left", "right"]
