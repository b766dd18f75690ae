from xml.etree import ElementTree

import numpy as np
import pinocchio
import pytest

from benchmarks.real_data import ARMS
from holocell.robot.loading import load_robot, resolved_urdf
from holocell.robot.saving import save_robot
from holocell.robot.srdf import read_disabled_pairs

ROBOTS = ARMS | {"panda": "planning/panda/panda.urdf", "med7": "real-arm/lbr_description/urdf/med7.urdf"}


def configuration(model, mimics, driven, q):
    """Pinocchio refuses a continuous mimic of a revolute joint, so mimics are given their values here."""
    values = dict(zip(driven, q, strict=True))
    for name, mimic in mimics.items():
        values[name] = values[mimic.get("joint")] * float(mimic.get("multiplier", 1))
        values[name] += float(mimic.get("offset", 0))
    angles = np.array([values[name] for name in model.names[1:]])
    return pinocchio.integrate(model, pinocchio.neutral(model), angles)


@pytest.mark.parametrize("name", ROBOTS)
def test_kinematics_and_limits_match_pinocchio_and_survive_saving(data, name, tmp_path):
    text, robot = resolved_urdf(data / ROBOTS[name])
    saved = load_robot(save_robot(robot, tmp_path), with_visuals=False)
    model = pinocchio.buildModelFromXML(text)
    state = model.createData()
    joints = ElementTree.fromstring(text).findall("joint[mimic]")
    mimics = {joint.get("name"): joint.find("mimic") for joint in joints if joint.get("type") != "fixed"}
    driven = tuple(joint for joint in model.names[1:] if joint not in mimics)
    columns = [model.joints[model.getJointId(joint)].idx_q for joint in driven]
    for ours in (robot, saved):
        assert ours.joint_names == driven
        assert ours.lower == pytest.approx(model.lowerPositionLimit[columns])
        assert ours.upper == pytest.approx(model.upperPositionLimit[columns])
        assert ours.max_velocity == pytest.approx(model.velocityLimit[columns])
        states = np.random.default_rng(0).uniform(ours.lower, ours.upper, (20, len(driven)))
        for q, poses in zip(states, ours.link_poses(states), strict=True):
            pinocchio.framesForwardKinematics(model, state, configuration(model, mimics, driven, q))
            frames = [model.getFrameId(link.name, pinocchio.BODY) for link in ours.links]
            assert np.abs(poses - [state.oMf[frame].homogeneous for frame in frames]).max() < 1e-9
    seen, checked = (robot.mesh(q, kind).vertices for kind in ("visual", "collision"))
    assert np.ptp(seen, axis=0) == pytest.approx(np.ptp(checked, axis=0), abs=0.1 * robot.reach)
    assert np.abs(saved.mesh(q).triangles - robot.mesh(q, "collision").triangles).max() < 1e-6
    assert np.linalg.norm(robot.link_poses(states)[..., :3, 3], axis=-1).max() <= robot.reach
    unreadable = [warning for warning in robot.warnings if "cannot be read" in warning]
    assert len(unreadable) == (name in ("iiwa", "panda", "med7"))


@pytest.mark.parametrize("name", ["kr16", "kr120", "iiwa", "irb2400"])
def test_xacro_expands_to_the_urdf_that_its_makers_ship(data, name):
    path = data / ARMS[name]
    ours, theirs = (load_robot(p, with_visuals=False) for p in (path, path.with_suffix(".urdf")))
    assert ours.joint_names == theirs.joint_names
    assert ours.tip_link == "tool0"
    assert np.allclose(ours.tip_pose(ours.upper / 2), theirs.tip_pose(ours.upper / 2), atol=1e-4)


def test_the_pandas_srdf(data):
    robot = load_robot(data / ROBOTS["panda"], with_visuals=False)
    pairs = read_disabled_pairs(data / "planning/panda/panda.srdf", robot)
    assert {"panda_link0", "panda_link2"} in pairs
    assert {"panda_link0", "panda_link7"} not in pairs
