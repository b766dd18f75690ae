from itertools import pairwise

import numpy as np
import pytest

from holocell.errors import InputError
from holocell.geometry.transforms import pose_difference, transform
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.settings.pen import PenSettings
from holocell.teaching.pen_program import program_of_strokes
from holocell.teaching.placement import pointing
from holocell.teaching.sketch import Sketch

ROBOT, SETTINGS = load_robot(DEMO_ARM), PenSettings()
DOWN, ORIGIN = np.array([0, 0, -1.0]), np.array([0.5, 0, 0.2])


def line(*corners, count=45):
    legs = [np.linspace(a, b, count, endpoint=False) for a, b in pairwise(np.array(corners, float))]
    return ORIGIN + np.vstack([*legs, corners[-1]])


def drawn(tips, directions=None, missed=(), dropped=()):
    sketch = Sketch(SETTINGS)
    sketch.begin()
    for number, tip in enumerate(tips):
        if number in missed:
            sketch.miss()
        elif number not in dropped:
            sketch.see(number / 45, tip, DOWN if directions is None else directions[number])
    sketch.end()
    return sketch


def waypoints(sketch, settings=SETTINGS, **options):
    return program_of_strokes("p", sketch.strokes(), ROBOT, np.zeros(6), settings, **options).waypoints


def places(some):
    return np.array([each.base_from_tool[:3, 3] for each in some])


def furthest(points, corners):
    dense = np.vstack([np.linspace(a, b, 500) for a, b in pairwise(corners)])
    return np.linalg.norm(points[:, None] - dense, axis=2).min(axis=1).max()


@pytest.mark.parametrize("tolerance", [0.0005, 0.003])
def test_corners_and_a_turn_back_stay_within_the_tolerance(tolerance):
    tips = line((0, 0, 0), (0.1, 0, 0), (0.1, 0.1, 0), (0.1, 0.04, 0))
    path = places(waypoints(drawn(tips), PenSettings(tolerance=tolerance))[1:-1])
    assert furthest(tips, path) < tolerance
    assert len(path) < len(tips) / 5


def test_jitter_and_spikes_are_smoothed_away():
    truth = line((0, 0, 0), (0.2, 0, 0), count=180)
    tips = truth + np.random.default_rng(0).normal(0, 0.0007, truth.shape)
    tips[[0, 60, 178], 2] += 0.008
    path = places(waypoints(drawn(tips))[1:-1])
    assert furthest(path, truth[[0, -1]]) < 0.0015 < furthest(tips, truth[[0, -1]])
    assert len(path) < 15


def test_the_tool_leans_with_the_pen_and_does_not_spin():
    lean = 0.6 * np.sin(np.linspace(0, np.pi, 181))
    directions = np.stack([np.sin(lean), 0 * lean, -np.cos(lean)], axis=1)
    poses = [w.base_from_tool for w in waypoints(drawn(line((0, 0, 0), (0, 0.2, 0), count=180), directions))]
    assert max(np.arcsin(pose[0, 2]) for pose in poses) == pytest.approx(0.6, abs=0.04)
    for a, b in pairwise(poses):
        assert pose_difference(a, b)[1] == pytest.approx(np.arccos(min(a[:3, 2] @ b[:3, 2], 1)), abs=1e-6)


@pytest.mark.parametrize(
    "gap", [{"missed": range(20, 23)}, {"dropped": range(20, 23)}, {"missed": range(15, 30)}]
)
def test_a_gap_is_lifted_over_and_undone_with_its_stroke(gap):
    sketch = drawn(line((0, 0, 0), (0.1, 0, 0)), **gap)
    program = waypoints(sketch)
    assert [w.move for w in program] == ["free", "straight", "straight", "straight"] * 2
    np.testing.assert_allclose(places(program)[:, 2], [0.25, 0.2, 0.2, 0.25] * 2, atol=1e-9)
    sketch.undo()
    with pytest.raises(InputError, match="nothing has been"):
        waypoints(sketch)


def test_one_missed_frame_of_a_slow_stroke_is_no_gap_and_a_leap_is_one():
    tips = line((0, 0, 0), (0.05, 0, 0))
    assert len(drawn(tips, missed=[20]).strokes()) == 1
    tips[20, 1] += 0.1
    assert [len(stroke.tips) for stroke in drawn(tips).strokes()] == [20, 25]


def test_a_touch_needs_a_pen_that_is_seen_and_still():
    sketch = drawn(line((0, 0, 0), (0.1, 0, 0)))
    sketch.clear()
    with pytest.raises(InputError, match="moving"):
        sketch.touch()
    for number in range(20):
        sketch.see(2 + number / 45, ORIGIN, DOWN)
    sketch.touch()
    np.testing.assert_allclose(
        places(waypoints(sketch)) - ORIGIN, [[0, 0, 0.05], [0, 0, 0], [0, 0, 0.05]], atol=1e-9
    )
    sketch.miss()
    with pytest.raises(InputError, match="not in sight"):
        sketch.touch()


class Table:
    def pose(self, position, snap, stand_off, like):
        return pointing(np.array([*position[:2], 0.19 + stand_off]), DOWN, transform())


def test_snapping_keeps_the_direction_and_refuses_a_stroke_in_the_air():
    slant = np.tile([0.6, 0, -0.8], (46, 1))
    program = waypoints(drawn(line((0, 0, 0), (0.1, 0, 0.01)), slant), surfaces=Table(), stand_off=0.002)
    np.testing.assert_allclose(places(program[1:-1])[:, 2], 0.192)
    np.testing.assert_allclose(program[1].base_from_tool[:3, 2], slant[0], atol=1e-9)
    with pytest.raises(InputError, match="stroke 1 is up to 60 mm"):
        waypoints(drawn(line((0, 0, 0), (0.1, 0, 0.05))), surfaces=Table())
