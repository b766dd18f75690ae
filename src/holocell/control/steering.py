"""Turning a hand's target into checked motion. This is the slow half of guide mode, and runs off the tick."""

from dataclasses import dataclass

import numpy as np
from ruckig import ControlInterface, InputParameter, Ruckig, RuckigError, Trajectory

from holocell.control.pacing import BRAKING_SHARE, point_speed
from holocell.control.path_clock import RAMP_TIME
from holocell.errors import MotionRefusedError
from holocell.planning.acceleration import acceleration_limits
from holocell.planning.collision import CollisionChecker
from holocell.settings.cell import CellSettings

_GAIN = 5.0
"""Near the target, the speed over the distance that is left [1/s]."""
_HEADROOM = 0.95
"""The share of a speed limit that is aimed for, since levers change on the way."""
_THERE = 1e-5  # [rad or m]


@dataclass(frozen=True, eq=False)
class Wish:
    """From `state` (position, velocity, acceleration) at tick `row`, head for `target` for `ticks`."""

    row: int
    state: np.ndarray
    ticks: int
    target: np.ndarray
    speed: float


@dataclass(frozen=True, eq=False)
class Stretch:
    """A wish's states, one a tick, and then those that brake to rest. All of them are checked.

    Attributes:
        spare: The acceleration that is left for braking sooner along it.
        braking: The least that the fastest point would slow by, on the way that it goes or heads [m/s^2].
    """

    wish: Wish
    states: np.ndarray
    spare: np.ndarray
    braking: float


class Steering:
    """Serves one grab, which begins at `start`, in one scene."""

    def __init__(
        self, checker: CollisionChecker, start: np.ndarray, may_enter_unseen: bool, settings: CellSettings
    ) -> None:
        self._checker, self._robot, self._tick = checker, checker.robot, 1 / settings.gate.rate
        is_excused = may_enter_unseen and not settings.planning.strict
        self._unseen = None if is_excused else checker.unseen_from(start)
        limits = acceleration_limits(self._robot, settings.planning)
        self._acceleration, self._spare = limits * (1 - BRAKING_SHARE), limits * BRAKING_SHARE
        self._lower, self._upper = np.minimum(self._robot.lower, start), np.maximum(self._robot.upper, start)
        self._ruckig, self._input = Ruckig(len(start), self._tick), InputParameter(len(start))
        self._input.control_interface = ControlInterface.Velocity
        self._input.max_acceleration = self._acceleration.tolist()
        self._input.max_jerk = (self._acceleration / RAMP_TIME).tolist()

    def stretch(self, wish: Wish) -> Stretch | str:
        """Return the motion, or why there is none; no reason if the arm is there. A bad target raises."""
        if contact := self._checker.contact(wish.target):
            raise MotionRefusedError(f"the hand's target is blocked: {contact}")
        place, velocity, _ = wish.state
        if np.abs(wish.target - place).max() < _THERE:
            return ""
        wanted, obstacle = self._velocity_toward(wish), ""
        # A limit that has just fallen cannot be met at once.
        most = max(wish.speed, point_speed(self._robot, place[None], velocity[None]))
        for share in (1.0, 0.5):
            try:
                going = self._states(wish.state, wanted * share, wish.ticks)
                states = np.concatenate([going, self._states(going[-1], np.zeros_like(wanted), None)])
            except RuckigError:
                continue
            states[-1, 1:] = 0
            if self._is_too_fast(states, most):
                continue
            if not (obstacle := self._obstacle(np.vstack([place, states[:, 0]]))):
                return Stretch(wish, states, self._spare, self._braking(place, wanted, velocity))
        return obstacle

    def _braking(self, place: np.ndarray, *velocities: np.ndarray) -> float:
        moving = (velocity for velocity in velocities if np.abs(velocity).max() > _THERE)
        return min(
            (
                point_speed(self._robot, place[None], v[None]) / np.max(np.abs(v) / self._spare)
                for v in moving
            ),
            default=0.0,
        )

    def _velocity_toward(self, wish: Wish) -> np.ndarray:
        place = wish.state[0]
        way = wish.target - place
        slowness = max(
            1 / _GAIN,
            np.sqrt(1.25 * np.max(np.abs(way) / self._acceleration)),  # So that it can stop at the target.
            np.max(np.abs(way) / self._robot.max_velocity) / _HEADROOM,
            point_speed(self._robot, place[None], way[None]) / wish.speed / _HEADROOM,
        )
        return way / slowness

    def _states(self, start: np.ndarray, velocity: np.ndarray, ticks: int | None) -> np.ndarray:
        """Return the states after `start` on the way to `velocity`: `ticks` of them, or until it is met."""
        state, motion = self._input, Trajectory(len(velocity))
        state.current_position, state.current_velocity, state.current_acceleration = start.tolist()
        state.target_velocity = velocity.tolist()
        self._ruckig.calculate(state, motion)
        count = ticks or int(motion.duration / self._tick) + 1
        return np.array([motion.at_time(tick * self._tick) for tick in range(1, count + 1)])

    def _is_too_fast(self, states: np.ndarray, most: float) -> bool:
        if not (np.abs(states[:, 1]) <= self._robot.max_velocity).all():
            return True
        return point_speed(self._robot, states[:, 0], states[:, 1]) > most

    def _obstacle(self, rows: np.ndarray) -> str:
        beyond = ((rows < self._lower) | (rows > self._upper)).any(axis=0)
        if beyond.any():
            return f"{self._robot.joint_names[int(beyond.argmax())]} is at its limit"
        # The end is held to the planner's wider gap, so that a plan can start from there.
        if contact := self._checker.path_contact(rows) or self._checker.contact(rows[-1]):
            return f"the way is blocked for link {contact.link}"
        if self._unseen is not None and any(map(self._unseen.is_entered, rows[:-1], rows[1:])):
            return "the way leads into unseen space"
        return ""
