from dataclasses import replace

import numpy as np
import pytest

from holocell.planning.collision import CollisionChecker
from holocell.planning.field import field_after, field_of
from holocell.workspace.grid import OCCUPIED, UNSEEN
from holocell.workspace.regions import Attachment, Region, Zone

REST, SIDEWAYS = [0, 0, 0], [np.pi / 2, 0, 0]
PROBE = Attachment("probe", Region.box((0.1, 0, 0), (0.3, 0.01, 0.01)))
ANYWHERE = Zone("bench", "touch", Region.box((0, 0.5, 0.5), (1, 1.2, 1)))


def across_y(state, near, far):
    return state, (-0.1, near, 0.4), (0.1, far, 0.6)


def test_a_zone_stops_links_and_attachments_by_name(crane, scene_with):
    scene = replace(scene_with(), zones=(Zone("door", "no_go", Region.sphere((0.96, 0, 0.5), 0.04)),))
    bare = CollisionChecker.for_scene(crane, scene)
    assert bare.contact(REST) is None
    assert bare.contact([0, 0, 0.3]).other == "door"
    contact = bare.updated(replace(scene, attachments=(PROBE,))).contact(REST)
    assert (contact.link, contact.other) == ("attached/probe", "door")


def test_an_attachment_may_overlap_the_link_next_to_the_flange(crane, scene_with):
    assert (
        CollisionChecker.for_scene(crane, replace(scene_with(), attachments=(PROBE,))).contact(REST) is None
    )


@pytest.mark.parametrize("state", [OCCUPIED, UNSEEN])
def test_only_the_tool_may_touch_and_only_in_the_region(crane, scene_with, state):
    def is_stopped(near, far, *zones):
        scene = replace(scene_with(across_y(state, near, far)), zones=zones, attachments=(PROBE,))
        checker, path = CollisionChecker.for_scene(crane, scene), [REST, SIDEWAYS]
        return checker.path_contact(path) is not None or checker.unseen_along(path).any()

    assert is_stopped(0.725, 1.0)
    assert not is_stopped(0.725, 1.0, ANYWHERE)
    assert is_stopped(0.6, 1.0, ANYWHERE)
    assert is_stopped(0.725, 1.0, Zone("bench", "touch", Region.box((0, 0.75, 0.5), (1, 0.1, 1))))


def test_a_patched_field_equals_a_fresh_one():
    rng, first = np.random.default_rng(0), np.array([-3, 5, 0])
    field = field_of(rng.random((201, 70, 33)) < 2e-5, first, 0.025)
    for _ in range(30):
        cells, low = field.cells.copy(), rng.integers(0, field.cells.shape)
        cells[tuple(map(slice, low, low + rng.integers(1, 30, 3)))] = rng.random() < 0.4
        field, fresh = field_after(field, cells, first, 0.025), field_of(cells, first, 0.025)
        assert all(np.array_equal(*parts) for parts in zip(field, fresh, strict=True))


def test_an_updated_checker_equals_a_fresh_one(crane, scene_with):
    wall = scene_with(across_y(OCCUPIED, 0.725, 1.0), (UNSEEN, (-1, -0.2, 0), (-0.6, 0.2, 1)))
    doors = [Zone("door", "no_go", Region.cylinder((0, y, 0.5), 0.2, 1)) for y in (-0.8, -0.5)]
    scenes = [
        wall,
        replace(wall, zones=(doors[0],)),
        replace(wall, zones=(doors[1],)),
        replace(wall, zones=(ANYWHERE,), attachments=(PROBE,)),
        replace(wall, attachments=(PROBE,)),
        scene_with(),
    ]
    states = np.random.default_rng(0).uniform([-3, -0.4, -0.1], [3, 0.4, 0.3], (150, 3))
    checker = CollisionChecker.for_scene(crane, scene_with())
    for scene in scenes:
        checker.prepare()
        checker, fresh = checker.updated(scene), CollisionChecker.for_scene(crane, scene)
        assert [checker.contact(q) for q in states] == [fresh.contact(q) for q in states]
        assert np.array_equal(checker.unseen_along(states), fresh.unseen_along(states))
