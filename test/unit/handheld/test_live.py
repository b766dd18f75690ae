"""Sessions and rigs together, on simulated devices and a simulated clock."""

import numpy as np
import pytest

from holocell.errors import DeviceError, InputError
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import from_xyz_rpy, transform
from holocell.handheld.drawing.delta import Delta
from holocell.handheld.drawing.lines import Lines
from holocell.handheld.drivers.tool_protocol import Window
from holocell.handheld.live import shown
from holocell.handheld.live.draw_session import DrawSession
from holocell.handheld.live.rigs import DeltaRig, SprayRig
from holocell.handheld.live.spray_session import SpraySession, corner_landmarks
from holocell.handheld.placing import Placement
from holocell.handheld.spraying.surface import Surface
from holocell.handheld.spraying.workpiece import Workpiece
from holocell.settings.drawing import DrawSettings
from holocell.settings.handheld import RigSettings
from holocell.settings.spraying import SpraySettings
from holocell.sim.odrive import SimulatedOdrive
from holocell.sim.serial_port import SimulatedPort
from holocell.sim.tool_firmware import SimulatedTool

STEP = 0.004
PANEL = Mesh(
    np.array([(0, -0.2, -0.1), (0, 0.2, -0.1), (0, 0.2, 0.1), (0, -0.2, 0.1)]),
    np.array([(0, 2, 1), (0, 3, 2)]),
)


class Bench:
    """`robot` and `body` are the poses that the tracker sends; None while it has lost them."""

    def __init__(self, folder, boards=0, **tool):
        self.now, self.robot, self.body, self.is_planning = 100.0, None, None, True
        self.ports = [SimulatedPort(folder / f"port{number}") for number in range(1 + boards)]
        self.tool = SimulatedTool(self.ports[0], clock=self.clock, **tool)
        self.odrives = [SimulatedOdrive(port, self.clock) for port in self.ports[1:]]

    def clock(self):
        return self.now

    def run(self, seconds):
        """Return for how long the valve was open."""
        opened = 0.0
        for _ in range(round(seconds / STEP)):
            self.now += STEP
            for device in (self.tool, *self.odrives):
                device.step()
            opened += STEP * self.tool.is_open
            self.report = self.rig.poll()
            if self.is_planning:
                self.plan()
        return opened

    def plan(self):
        self.session.hear(self.now, self.report)
        if self.robot is not None:
            self.session.track_robot(self.now, self.robot)
        if self.body is not None:
            self.session.track_body(self.now, self.body)
        if (output := self.session.step(self.now)) is None:
            return
        if isinstance(self.rig, DeltaRig):
            self.rig.move(output)
        elif output.hold:
            self.rig.stop()
        else:
            self.rig.command(
                output.start, output.end, output.slide, [Window(b.start, b.end) for b in output.bursts]
            )

    def pull(self):
        self.tool.is_triggered = False
        self.run(0.04)
        self.tool.is_triggered = True
        self.run(0.04)

    def close(self):
        self.rig.close()
        for port in self.ports:
            port.unplug()


@pytest.fixture
def spraying(tmp_path):
    bench, surface = Bench(tmp_path), Surface(PANEL, 0.005)
    landmarks = corner_landmarks(PANEL)
    placement = Placement("workpiece", tracked=True, model_points=landmarks, body_from_item=np.eye(4))
    workpiece = Workpiece(surface, np.full(len(surface), 20e-6))
    bench.session = SpraySession(workpiece, landmarks, SpraySettings(mode="manual"), placement, None, 0.2)
    bench.rig = SprayRig(str(bench.ports[0].path), RigSettings(), clock=bench.clock)
    bench.robot, bench.body = transform(None, (-0.1, 0, 0)), np.eye(4)
    bench.run(0.4)
    bench.pull()
    assert bench.run(0.3) > 0.25
    yield bench
    bench.close()


@pytest.fixture
def drawing(tmp_path):
    bench, settings = Bench(tmp_path, boards=2), DrawSettings()
    lines = Lines([np.array([(0.03, 0.05), (0.07, 0.05), (0.07, 0.08), (0.03, 0.08)])])
    placement = Placement("plane", tracked=False, body_from_item=np.eye(4))
    bench.session = DrawSession(lines, (0.1, 0.1), settings, placement, tmp_path / "progress.json", 0.2)
    tool, *odrives = (str(port.path) for port in bench.ports)
    bench.rig = DeltaRig(tool, odrives, RigSettings(), settings, bench.clock)
    bench.robot = from_xyz_rpy((0.05, 0.06, 0.235), (np.pi, 0, 0))
    bench.run(0.4)
    assert "handheld/enable" in bench.session.notice
    bench.rig.enable()
    bench.run(0.3)
    delta = Delta(settings.delta)

    def tip():
        turns = np.array([axis.position for odrive in bench.odrives for axis in odrive.axes][:3])
        arms = 0.3 + turns * 2 * np.pi * 24 / 89
        return (bench.robot @ (*delta.forward([*arms, *bench.tool.servos])[0], 1))[:3]

    bench.tip = tip
    yield bench
    bench.close()


@pytest.mark.parametrize(("lost", "word"), [("robot", "robot's pose"), ("body", "workpiece's pose")])
def test_a_stale_pose_closes_the_valve(spraying, lost, word):
    setattr(spraying, lost, None)
    spraying.run(0.12)
    assert spraying.run(0.2) == 0
    assert spraying.session.activity == "stale"
    assert word in spraying.session.notice
    assert spraying.session.is_unsaved


def test_after_a_fault_the_trigger_must_be_released_and_the_slide_returns_first(spraying):
    spraying.ports[0].is_mute = True
    spraying.run(0.2)
    assert spraying.session.activity == "fault"
    spraying.ports[0].is_mute, spraying.tool.slide = False, 0.08
    spraying.tool.restart()
    assert spraying.run(0.6) == 0
    assert "release the trigger" in spraying.session.notice
    spraying.pull()
    while not spraying.run(STEP):
        assert spraying.session.activity == "working"
    assert abs(spraying.tool.slide) < 0.015


def test_a_slide_that_is_knocked_aside_closes_the_valve_until_it_is_back(spraying):
    def held_aside(seconds):
        opened = 0.0
        for _ in range(round(seconds / STEP)):
            spraying.tool.slide = 0.06
            opened += spraying.run(STEP)
        return opened

    held_aside(0.04)
    assert held_aside(0.5) == 0
    assert "slide" in spraying.session.notice
    assert spraying.run(0.8) > 0.1


def test_a_stop_holds_while_the_trigger_does(spraying):
    spraying.session.stop()
    spraying.run(0.012)
    assert spraying.run(0.3) == 0
    with pytest.raises(InputError, match="trigger is held"):
        spraying.session.restart()
    spraying.pull()
    assert spraying.run(0.2) > 0.1


def test_the_dose_follows_a_workpiece_that_moves(spraying):
    workpiece = spraying.session.workpiece
    spraying.tool.is_triggered, spraying.body = False, transform(None, (0, 0.12, 0))
    spraying.run(0.4)
    spraying.session.restart()
    spraying.pull()
    spraying.run(0.4)
    centre = np.average(workpiece.surface.points, axis=0, weights=workpiece.dose)
    np.testing.assert_allclose(centre, (0, -0.12, 0), atol=0.002)


@pytest.mark.parametrize(
    ("end", "slide", "mask", "word"),
    [(-0.1, 0, None, "clocks"), (0.1, 0.5, None, "travel"), (0.1, 0, [True], "mask")],
)
def test_a_command_that_cannot_be_done_is_a_fault(spraying, end, slide, mask, word):
    start, end = spraying.now - 0.2, spraying.now + end
    spraying.rig.command(start, end, slide, [Window(start, end, mask)])
    spraying.run(0.012)
    assert spraying.run(0.2) == 0
    assert spraying.session.activity == "fault"
    assert word in spraying.session.notice


def test_a_missing_port_is_named(tmp_path):
    with pytest.raises(DeviceError, match="absent"):
        SprayRig(str(tmp_path / "absent"), RigSettings())


def test_the_true_tip_draws_the_lines_and_progress_is_taken_up(drawing, tmp_path):
    drawing.pull()
    tips = np.array([(drawing.run(STEP), drawing.tip())[1] for _ in range(550)])
    x, y, _ = tips[tips[:, 2] <= 0].T
    assert np.min([abs(y - 0.05), abs(x - 0.07), abs(y - 0.08)], axis=0).max() < 0.001
    assert np.ptp(x) > 0.038
    assert drawing.session.activity == "done"
    drawing.session.saver()()
    lines = Lines([np.array([(0.03, 0.05), (0.07, 0.05), (0.07, 0.08), (0.03, 0.08)])])
    DrawSession(
        lines, (0.1, 0.1), DrawSettings(), Placement("plane", tracked=False), tmp_path / "progress.json", 1
    )
    assert not lines.left


@pytest.mark.parametrize("cause", ["planner", "tool", "targets"])
def test_the_driver_lifts_the_pen_by_itself(drawing, cause):
    drawing.pull()
    drawing.run(0.6)
    assert drawing.tip()[2] < 0
    drawing.is_planning, drawing.ports[0].is_mute = cause != "planner", cause == "tool"
    if cause == "targets":
        drawing.rig.move([1.5, 0.3, 0.3, 0, 0])
    drawing.run(0.25)
    assert drawing.tip()[2] > 0.01
    assert bool(drawing.report.fault) == (cause != "planner")


@pytest.mark.parametrize("cause", ["stop", "forget_touches", "shutdown"])
def test_the_pen_leaves_the_paper_before_the_drivers_timeout(drawing, cause):
    drawing.pull()
    drawing.run(0.6)
    assert drawing.tip()[2] < 0
    if cause == "shutdown":
        drawing.is_planning = False
        assert drawing.rig.retract()
    else:
        getattr(drawing.session, cause)()
    drawing.run(0.06)
    assert drawing.tip()[2] > 0.003


def test_three_pulls_of_the_trigger_place_the_plane(drawing):
    session, world_from_plane = drawing.session, from_xyz_rpy((1, 2, 3), (0.3, -0.2, 1))
    session.forget_touches()
    drawing.robot = np.eye(4)
    drawing.run(0.2)
    reach = drawing.tip()[2]
    for landmark in session.landmarks:
        assert session.activity == "unplaced"
        drawing.robot = world_from_plane @ from_xyz_rpy(landmark + np.array([0, 0, reach]), (np.pi, 0, 0))
        drawing.pull()
    np.testing.assert_allclose(session.world_from_work, world_from_plane, atol=1e-3)
    assert "release the trigger" in session.notice


@pytest.mark.parametrize("most", [40_000, 500])
def test_a_shown_surface_is_bounded_and_keeps_a_thin_walls_sides_apart(monkeypatch, most):
    monkeypatch.setattr(shown, "MOST_TRIANGLES", most)
    behind = Mesh(PANEL.vertices + np.array([0.001, 0, 0]), PANEL.faces[:, ::-1])
    surface = Surface(Mesh.joined([PANEL, behind]), 0.01)
    shape, patches = shown.shown_surface(surface)
    mesh = Mesh(*shape)
    assert 100 < len(shape.triangles) <= most
    assert mesh.areas.sum() == pytest.approx(0.16, rel=0.15)
    assert (np.einsum("fcd,fd->fc", surface.normals[patches[shape.triangles]], mesh.normals) > 0.9).all()


def test_the_newest_whole_and_change_give_the_colours_whatever_was_lost():
    rng, feed, colours, newest = np.random.default_rng(0), shown.ColourFeed(), np.zeros((5000, 3)), {}
    for _ in range(30):
        colours[rng.integers(0, 5000, 200)] = rng.random(3)
        newest |= {sent.indices is None: sent for sent in feed.update(colours)}
        rgb = newest[True].rgb.copy()
        if False in newest and newest[False].revision == newest[True].revision:
            rgb[newest[False].indices] = newest[False].rgb
        np.testing.assert_array_equal(rgb, np.rint(255 * colours))
    assert 1 < newest[True].revision < 6
    assert feed.update(colours) == []
