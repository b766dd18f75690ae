import numpy as np
import pytest

from holocell.errors import InputError
from holocell.formats.floor_map import FloorMap
from holocell.human.floor.estimator import Floor
from holocell.human.floor.routes import Routes
from holocell.human.floor.space import FreeSpace
from holocell.sim.floor_paths import FloorPaths
from holocell.sim.floor_walk import Traffic, simulate_walk


def ring(origin=(0.0, 0.0, 0.0)):
    """Aisles 1.2 m wide round a rack, 12 by 8 m in all."""
    cells = np.zeros((80, 120), np.int8)
    cells[12:-12, 12:-12] = 100
    return FloorMap(cells, 0.1, origin)


def floor_with(floor_map, method="routes", **goals):
    floor = Floor(floor_map, method=method)
    for name, place in goals.items():
        floor.set_goal(name, floor_map.to_map(np.array(place)))
    return floor


def walk(floor, *corners, rate=20, start=0.0):
    """Walk at 1 m/s, and return the last belief."""
    points = floor.space.map.to_map(np.array(corners, float)) @ [1, 1j]
    metres = np.r_[0, np.abs(np.diff(points)).cumsum()]
    for time in np.arange(0, metres[-1], 1 / rate):
        place = np.interp(time, metres, points)
        belief = floor.update("a", start + time, np.array([place.real, place.imag]))
        assert sum(belief.goals.values()) + belief.unknown + belief.irrational == pytest.approx(1)
    return belief


def test_the_graph_keeps_to_the_middle_and_a_robot_cuts_it():
    floor = Floor(ring())
    graph, goal = floor.graph, np.array([[9, 0.6]])
    in_aisle = graph.nodes[(np.abs(graph.nodes[:, 0] - 6) < 4) & (graph.nodes[:, 1] < 4)]
    assert in_aisle[:, 1] == pytest.approx(0.6, abs=0.06)
    start = graph.near(np.array([3, 0.6]), 1)[0]
    assert graph.distances(goal, floor.cut_edges())[start, 0] == pytest.approx(6, abs=0.5)
    floor.robots = np.array([[6, 0.6]])
    assert graph.distances(goal, floor.cut_edges())[start, 0] == pytest.approx(29.2, abs=1)
    floor.robots = np.array([[6, 0.6], [6, 7.4]])
    assert np.isinf(graph.distances(goal, floor.cut_edges())[start, 0])


def test_distances_are_straight_in_the_open_and_do_not_cross_a_thin_wall():
    cells = np.zeros((500, 700), np.int8)
    cells[:, 503] = 100
    routes = Routes(FreeSpace(FloorMap(cells, 0.02)))
    routes.set_goal("g", np.array([2.0, 2.0]))
    found = routes.distances(["g"], np.array([[8, 2], [5, 6], [8, 8], [12, 2]]))[0, 0]
    assert found[:3] == pytest.approx([6, 5, 72**0.5], rel=0.03)
    assert np.isnan(found[3])


@pytest.mark.parametrize("origin", [(0, 0, 0), (-40, 7, 2.1)])
@pytest.mark.parametrize("method", ["routes", "published"])
def test_the_goal_round_the_corner_leads(method, origin):
    floor = floor_with(ring(origin), method, east=(11.4, 5), west=(0.6, 5))
    belief = walk(floor, (5, 0.6), (9, 0.6))
    assert belief.goals["east"] > 3 * belief.goals["west"]


def test_a_robot_in_the_aisle_explains_a_detour():
    chances = []
    for robots in ([], [[7.5, 0.6]]):
        floor = floor_with(ring(), behind=(11.4, 4), ahead=(0.6, 4))
        floor.robots = np.reshape(robots, (-1, 2))
        chances.append(walk(floor, (5, 0.6), (3, 0.6)).goals["behind"])
    assert chances[0] < 0.01
    assert chances[1] > 0.1


def test_the_rate_of_poses_does_not_matter():
    hall = FloorMap(np.zeros((60, 60), np.int8), 0.2)
    floors = [floor_with(hall, a=(11, 6), b=(11, 8)) for _ in "12"]
    slow, fast = (walk(f, (1, 6), (4, 6), rate=r).goals["a"] for f, r in zip(floors, (5, 90), strict=True))
    assert 0.55 < fast < 0.95
    assert slow == pytest.approx(fast, abs=0.04)


def test_goals_come_and_go_and_minds_change():
    floor = floor_with(ring(), west=(0.6, 2))
    assert walk(floor, (2, 0.6), (6, 0.6)).irrational > 0.5
    floor.set_goal("east", np.array([11.4, 2]))
    assert walk(floor, (6, 0.6), (9, 0.6), start=4).leading == "east"
    assert walk(floor, (9, 0.6), (6.5, 0.6), start=7).leading == "west"
    floor.remove_goal("west")
    assert floor.update("a", 9.5, np.array([6.5, 0.6])).unknown > 0.9
    floor.remove_goal("east")
    assert walk(floor, (6.5, 0.6), (5, 0.6), start=9.5).goals == {}


def test_standing_at_a_goal_picks_it_and_a_gap_starts_afresh():
    floor = floor_with(ring(), here=(6, 0.6), there=(11, 0.6))
    for time in np.arange(0, 2, 0.1):
        belief = floor.update("a", time, np.array([5.7, 0.6]))
    assert belief.leading == "here"
    assert floor.update("b", 2, np.array([3, 0.6])).unknown == 1
    assert floor.update("a", 10, np.array([5.7, 0.6])).unknown == 1


def test_bad_goals_and_poses_are_refused_and_change_nothing():
    floor = floor_with(ring(), shelf=(6, 1.5))
    with pytest.raises(InputError, match="no free floor"):
        floor.set_goal("shelf", np.array([6, 4]))
    with pytest.raises(InputError, match="there is none"):
        floor.remove_goal("dock")
    with pytest.raises(InputError, match="not a number"):
        floor.update("a", 0, np.array([np.nan, 0]))
    assert walk(floor, (2, 0.6), (4, 0.6)).leading == "shelf"


def test_a_simulated_walker_stays_on_the_floor_and_is_understood():
    rng, paths = np.random.default_rng(1), FloorPaths(ring((3, 1, 0.5)))
    floor = floor_with(ring((3, 1, 0.5)), a=(11.4, 6), b=(0.6, 6), c=(9, 0.6))
    start = floor.space.map.to_map(np.array([3, 0.6]))
    walked = simulate_walk(paths, Traffic(paths, 0, rng), start, floor.goals["a"], rng, 20)
    assert walked.has_arrived
    assert floor.space.clearance(walked.places).min() > 0.15
    leaders = [
        floor.update("a", t, p).leading for t, p in zip(walked.walk.times, walked.walk.places, strict=True)
    ]
    assert leaders[len(leaders) * 3 // 4] == "a"
