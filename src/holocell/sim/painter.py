"""A simulated user of the spraying robot, who sees only what the headset shows."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation, Slerp

from holocell.geometry.transforms import transform
from holocell.handheld.spraying.report import spray_report
from holocell.handheld.spraying.sweep_guide import SweepGuide, half_width, standoff
from holocell.handheld.spraying.sweeps import PUBLISHED, Compliance, Sweep, compliance
from holocell.handheld.spraying.workpiece import Workpiece
from holocell.settings.spraying import SpraySettings
from holocell.sim.droplets import MeshRays
from holocell.sim.spray_hand import TICK, follow

# None of these was published.
_TIMING = 0.05  # The deviation of a press or release from the moment that was meant [s].
_SHORTEST_PRESS = 0.1
_BLUE = 0.5  # With this share of a dose missing, a place looks more blue than green.
_CLEARANCE = 0.03
_PATIENCE, _PROGRESS = 12, 0.01  # They stop when so many sweeps remove less than this of the squared error.
_LOOK = 0.25  # A pause for the colours to catch up [s].
_CARRY = 0.5  # The mean speed between sweeps [m/s].


class SimulatedPainter:
    """Follows one shown sweep after another, until the colours stop improving.

    In manual mode they pull the trigger while the spot that they aim at is blue. They foresee that spot
    exactly, and err only in timing. In the assisted modes they hold the trigger throughout a sweep.

    Attributes:
        mode: The sprayer's mode. A change holds from the next sweep.
        sweep: The one that is shown now.
        followed: How well each sweep so far was followed.
    """

    def __init__(
        self,
        workpiece: Workpiece,
        settings: SpraySettings,
        seed: int = 0,
        most_sweeps: int | None = None,
        errors: Compliance = PUBLISHED,
        gives_up: bool = True,
    ) -> None:
        """They watch `workpiece.dose`, so it must be the sprayer's own workpiece, or be kept up to date."""
        self.mode, self.is_done, self._gives_up = settings.mode, False, gives_up
        self.sweep: Sweep | None = None
        self.followed: list[Compliance] = []
        self._workpiece, self._settings, self._errors, self._most = workpiece, settings, errors, most_sweeps
        self._guide, self._rng = SweepGuide(workpiece, settings), np.random.default_rng([seed, 0])
        self._rays, self._patches = MeshRays(workpiece.surface.mesh), cKDTree(workpiece.surface.points)
        self._size = float(np.linalg.norm(np.ptp(workpiece.surface.points, axis=0)))
        self._middle = workpiece.surface.points.mean(axis=0)
        self._seen_errors: list[float] = []
        self._began: float | None = None
        self._poses = transform(None, self._middle - (self._size / 2 + standoff(settings), 0, 0))[None]
        self._trigger = np.zeros(1, bool)

    def at(self, time: float) -> tuple[np.ndarray, bool]:
        """Return `workpiece_from_robot` and the trigger at `time` [s], which must not go back."""
        if self._began is None or (time - self._began > TICK * (len(self._poses) - 1) and not self.is_done):
            self._began = time
            self._next_sweep()
        ticks = min(max((time - self._began) / TICK, 0) + 1e-6, len(self._poses) - 1)
        index = int(ticks)
        pose, after = self._poses[index].copy(), self._poses[min(index + 1, len(self._poses) - 1)]
        pose[:3, 3] += (ticks - index) * (after[:3, 3] - pose[:3, 3])
        return pose, bool(self._trigger[index])

    def _next_sweep(self) -> None:
        here, seen = self._poses[-1], self._seen_errors
        seen.append(spray_report(self._workpiece).squared_error)
        is_stuck = len(seen) > _PATIENCE and seen[-1 - _PATIENCE] - seen[-1] < _PROGRESS * seen[-1]
        is_over = (is_stuck and self._gives_up) or len(self.followed) == self._most
        self.sweep = None if is_over else self._guide.next_sweep(here[:3, 3])
        if self.sweep is None:
            self.is_done, self._poses, self._trigger = True, here[None], np.zeros(1, bool)
            return
        stroke = self._kept_clear(follow(self.sweep, self._rng, self._errors), self.sweep.start[:3, 0])
        self.followed.append(compliance(self.sweep, TICK * np.arange(len(stroke)), stroke))
        trigger = self._pulls(stroke) if self.mode == "manual" else np.ones(len(stroke), bool)
        carry, rest = _carried(here, stroke), np.repeat(stroke[-1:], round(_LOOK / TICK), axis=0)
        self._poses = np.concatenate([carry, stroke, rest])
        self._trigger = np.pad(trigger, (len(carry), len(rest)))

    def _kept_clear(self, stroke: np.ndarray, aim: np.ndarray) -> np.ndarray:
        """Nobody runs the nozzle into the work. An inkjet head, with its short reach, rides on a skid."""
        points = stroke[:, :3, 3]
        gaps = self._rays.cast(points - self._size * aim, np.tile(aim, (len(points), 1)))[0] - self._size
        over = np.flatnonzero(np.isfinite(gaps))
        if len(over) and self._settings.nozzle == "inkjet":
            gaps = gaussian_filter1d(np.interp(np.arange(len(gaps)), over, gaps[over]), 3, mode="nearest")
            points += np.outer(gaps - standoff(self._settings), aim)
        elif len(over):
            points += min(gaps.min() - _CLEARANCE, 0) * aim
        return stroke

    def _pulls(self, stroke: np.ndarray) -> np.ndarray:
        """The trigger at each tick in manual mode."""
        piece, settings = self._workpiece, self._settings
        lengths = self._rays.cast(stroke[:, :3, 3], stroke[:, :3, 0])[0]
        need, areas = piece.target - piece.dose, piece.surface.areas
        blue = np.zeros(len(stroke), bool)
        for tick in np.flatnonzero(lengths < getattr(settings, settings.nozzle).reach):
            spot = stroke[tick, :3, 3] + lengths[tick] * stroke[tick, :3, 0]
            under = self._patches.query_ball_point(
                spot, max(half_width(settings) / 2, piece.surface.resolution)
            )
            blue[tick] = areas[under] @ need[under] > _BLUE * piece.typical_dose * areas[under].sum()
        trigger = np.zeros(len(stroke), bool)
        # Their own generator, so that the hand errs alike in every mode.
        rng = self._rng.spawn(1)[0]
        for meant in np.flatnonzero(np.diff(blue, prepend=False, append=False)).reshape(-1, 2) * TICK:
            if meant[1] - meant[0] >= _SHORTEST_PRESS / 2:
                press, release = meant + rng.normal(0, _TIMING, 2)
                release = max(release, press + _SHORTEST_PRESS)
                # With practice they allow for the time that the robot takes to answer a press.
                trigger[max(round((press - settings.lead) / TICK), 0) : max(round(release / TICK), 0)] = True
        return trigger


def _carried(here: np.ndarray, stroke: np.ndarray) -> np.ndarray:
    """Poses from rest at `here` into the start of `stroke`, at its velocity."""
    way = stroke[0, :3, 3] - here[:3, 3]
    count = round((0.3 + float(np.linalg.norm(way)) / _CARRY) / TICK)
    share = np.arange(count) / count
    eased, entry = share**2 * (3 - 2 * share), count * (stroke[1, :3, 3] - stroke[0, :3, 3])
    poses = np.tile(np.eye(4), (count, 1, 1))
    poses[:, :3, 3] = here[:3, 3] + np.outer(eased, way) + np.outer(share**3 - share**2, entry)
    ends = Rotation.from_matrix(np.array([here[:3, :3], stroke[0, :3, :3]]))
    poses[:, :3, :3] = Slerp([0, 1], ends)(eased).as_matrix()
    return poses
