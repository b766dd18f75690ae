from itertools import pairwise

import numpy as np
import pytest
from spray_cases import carry, sweep, wall, workpiece

from holocell.errors import InputError
from holocell.geometry.transforms import from_xyz_rpy, transform
from holocell.handheld.spraying.commands import Hold
from holocell.handheld.spraying.pose_history import PoseHistory
from holocell.handheld.spraying.report import spray_report
from holocell.handheld.spraying.sprayer import Sprayer
from holocell.handheld.spraying.targets import DOSE, Box
from holocell.settings.spraying import SpraySettings

BAND = Box(centre=(0, 0, 0), size=(1, 0.06, 0.06))


def clamped(piece=None, **settings):
    sprayer = Sprayer(piece or workpiece(), SpraySettings(**settings))
    sprayer.place_workpiece(np.eye(4))
    return sprayer


def bursts(commands):
    return [burst for command in commands for burst in command.bursts]


def test_manual_mode_sprays_while_the_trigger_is_held_and_books_that_paint():
    sprayer = clamped(workpiece(BAND), mode="manual")
    commands = carry(sprayer, until=0.5)
    assert all(first.end == second.start for first, second in pairwise(bursts(commands)))
    assert {command.slide for command in commands} == {0}
    sprayer.set_trigger(False)
    stop = sprayer.step(0.503)
    assert (stop.start, stop.bursts, stop.hold) == (0.503, (), Hold.TRIGGER)
    assert sprayer.step(1.0) is None
    piece = sprayer.workpiece
    assert piece.sprayed / 1e-7 == pytest.approx(0.503 - commands[0].start)
    assert piece.dose @ piece.surface.areas / piece.sprayed == pytest.approx(1, rel=0.01)


def test_semi_mode_opens_only_over_the_target():
    sprayer = clamped(workpiece(BAND), mode="semi")
    commands = carry(sprayer)
    assert {command.slide for command in commands} == {0}
    # The spray is 15 mm in radius, which is 75 ms of the sweep.
    assert bursts(commands)[0].start == pytest.approx(0.25, abs=0.075)
    assert bursts(commands)[-1].end == pytest.approx(0.55, abs=0.075)


def test_a_resting_nozzle_stops_at_the_dose():
    sprayer = clamped(mode="semi", valve_step=0.002)
    commands = carry(sprayer, lambda _: sweep(0, start=0), until=0.6)
    sprayer.stop(0.6)
    assert bursts(commands)[-1].end < 0.2
    assert DOSE < sprayer.workpiece.dose.max() < 1.7 * DOSE


def test_auto_mode_paints_a_stripe_that_the_hand_misses():
    stripe, reports = Box(centre=(0, 0.02, 0.035), size=(1, 0.1, 0.03)), {}
    for mode in ("semi", "auto"):
        sprayer = clamped(workpiece(stripe))
        sprayer.mode = mode
        commands = carry(sprayer)
        sprayer.stop(0.8)
        reports[mode] = spray_report(sprayer.workpiece)
    assert reports["semi"].coverage == 0
    assert reports["auto"].coverage > 0.5
    assert reports["auto"].squared_error < 0.5
    assert abs(np.diff([0, *(command.slide for command in commands)])).max() == pytest.approx(0.01 / 4)
    sprayer.set_trigger(False)
    sprayer.mode = "semi"
    assert carry(sprayer, since=0.81, until=1.5)[-1].slide == 0


def test_the_dose_follows_the_measured_poses_and_not_the_forecast():
    sprayer = clamped(mode="manual")
    carry(sprayer, lambda time: sweep(0, start=0, height=0.03 * (time > 0.025)), until=0.13)
    sprayer.stop(0.13)
    piece = sprayer.workpiece
    assert np.average(piece.surface.points[:, 2], weights=piece.dose) == pytest.approx(0.03, abs=0.001)


def test_a_moving_workpiece_is_sprayed_as_a_still_one():
    still, moving = (clamped(workpiece(BAND), mode="semi") for _ in range(2))
    epoch = 1.8e9

    def carried(time):
        world_from_piece = from_xyz_rpy((1 + 0.1 * time, 2, 0), (0, 0.2, 1 + 0.2 * time))
        moving.track_workpiece(epoch + time, world_from_piece)
        return world_from_piece @ sweep(time)

    carry(still)
    moving.set_trigger(True)
    for time in np.arange(81) / 100:
        moving.track_robot(epoch + time, carried(time))
        moving.step(epoch + time)
    assert still.workpiece.dose.max() > DOSE / 2
    assert abs(moving.workpiece.dose - still.workpiece.dose).max() < 0.1 * DOSE


@pytest.mark.parametrize("mode", ["manual", "semi", "auto"])
@pytest.mark.parametrize("silent", [Hold.ROBOT_STALE, Hold.WORKPIECE_STALE])
def test_a_stale_pose_closes_the_valve_until_poses_return(mode, silent):
    sprayer = Sprayer(workpiece(), SpraySettings(mode=mode))
    sprayer.set_trigger(True)
    commands = []
    for time in np.arange(70) / 100:
        lost = 0.2 < time < 0.5
        if not (lost and silent == Hold.ROBOT_STALE):
            sprayer.track_robot(time, sweep(time))
        if not (lost and silent == Hold.WORKPIECE_STALE):
            sprayer.track_workpiece(time, np.eye(4))
        commands += filter(None, [sprayer.step(time)])
    (stop,) = (command for command in commands if command.hold)
    assert (stop.hold, stop.start, stop.bursts) == (silent, 0.31, ())
    before, after = commands[: commands.index(stop)], commands[commands.index(stop) + 1 :]
    assert stop.slide == before[-1].slide
    assert bursts(before)
    assert bursts(after)[0].start > 0.5


def test_nothing_happens_without_the_trigger_or_a_workpiece_pose():
    sprayer = Sprayer(workpiece())
    assert not carry(sprayer, until=0.2)
    assert sprayer.hold == Hold.WORKPIECE_STALE
    sprayer.place_workpiece(np.eye(4))
    sprayer.set_trigger(False)
    assert (sprayer.step(0.2), sprayer.hold) == (None, Hold.TRIGGER)


@pytest.mark.parametrize(
    ("time", "pose", "hold"),
    [
        (0.21, sweep(0.21, height=0.1), Hold.TOO_FAST),
        (0.21, sweep(0.21) @ from_xyz_rpy((0, 0, 0), (0, 0.6, 0)), Hold.TOO_FAST),
        (500.0, sweep(0.21), Hold.ROBOT_STALE),
    ],
)
def test_a_glitch_closes_the_valve_for_a_moment(time, pose, hold):
    sprayer = clamped(mode="manual")
    carry(sprayer, until=0.2)
    sprayer.track_robot(time, pose)
    assert sprayer.step(0.21).hold == hold
    assert carry(sprayer, since=0.22, until=0.5)[-1].bursts


def test_a_stop_holds_until_the_trigger_is_released():
    sprayer = clamped()
    carry(sprayer, until=0.2)
    assert sprayer.stop(0.2).hold == Hold.STOPPED
    assert sprayer.workpiece.dose.any()
    assert not carry(sprayer, since=0.21, until=0.4)
    sprayer.set_trigger(False)
    assert bursts(carry(sprayer, since=0.41, until=0.5))


def test_spraying_goes_on_after_the_clock_is_set_back():
    sprayer = clamped(mode="manual")
    carry(sprayer, lambda time: sweep(time - 50), since=50, until=50.2)
    stop, first, *_ = carry(sprayer, until=0.2)
    assert stop.hold == Hold.ROBOT_STALE
    assert first.bursts[0].start < 0.1


def test_bad_input_is_refused_and_changes_nothing():
    sprayer = clamped()
    carry(sprayer, until=0.1)
    for time, pose in [(0.11, np.full((4, 4), np.nan)), (0.11, 2 * np.eye(4)), (np.nan, np.eye(4))]:
        with pytest.raises(InputError, match="robot's pose"):
            sprayer.track_robot(time, pose)
    with pytest.raises(InputError, match="manual, semi, auto"):
        sprayer.mode = "fast"
    assert sprayer.step(0.11).bursts


def test_the_inkjet_fires_the_jets_over_the_target_and_lays_an_even_film():
    film = 128 * 80e-15 * 4000 / 0.0174 / 0.1
    mark = Box(centre=(0, 0, 0.005), size=(1, 0.02, 0.01), dose=2 * film)
    piece = workpiece(mark, mesh=wall((-0.02, 0.02), (-0.015, 0.015)), resolution=0.0005)
    sprayer = clamped(piece, nozzle="inkjet", travel=0)
    commands = carry(sprayer, lambda time: sweep(time, 0.1, -0.025, 0.005), until=0.5)
    fired = sum(
        (burst.end - burst.start) * np.array([burst.mask >> jet & 1 for jet in range(128)])
        for burst in bursts(commands)
    )
    assert not fired[:60].any()
    assert fired[68:] == pytest.approx(0.2, abs=0.015)
    _, y, z = piece.surface.points.T
    assert np.allclose(piece.dose[(abs(y) < 0.009) & (z > 0.001) & (z < 0.008)], film, rtol=0.01, atol=0)
    assert not piece.dose[(abs(y) > 0.0115) | (z < -0.001) | (z > 0.0088)].any()


def test_poses_are_interpolated_and_carried_on():
    def pose(time):
        return from_xyz_rpy((time, 0, 2 * time), (0, 0, 3 * time)) @ from_xyz_rpy((0, 0, 0), (0.4, 0.2, 0))

    history = PoseHistory("robot", 0.1)
    for time in (0, 0.03, 0.05, 0.1):
        history.add(time, pose(time))
    history.add(0.07, transform(None, (9, 9, 9)))
    times = np.array([0.01, 0.07, 0.1, 0.8])
    assert np.allclose(history.at(times), [pose(time) for time in times])
