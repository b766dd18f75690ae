"""A spray job done by the simulated user, with the real sprayer and the simulated robot."""

from collections import deque
from collections.abc import Callable
from dataclasses import astuple, dataclass
from itertools import count

import numpy as np

from holocell.handheld.spraying.report import spray_report
from holocell.handheld.spraying.sprayer import Sprayer
from holocell.handheld.spraying.sweeps import Compliance
from holocell.handheld.spraying.workpiece import Workpiece
from holocell.settings.spraying import SpraySettings
from holocell.sim.droplets import TruePaint
from holocell.sim.painter import SimulatedPainter
from holocell.sim.spray_hand import TICK
from holocell.sim.spray_robot import RobotFlaws, SimulatedSprayRobot


@dataclass(frozen=True, eq=False)
class SprayRun:
    """What came of it.

    Attributes:
        truth: The workpiece with the paint that truly landed.
        errors: Its squared error at the start and after each sweep.
        compliance: The mean over the sweeps, if there were any.
    """

    truth: Workpiece
    errors: tuple[float, ...]
    seconds: float
    compliance: Compliance | None

    @property
    def sweeps(self) -> int:
        """How many were made."""
        return len(self.errors) - 1


def simulate_spraying(
    workpiece: Workpiece,
    settings: SpraySettings,
    seed: int = 0,
    most_sweeps: int | None = None,
    flaws: RobotFlaws | None = None,
    after_sweep: Callable[[], None] = lambda: None,
    gives_up: bool = True,
) -> SprayRun:
    """Spray until the user stops. `workpiece` gets the dose that the sprayer reckons, even if interrupted."""
    sprayer, paint = Sprayer(workpiece, settings), TruePaint(workpiece, settings, seed)
    user = SimulatedPainter(workpiece, settings, seed, most_sweeps, gives_up=gives_up)
    robot = SimulatedSprayRobot(settings, flaws, seed)
    sprayer.place_workpiece(np.eye(4))
    errors, now = [spray_report(workpiece).squared_error], 0.0
    recent: deque[tuple[float, np.ndarray]] = deque(maxlen=round(robot.flaws.pose_delay / TICK) + 1)
    poses: list[np.ndarray] = []
    moments: list[tuple[float, float, float, int]] = []
    try:
        for tick in count():
            now = tick * TICK
            pose, trigger = user.at(now)
            poses.append(pose)
            moments += robot.advance(now)
            if len(user.followed) + user.is_done > len(errors):
                _lay(paint, np.array(poses), now, moments)
                poses, moments = [pose], []
                errors.append(spray_report(paint.workpiece()).squared_error)
                after_sweep()
            if user.is_done:
                break
            recent.append((now, pose))
            sprayer.track_robot(recent[0][0], robot.measure(recent[0][1]))
            sprayer.set_trigger(trigger)
            if command := sprayer.step(now):
                robot.obey(command)
    finally:
        robot.obey(sprayer.stop(now))
    followed = [astuple(sweep) for sweep in user.followed]
    mean = Compliance(*np.mean(followed, axis=0).tolist()) if followed else None
    return SprayRun(paint.workpiece(), tuple(errors), now, mean)


def _lay(
    paint: TruePaint, poses: np.ndarray, now: float, moments: list[tuple[float, float, float, int]]
) -> None:
    """Spray `moments` from the true `poses`, which are a tick apart and end at `now`."""
    if not moments:
        return
    starts, ends, slides = np.array([moment[:3] for moment in moments]).T
    ticks = ((starts + ends) / 2 - now) / TICK + len(poses) - 1
    before = ticks.astype(int).clip(0, len(poses) - 2)
    nozzles = poses[before] + (ticks - before)[:, None, None] * (poses[before + 1] - poses[before])
    nozzles[:, :3, 3] += slides[:, None] * nozzles[:, :3, 2]
    paint.spray(nozzles, ends - starts, [moment[3] for moment in moments])
