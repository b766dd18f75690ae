import numpy as np
import pytest
from spray_cases import carry, sweep, wall, workpiece

from holocell.geometry.mesh import Mesh
from holocell.handheld.spraying.commands import Burst, Hold, SprayCommand
from holocell.handheld.spraying.report import spray_report
from holocell.handheld.spraying.sprayer import Sprayer
from holocell.handheld.spraying.targets import Box
from holocell.settings.spraying import SpraySettings
from holocell.sim.droplets import TruePaint
from holocell.sim.spray_robot import SimulatedSprayRobot
from holocell.sim.spraying import simulate_spraying

SMALL = (-0.04, 0.04)


def test_the_valve_is_late_and_a_stop_cuts_its_burst():
    robot = SimulatedSprayRobot(SpraySettings())
    robot.advance(0)
    robot.obey(SprayCommand(0.03, 0.13, 0, (Burst(0.03, 0.13),)))
    moments = robot.advance(0.08)
    assert robot.mask == 1
    robot.obey(SprayCommand(0.08, 0.08, 0, (), Hold.TRIGGER))
    moments += robot.advance(0.2)
    assert (moments[0][0], moments[-1][1], robot.mask) == pytest.approx((0.035, 0.085, 0))
    assert sum(end - start for start, end, *_ in moments) == pytest.approx(0.05)


def test_the_slide_keeps_to_its_speed_and_its_ends():
    robot, places = SimulatedSprayRobot(SpraySettings()), []
    robot.obey(SprayCommand(0, 0.1, 0.5))
    for time in np.arange(70) / 100:
        robot.advance(time)
        places.append(robot.slide)
    assert np.diff(places).max() == pytest.approx(0.0025)
    assert places[1] < 0.0005 and places[-1] == max(places) == 0.1


def test_droplets_agree_with_the_sprayers_dose_shadows_included():
    mesh = Mesh.joined([wall(z=SMALL), wall((-0.01, 0.01), (0, 0.02), x=-0.03)])
    piece, settings = workpiece(mesh=mesh), SpraySettings(mode="manual")
    paint, sprayer = TruePaint(piece, settings), Sprayer(piece, settings)
    sprayer.place_workpiece(np.eye(4))
    start = carry(sprayer)[0].start
    sprayer.stop(0.8)
    times = np.arange(start + 0.0005, 0.8, 0.001)
    paint.spray(np.array([sweep(time) for time in times]), np.full(len(times), 0.001), [1] * len(times))
    truth, areas = paint.workpiece(), piece.surface.areas
    assert truth.sprayed == pytest.approx(piece.sprayed) == pytest.approx(areas @ truth.dose, rel=0.02)
    assert areas @ (truth.dose - piece.dose) ** 2 < 0.01 * (areas @ piece.dose**2)


def test_only_the_fired_jets_mark_and_only_within_reach():
    piece = workpiece(mesh=wall((-0.005, 0.005), (-0.01, 0.01)), resolution=0.0005)
    paint = TruePaint(piece, SpraySettings(nozzle="inkjet"))
    poses = np.array([sweep(0, start=0, distance=0.01), sweep(0, start=0, distance=0.03)])
    paint.spray(poses, np.full(2, 0.01), [(1 << 32) - 1, 1 << 127])
    truth = paint.workpiece()
    heights = piece.surface.points[truth.dose > 0, 2]
    assert (heights.min(), heights.max()) == pytest.approx((-0.0087, -0.00435), abs=0.0006)
    assert truth.sprayed == pytest.approx(33 * 40 * 80e-15, abs=0, rel=1e-6)


def test_the_valve_waits_for_a_better_pass_but_not_for_ever():
    def after_passes(count, **settings):
        piece = workpiece(Box(centre=(0, 0, 0), size=(1, 0.04, 0.012)))
        sprayer = Sprayer(piece, SpraySettings(mode="semi", **settings))
        sprayer.place_workpiece(np.eye(4))
        for since in range(count):
            carry(sprayer, lambda time: sweep(time % 1, 0.3, -0.03, 0.15), since + 0.2, since)
            sprayer.set_trigger(False)
            sprayer.stop(since + 0.2)
        return spray_report(piece)

    assert after_passes(1).sprayed == 0 < after_passes(1, caution=0).sprayed
    assert after_passes(12).squared_error < 0.85


@pytest.mark.parametrize("mode", ["manual", "auto"])
def test_the_simulated_user_makes_progress_that_the_sprayer_reckons_rightly(mode):
    piece = workpiece(Box(centre=(0, 0, 0), size=(1, 0.12, 0.16)), mesh=wall(), resolution=0.004)
    run = simulate_spraying(piece, SpraySettings(mode=mode), most_sweeps=3)
    assert run.sweeps == 3 and run.errors[0] == 1 and run.errors[-1] < 0.85
    assert spray_report(piece).squared_error == pytest.approx(run.errors[-1], abs=0.03)
    assert (run.truth.dose != piece.dose).any()
