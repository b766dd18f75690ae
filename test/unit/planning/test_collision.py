from dataclasses import replace

import numpy as np
import pytest
import trimesh

from benchmarks.planning.plain_coal import PinocchioArm, PlainCoal, placed_octree, placed_solid
from benchmarks.real_data import ARMS
from holocell.errors import InputError
from holocell.geometry.mesh import Mesh
from holocell.geometry.solids import Obstacles
from holocell.planning.collision import CollisionChecker
from holocell.planning.self_pairs import self_pairs
from holocell.robot.loading import load_robot
from holocell.workspace.grid import OCCUPIED, UNSEEN

ZERO = np.zeros(3)
SWING = np.array([[-1.0, 0, 0], [0.9, 0, 0]])


def among(robot, *solids, margin=0.0, **more):
    return CollisionChecker.for_obstacles(robot, Obstacles(solids, **more), margin)


def cube(side, faces=slice(None)):
    box = trimesh.creation.box([side] * 3)
    return Mesh(box.vertices, box.faces[faces])


def assert_agrees(checker, judge):
    rng = np.random.default_rng(3)
    states = rng.uniform([-4, -1.5, -0.1], [4, 1.5, 0.3], (1500, 3))
    ours, theirs = checker.touching(states), np.array([judge.touches(q) for q in states])
    assert 0.1 < theirs.mean() < 0.9
    assert not (theirs & ~ours).any()
    assert (ours & ~theirs).mean() < 0.005
    assert [checker.contact(q) is not None for q in states[:100]] == ours[:100].tolist()
    starts = states[~ours][:60]
    motions = np.stack([starts, starts + rng.normal(0, [0.5, 0.3, 0], starts.shape)], axis=1)
    blocked = [checker.path_contact(motion) is not None for motion in motions]
    assert blocked == [judge.touches_along(motion, 0.002) for motion in motions]
    assert 5 < sum(blocked) < 55


def test_agrees_with_coal_among_solids(crane, solid):
    solids = [
        solid("box", (0.3, 0.02, 0.9), (0.6, 0.1, 0.5), (0.3, 0.2, 0.1)),
        solid("cylinder", (0.1, 0.8), (-0.5, 0.3, 0.6), (1, 0, 0.5)),
        solid("sphere", (0.2,), (0, -0.6, 0.4)),
    ]
    assert_agrees(among(crane, *solids), PlainCoal(PinocchioArm(crane), map(placed_solid, solids)))


def test_agrees_with_coal_in_a_map(crane, scene_with):
    pins = np.random.default_rng(4).uniform([-0.9, -0.9, 0.6], [0.9, 0.9, 1.2], (30, 3))
    scene = scene_with(
        (OCCUPIED, (0.4, 0.2, 0), (0.9, 0.7, 0.7)),
        *((OCCUPIED, p, np.add(p, (0.025, 0.025, 0.15))) for p in pins),
    )
    judge = PlainCoal(PinocchioArm(crane), [placed_octree(scene.keep_out)])
    assert_agrees(CollisionChecker.for_scene(crane, scene), judge)


def test_a_wire_does_not_slip_between_samples(crane, solid):
    checker = among(crane, solid("cylinder", (1e-4, 1), (0.755, 0, 0.5), name="wire"))
    assert str(checker.path_contact(SWING)) == "link jaw touches obstacle wire"
    assert checker.path_contact(SWING - [0, 0, 0.0055]) is None
    assert checker.path_contact([[-2, 0, 0], *SWING]).row == 1


@pytest.mark.parametrize(("margin", "touches"), [(0, False), (0.009, False), (0.011, True)])
def test_margin_and_link_padding(crane, solid, margin, touches):
    wall = solid("plane", (), (0.77, 0, 0), (0, np.pi / 2, 0))
    assert bool(among(crane, wall, margin=margin).contact(ZERO)) == touches
    assert bool(among(crane, wall, link_padding={"jaw": margin}).path_contact(SWING)) == touches


@pytest.mark.parametrize("kind", ["box", "cylinder", "sphere", "mesh", "map"])
def test_a_graze_between_the_ends_is_told_from_a_near_miss(crane, solid, scene_with, kind):
    sizes = {"box": (0.1, 0.1, 0.1), "cylinder": (0.05, 0.1), "sphere": (0.05,), "mesh": ()}
    if kind == "map":
        checker = CollisionChecker.for_scene(
            crane, scene_with((OCCUPIED, (0.8, -0.05, 0.4), (0.9, 0.05, 0.6)))
        )
    else:
        checker = among(
            crane, solid(kind, sizes[kind], (0.85, 0, 0.5), mesh=cube(0.1) if kind == "mesh" else None)
        )
    for shift in np.linspace(0, 0.3, 7):
        assert checker.path_contact(SWING + np.array([shift, 0, 0.0401])).link == "jaw"
        assert checker.path_contact(SWING + np.array([shift, 0, 0.0397])) is None


def test_a_link_inside_an_obstacle_touches_it(crane, solid, scene_with):
    assert among(crane, solid("box", (3, 3, 3), ZERO)).contact(ZERO)
    assert among(crane, solid("mesh", (), ZERO, mesh=cube(3))).contact(ZERO)
    assert CollisionChecker.for_scene(crane, scene_with((OCCUPIED, (-2, -2, -2), (2, 2, 2)))).contact(ZERO)


def test_an_open_bin_or_a_room_has_no_inside(crane, solid):
    room = Mesh(cube(3).vertices, cube(3).faces[:, ::-1])
    assert among(crane, solid("mesh", (), ZERO, mesh=cube(3, slice(2, None)))).contact(ZERO) is None
    assert among(crane, solid("mesh", (), ZERO, mesh=room)).contact(ZERO) is None


def test_an_obstacle_inside_a_link_touches_it(crane, solid, scene_with):
    place = np.array([0.25, 0, 0.5])
    nearly_as_long = (OCCUPIED, (0.125, 0, 0.5), (0.475, 0.025, 0.525))
    for checker in (
        CollisionChecker.for_scene(crane, scene_with(nearly_as_long)),
        among(crane, solid("sphere", (0.005,), place)),
        among(crane, solid("mesh", (), place, mesh=cube(0.01))),
        CollisionChecker.for_scene(crane, scene_with((OCCUPIED, place, place + 0.025))),
    ):
        assert checker.contact(ZERO).link == "boom"
        assert checker.path_contact([ZERO, [0.01, 0, 0]]).link == "boom"
        assert checker.touching([ZERO, [1, 0, 0]]).tolist() == [True, False]


def test_the_base_may_stand_in_the_floor(crane, scene_with):
    scene = scene_with((OCCUPIED, (-2, -2, -0.1), (2, 2, 0.05)))
    assert CollisionChecker.for_scene(crane, scene).contact(ZERO) is None


def test_allowed_pairs_and_frames(crane, solid):
    ball = solid("sphere", (0.1,), (0.25, 0, 0.5), name="ball", frame="base")
    assert among(crane, ball).contact(ZERO).other == "ball"
    assert among(crane, ball, allowed_pairs=frozenset([frozenset(["boom", "ball"])])).contact(ZERO) is None
    for frame in ("boom", "camera"):
        with pytest.raises(InputError, match=f"ball .*'{frame}'"):
            among(crane, replace(ball, frame=frame))


def test_bad_input_is_refused(crane):
    with pytest.raises(InputError, match="margin"):
        among(crane, margin=-0.1)
    for rows in ([], [[0, 0]], [[0, np.nan, 0]]):
        with pytest.raises(InputError, match="3 finite"):
            among(crane).path_contact(rows)


def test_only_pairs_that_nearly_always_touch_are_worked_out(data):
    robot = load_robot(data / ARMS["irb2400_12"], with_visuals=False)
    names = {(pair.other.name, pair.link.name) for pair in self_pairs(robot, frozenset())}
    assert not names & {("link_4", "link_6"), ("link_1", "link_lever_a"), ("link_1", "link_2")}
    assert {("base_link", "link_4"), ("link_2", "link_lever_b")} <= names
    fewer = self_pairs(robot, frozenset([frozenset(["base_link", "link_4"])]))
    assert len(fewer) == len(names) - 1


def test_unseen_space_is_flagged_but_not_the_arms_own_skin(crane, scene_with):
    skin, beside = (UNSEEN, (0, -0.075, 0.425), (0.5, 0.075, 0.575)), (UNSEEN, (-0.1, 0.3, 0), (0.1, 1, 1))
    checker = CollisionChecker.for_scene(crane, scene_with(skin, beside))
    rows = np.outer([0, 0.5, 1.57, 2.5, 3], [1, 0, 0])
    assert checker.unseen_along(rows).tolist() == [False, False, True, True, False]
    assert checker.unseen_along(rows[::-1]).tolist() == [False, False, True, True, False]


def test_leaving_a_start_that_touches_unseen_space_is_not_flagged(crane, scene_with):
    checker = CollisionChecker.for_scene(crane, scene_with((UNSEEN, (-0.075, 0.3, 0), (-0.025, 1, 1))))
    upright = [np.pi / 2, 0, 0]
    assert not checker.unseen_along([upright, [1, 0, 0]]).any()
    assert checker.unseen_along([[1, 0, 0], upright]).any()
