"""A hand that carries a simulated robot in real time, and the users who lead it by what is shown."""

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.geometry.transforms import invert, transform
from holocell.handheld.spraying.sweeps import Sweep
from holocell.settings.drawing import DeltaSettings
from holocell.sim.drawing_hand import Hand
from holocell.sim.spray_hand import TICK, follow

_AGILITY = 25.0  # [rad/s]
_FASTEST, _FASTEST_TURN = 0.8, 3.0  # [m/s], [rad/s]
_ARRIVED = 0.01  # [m]
_LOOK = 50  # A pause after a sweep, for the next to be shown [ticks].


class Carrier:
    """Follows a wanted pose as a critically damped spring would, so that a mouse's leaps become motion."""

    def __init__(self, pose: np.ndarray) -> None:
        self.pose, self._velocity = pose, np.zeros(6)

    def advance(self, wanted: np.ndarray) -> np.ndarray:
        """Return the pose one `TICK` later."""
        turn = Rotation.from_matrix(wanted[:3, :3] @ self.pose[:3, :3].T).as_rotvec()
        gaps = _within(wanted[:3, 3] - self.pose[:3, 3], _FASTEST), _within(turn, _FASTEST_TURN)
        self._velocity += _AGILITY * (_AGILITY * np.concatenate(gaps) - 2 * self._velocity) * TICK
        step = self._velocity * TICK
        rotation = Rotation.from_rotvec(step[3:]).as_matrix() @ self.pose[:3, :3]
        self.pose = transform(rotation, self.pose[:3, 3] + step[:3])
        return self.pose


def _within(gap: np.ndarray, speed: float) -> np.ndarray:
    return gap * min(1.0, 2 * speed / _AGILITY / max(float(np.linalg.norm(gap)), 1e-12))


class SprayingUser:
    """Goes to each sweep that is shown, and follows it with the published errors.

    Attributes:
        sweep: The one that is shown.
    """

    def __init__(self, standoff: float, seed: int) -> None:
        self.sweep: Sweep | None = None
        self._standoff, self._rng = standoff, np.random.default_rng(seed)
        self._stroke: list[tuple[np.ndarray, bool]] = []
        self._has_begun = False

    def move(self, work_from_robot: np.ndarray | None) -> tuple[np.ndarray | None, bool]:
        """Return the wanted `work_from_robot` for the next tick, and the trigger."""
        if not self._stroke:
            if (sweep := self.sweep) is None:
                return work_from_robot, False
            self._stroke, self._has_begun = self._planned(sweep), False
        first = self._stroke[0][0]
        if work_from_robot is not None:
            self._has_begun |= bool(np.linalg.norm(first[:3, 3] - work_from_robot[:3, 3]) < _ARRIVED)
        return self._stroke.pop(0) if self._has_begun else (first, False)

    def _planned(self, sweep: Sweep) -> list[tuple[np.ndarray, bool]]:
        local = invert(sweep.start) @ follow(sweep, self._rng)
        # The guide keeps half the standoff clear, and nobody runs the nozzle into the work.
        local[:, 0, 3] -= max(local[:, 0, 3].max() - 0.4 * self._standoff, 0)
        poses = sweep.start @ local
        along = sweep.along(poses[:, :3, 3])
        held = (sweep.press / 2 <= along) & (along <= sweep.release)
        return [*zip(poses, held.tolist(), strict=True), *[(poses[-1], False)] * _LOOK]


class DrawingUser:
    """Holds the trigger, and carries the robot to the goal that is shown.

    Attributes:
        goal: On the plane; None while there is none.
    """

    def __init__(self, shape: DeltaSettings, seed: int) -> None:
        self.goal: complex | None = None
        standoff = shape.envelope_centre + shape.wrist_offset + shape.pen_length
        self._hand = Hand(0.05 + 0.05j, standoff, shape.envelope_radius, TICK, np.random.default_rng(seed))

    def move(self, work_from_robot: np.ndarray | None) -> tuple[np.ndarray | None, bool]:
        """Return the wanted `work_from_robot` for the next tick, and the trigger."""
        return self._hand.move(self.goal), True
