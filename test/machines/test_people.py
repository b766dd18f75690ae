"""Cut links in a cell on several hosts that keeps its distance from people."""

import pytest
from machines.bay import check_loop, check_recovery, hold_cut, launched_bay, under_way, watch_stop

from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.sim.headset import long_throw_rays, rough_seed, walk
from holocell.sim.world import cluttered_world

pytestmark = pytest.mark.timeout(900)


@pytest.fixture(scope="module")
def cell(network):
    with launched_bay(network, people="true") as bay:
        # A head can be placed only once the arm has been found in its headset's scan.
        world = cluttered_world(load_robot(DEMO_ARM), 0)
        with network.client("bay") as client:
            client.scan(walk(world, 0, 32, long_throw_rays(2)))
            client.find_arm(rough_seed(world, 0))
        yield bay


@pytest.mark.parametrize("host", ["headset", "arm"])
def test_a_person_who_is_cut_off_stops_the_arm(cell, host, record_property):
    with under_way(cell, "automatic", 0.25) as move:
        with cell.network.cut(host) as since:
            rested = watch_stop(cell, since, ["is not tracked"], record_property)
            hold_cut(since)
            check_loop(cell, since, record_property)
        check_recovery(cell, move, rested, record_property)
