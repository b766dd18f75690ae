import json
import math

import numpy as np
import pytest

from holocell.errors import FileError, InputError
from holocell.geometry.transforms import apply, from_xyz_rpy, invert
from holocell.handheld.drawing import views
from holocell.handheld.drawing.choosing import by_robot, by_user
from holocell.handheld.drawing.drawer import Drawer
from holocell.handheld.drawing.lines import Lines
from holocell.handheld.drawing.progress import load_progress, save_progress
from holocell.handheld.drawing.tracing import Reach
from holocell.settings.drawing import DrawSettings
from holocell.sim.drawing import simulate_drawing

STEP = 0.008
WALL = from_xyz_rpy((1, 2, 1.5), (1.4, 0.1, 0.7))


def line(x0, x1, y=0.0):
    return np.array([(x0, y), (x1, y)])


def held(x=0.0, height=0.0, tilt=0.0):
    """Return plane_from_robot with the middle of the reach at x."""
    return from_xyz_rpy((x, 0, height), (math.pi, tilt, 0)) @ from_xyz_rpy((0, 0, -0.235))


class Rig:
    """A drawer with perfect motors."""

    def __init__(self, *strokes):
        self.drawer, self.now, self.tips = Drawer(Lines(strokes), DrawSettings(lead=0)), 0.0, []

    def run(self, seconds, pose=None, plane=WALL, trigger=True, silent=""):
        pose = held() if pose is None else pose
        for _ in range(round(seconds / STEP)):
            self.now += STEP
            world_from_robot = WALL @ (pose(self.now) if callable(pose) else pose)
            world_from_plane = plane(self.now) if callable(plane) else plane
            if silent != "robot":
                self.drawer.add_robot_pose(self.now, world_from_robot)
            if silent != "plane":
                self.drawer.add_plane_pose(self.now, world_from_plane)
            command = self.drawer.step(self.now, trigger)
            tip = self.drawer.delta.forward(command.joints)[0]
            self.tips.append(apply(invert(world_from_plane) @ world_from_robot, tip))
        return command

    @property
    def ink(self):
        return np.array([tip[:2] for tip in self.tips if tip[2] <= 0]).reshape(-1, 2)


def test_the_tip_keeps_to_the_line_while_hand_and_plane_move():
    rig = Rig(line(-0.03, 0.03, 0.01))
    command = rig.run(
        1.6,
        lambda t: held(0.01 * math.sin(5 * t), 0.01 * math.cos(4 * t), 0.3 * math.sin(2 * t)),
        lambda t: WALL @ from_xyz_rpy((0, 0.01 * t, 0.005 * t), (0, 0, 0.1 * t)),
    )
    assert command.state == "done" and rig.tips[-1][2] > 0.003
    assert rig.ink[:, 1] == pytest.approx(0.01, abs=1e-6)
    assert (rig.ink[:, 0].min(), rig.ink[:, 0].max()) == pytest.approx((-0.03, 0.03), abs=1e-6)


def test_a_line_cut_by_the_reach_is_taken_up_later():
    rig = Rig(line(0, 0.12))
    command = rig.run(1.5)
    assert (command.state, command.pen_down) == ("out_of_reach", False)
    assert 0.45 < rig.drawer.lines.drawn_fraction < 0.55 and command.goal.real > 0.054
    assert rig.run(2, lambda t: held(min(0.08, 0.2 * (t - 1.5)))).state == "done"
    assert np.diff(np.sort(np.r_[0, rig.ink[:, 0], 0.12])).max() < 0.001


@pytest.mark.parametrize(
    ("change", "state", "within"),
    [
        ({"silent": "robot"}, "stale_robot", 0.064),
        ({"silent": "plane"}, "stale_plane", 0.112),
        ({"trigger": False}, "released", STEP),
        ({"pose": held(0.01)}, "too_fast", STEP),
        ({"pose": held(0, 0.1, 1.2)}, "tilted", STEP),
    ],
)
def test_the_pen_lifts_and_later_goes_on(change, state, within):
    rig = Rig(line(-0.04, 0.04))
    assert rig.run(0.5).state == "drawing"
    command = rig.run(within, **change)
    assert (command.state, command.pen_down) == (state, False) and rig.tips[-1][2] > 0
    left = rig.drawer.lines.left
    rig.run(0.08, **change)
    assert rig.drawer.lines.left == left > 0
    assert rig.run(2).state == "done"


def test_a_pause_a_future_pose_and_a_bad_pose_draw_nothing():
    rig = Rig(line(-0.04, 0.04))
    rig.run(0.5)
    for bad in (np.full((4, 4), np.nan), np.diag([1, 1, -1, 1]), 2 * np.eye(4), np.eye(3)):
        with pytest.raises(InputError, match="robot's pose"):
            rig.drawer.add_robot_pose(rig.now + 0.001, bad)
    assert rig.run(STEP).state == "drawing"
    rig.now += 1
    assert not rig.run(STEP).pen_down
    for late in (0.5, 0.52):
        rig.drawer.add_robot_pose(rig.now + late, WALL @ held())
    assert rig.run(3 * STEP, silent="robot").state == "stale_robot"


def test_pointing_at_a_far_line_leaves_no_ink_when_held_too_close():
    rig = Rig(line(0.5, 0.6))
    assert rig.run(1, held(height=-0.05)).state == "out_of_reach"
    assert not len(rig.ink) and rig.tips[-1][0] > 0.03
    assert rig.run(0.3, held(height=-0.069)).goal is None


def test_the_user_leads_by_position_and_the_robot_from_the_right():
    lines = Lines([line(0, 0.01), line(0.09, 0.1), line(0.5, 0.51)])

    def start(choice):
        return (lines.starts if choice[1] else lines.ends)[choice[0]]

    assert start(by_user(lines, 0.03, 0.08, 0.05)) == pytest.approx(0.09)
    assert start(by_user(lines, 0.03, 0.02, 0.05)) == pytest.approx(0.01)
    assert start(by_robot(lines, 0.03)) == pytest.approx(0.5)
    lines = Lines([line(-1, 1)])
    assert abs(start(by_user(lines, 0.2, 0.2, 0.05)) - 0.2) < 0.005


@pytest.mark.parametrize("leader", ["user", "robot"])
def test_a_simulated_user_draws_more_than_one_reach(leader):
    turns = np.linspace(0, math.tau, 200)
    strokes = [0.06 * np.c_[np.cos(turns), np.sin(turns)], line(-0.1, 0.2), line(0.3, 0.3005, 0.1)]
    outcome = simulate_drawing(Drawer(Lines(strokes), DrawSettings(leader=leader)))
    assert outcome.drawn_fraction >= 0.995 and 1e-4 < outcome.errors.max() <= 0.001


def test_the_simulation_shows_a_controller_that_misjudges_its_motors():
    outcome = simulate_drawing(
        Drawer(Lines([line(0, 0.3), line(0, 0.3, 0.05)]), DrawSettings(lead=0.1)), longest=10
    )
    assert outcome.errors.max() > 0.001 and outcome.drawn_fraction < 0.995


def test_views():
    lines = Lines([line(0, 0.1, 0.01)])
    for piece in range(5):
        lines.finish(piece)
    undrawn, drawn = views.line_view(lines)
    assert np.r_[drawn, undrawn][..., 0] == pytest.approx(np.array([(0, 0.02), (0.02, 0.1)]))
    heat = views.heat_map(lines, 0.06)
    assert heat.lengths == pytest.approx([0.04, 0.04]) and heat.centres[:, 0] == pytest.approx([0.03, 0.09])
    lines.restore(np.ones_like(lines.done))
    assert not len(views.heat_map(lines).centres)
    assert views.reach_view(Reach(0j, 0.03, 0.05)).circle == pytest.approx(0.04)
    assert views.reach_view(Reach(0j, 0, 0.05)).colour == views.DRAWN
    assert views.reach_view(Reach(0j, 0.06, 0.05)).colour == views.UNDRAWN


def test_progress_returns_to_its_own_drawing_only(tmp_path):
    path, lines, again = tmp_path / "p.json", Lines([line(0, 0.1)]), Lines([line(0, 0.1)])
    for piece in (0, 1, 7, 24):
        lines.finish(piece)
    save_progress(path, lines)
    load_progress(path, again)
    assert (again.done == lines.done).all() and again.left == 21
    with pytest.raises(FileError, match="another drawing"):
        load_progress(path, Lines([line(0, 0.0999)]))
    saved = json.loads(path.read_text())
    for change, cause in [
        ({"format": 2}, "newer"),
        ({"drawn": [[0, 26]]}, "damaged"),
        ({"drawn": 3}, "damaged"),
    ]:
        path.write_text(json.dumps(saved | change))
        with pytest.raises(FileError, match=cause):
            load_progress(path, again)
    assert again.left == 21


@pytest.mark.parametrize("strokes", [[], [line(1, 1)], [line(0, math.nan)], [line(0, 1e6)]])
def test_lines_that_cannot_be_drawn_are_refused(strokes):
    with pytest.raises(InputError, match="the drawing has"):
        Lines(strokes)


@pytest.mark.parametrize("side", [0.03, 10])
def test_a_large_drawing_is_filed_by_its_density_and_the_nearest_line_is_found(side):
    starts = np.random.default_rng(0).uniform(0, side, (25_000, 1, 2))
    lines, tip = Lines(list(starts + np.array([(0, 0), (0.001, 0)]))), side * (0.4 + 0.6j)
    assert 200 < len(lines.cells) < len(starts) / 2
    piece, forwards = by_user(lines, tip, tip, 0.05)
    nearest = np.abs(np.r_[lines.starts, lines.ends] - tip).min()
    assert abs((lines.starts if forwards else lines.ends)[piece] - tip) == pytest.approx(nearest)
