"""Simulated workers walk up to a working arm: separation monitoring beside the smallest fixed stop zone."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.human.shuttle import FLOOR, LIMIT_TICKS, Run, Shuttle
from benchmarks.row import Row
from holocell.human.body_tracker import BodyTracker
from holocell.human.separation import SeparationMonitor
from holocell.human.stopping import deceleration_of
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.robot.model import Robot
from holocell.settings.cell import CellSettings
from holocell.settings.separation import SeparationSettings
from holocell.sim.worker import MAX_SPEED, Reading, SimWorker
from holocell.sim.worker_motion import STEP

_JOBS = 10
_MARGIN_STEP = 0.05  # [m]
_OUT_OF_REACH = 1.5
"""No bone is this far from the head, measured level, with the footprint's rounding [m]."""


@dataclass(frozen=True, eq=False)
class Approach:
    """What is kept of one visit, to play it against any stop zone.

    Attributes:
        head_distances: The reported head from the footprint, at each limit [m]; negative while it is stale.
        near: The ticks at which the worker could touch the arm, and `bones` their bones at those.
    """

    shuttle: Shuttle
    ticks: int
    phase: float
    head_distances: list[float]
    near: np.ndarray
    bones: np.ndarray
    radii: np.ndarray

    def is_hit(self, run: Run) -> bool:
        """Tell whether the arm touches the worker while it moves."""
        moving = run.is_moving[self.near]
        return self.shuttle.touches(run.rows[self.near][moving], self.bones[moving], self.radii)

    def is_touched(self, run: Run) -> bool:
        """Tell whether they touch at all."""
        return self.shuttle.touches(run.rows[self.near][::10], self.bones[::10], self.radii)

    def with_zone(self, margin: float) -> Run:
        """Run at full speed, and stop while the head is stale or within `margin` of the footprint."""
        distances = self.head_distances
        return self.shuttle.run(
            self.ticks, self.phase, lambda tick, _: np.inf if distances[tick // LIMIT_TICKS] > margin else 0.0
        )


def rows() -> Iterator[Row]:
    """Measure with the demo arm. There is no subset: the peer's zone is sized by the worst of the visits."""
    yield from measure(load_robot(DEMO_ARM), 1000)


def measure(robot: Robot, count: int) -> Iterator[Row]:
    """Play `count` visits, each under the default settings and then against fixed zones."""
    settings, rng = CellSettings(), np.random.default_rng(15066)
    shuttles = [Shuttle(robot, settings, rng) for _ in range(_JOBS)]
    approaches, work, hits, touched, seconds = [], 0.0, 0, 0, []
    for index in range(count):
        shuttle, height = shuttles[index % _JOBS], rng.uniform(1.55, 1.95)
        speed = MAX_SPEED if rng.random() < 0.25 else None
        worker = SimWorker(
            shuttle.target(rng), FLOOR, index, height=height, speed=speed, has_imus=rng.random() < 0.5
        )
        approach = recorded(worker, shuttle, rng.random(), settings.separation)
        run, spent = monitored(worker, approach, SeparationSettings(height=round(height, 1)))
        approaches.append(approach)
        seconds.append(spent)
        work += run.work
        hits += approach.is_hit(run)
        touched += approach.is_touched(run)
    margin, zone_work = _smallest_zone(approaches)
    unhindered = sum(a.ticks * STEP * a.shuttle.move.pace for a in approaches)
    target = f"0; {touched} workers touch the arm, at rest or not"
    yield Row("human.contacts_while_moving", count, hits, target, hits == 0)
    fitted_work = sum(_smallest_zone(approaches[job::_JOBS])[1] for job in range(_JOBS))
    target = (
        f"1.2 times that with the smallest stop zone that has no contacts ({margin:.2f} m); "
        f"a zone fitted to each job gives {fitted_work / unhindered:.3f}"
    )
    ratio = work / zone_work
    yield Row(
        "human.work_done_share", count, work / unhindered, target, ratio >= 1.2, zone_work / unhindered, ratio
    )
    update = float(np.median(seconds)) * 1000
    yield Row("human.separation_update_ms", count, update, "a tenth of the period, 4 ms", update < 4)


def feed(tracker: BodyTracker, readings: list[Reading]) -> None:
    """Pass a simulated worker's readings to a tracker."""
    for reading in readings:
        if reading.kind == "head":
            tracker.observe_head(reading.time, reading.pose)
        elif reading.kind == "hand":
            tracker.observe_hand(reading.side, reading.time, reading.pose)
        else:
            tracker.observe_wrist(reading.side, reading.time, reading.pose, reading.covariance)


def monitored(worker: SimWorker, approach: Approach, settings: SeparationSettings) -> tuple[Run, float]:
    """The run under separation monitoring, and the processor time of one update [s]."""
    shuttle, spent = approach.shuttle, []
    tracker, monitor = BodyTracker("worker", settings), SeparationMonitor(shuttle.robot, settings)

    def limit_at(tick: int, row: int) -> float:
        start = time.process_time()
        feed(tracker, worker.arrived((tick - LIMIT_TICKS) * STEP, tick * STEP))
        limit = monitor.limit_at(
            shuttle.poses[row], [tracker.body(tick * STEP)], deceleration_of(shuttle.move)
        )
        spent.append(time.process_time() - start)
        return limit.speed

    return shuttle.run(approach.ticks, approach.phase, limit_at), float(np.mean(spent))


def recorded(worker: SimWorker, shuttle: Shuttle, phase: float, settings: SeparationSettings) -> Approach:
    """Keep what any stop zone needs of a visit."""
    figure, heads = worker.figure, [reading for reading in worker.readings if reading.kind == "head"]
    times = np.arange(0, len(figure.head), LIMIT_TICKS) * STEP
    stamps = np.array([-np.inf, *(head.time for head in heads)])
    newest = np.maximum.accumulate(np.arange(len(stamps)) * (stamps == np.maximum.accumulate(stamps)))
    known = newest[np.searchsorted([head.arrived for head in heads], times, side="right")]
    distances = shuttle.from_footprint(np.array([head.pose[:3, 3] for head in heads]))[known - 1]
    distances[times - stamps[known] > settings.head_timeout] = -1
    near = np.flatnonzero(shuttle.from_footprint(figure.head[:, :3, 3]) < _OUT_OF_REACH)
    bones = figure.bones[near].astype(np.float32)
    return Approach(shuttle, len(figure.head), phase, distances.tolist(), near, bones, figure.radii)


def _smallest_zone(approaches: list[Approach]) -> tuple[float, float]:
    """Widen the zone at each contact, until a whole round has none. Return its margin and the work done."""
    margin, index = 0.0, 0
    works: list[float] = []
    while len(works) < len(approaches):
        run = approaches[index].with_zone(margin)
        if approaches[index].is_hit(run):
            margin, works = margin + _MARGIN_STEP, []
        else:
            works.append(run.work)
            index = (index + 1) % len(approaches)
    return margin, sum(works)
