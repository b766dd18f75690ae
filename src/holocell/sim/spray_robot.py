"""A simulated spraying robot: a slide with limits, a late valve and noisy tracking."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.handheld.spraying.commands import Burst, SprayCommand
from holocell.settings.spraying import SpraySettings

_STEP = 0.001
_NOISE_AT_ONCE = 256


@dataclass(frozen=True)
class RobotFlaws:
    """In metres, seconds and radians. These are assumed, and the sprayer is told none of them."""

    slide_speed: float = 0.25
    slide_acceleration: float = 4.0
    valve_delay: float = 0.005
    position_noise: float = 0.0005
    angle_noise: float = 0.002
    pose_delay: float = 0.01


class SimulatedSprayRobot:
    """Give it each command, and `advance` it to the present.

    Attributes:
        slide: Where the slide is [m from its middle].
        mask: The jets that are firing; 0 when the valve is closed.
    """

    def __init__(self, settings: SpraySettings, flaws: RobotFlaws | None = None, seed: int = 0) -> None:
        self.flaws = flaws or RobotFlaws()
        self.slide, self.mask = 0.0, 0
        self._end, self._rng = settings.travel / 2, np.random.default_rng([seed, 1])
        self._speed, self._now = 0.0, -math.inf
        self._bursts: list[Burst] = []
        self._moves: list[SprayCommand] = []
        self._noise: list[tuple[np.ndarray, np.ndarray]] = []
        self._origin = 0.0  # Where the first of the moves begins.

    def obey(self, command: SprayCommand) -> None:
        """Take a command, which replaces the bursts from its start on."""
        kept = [burst for burst in self._bursts if burst.start < command.start]
        self._bursts = [Burst(b.start, min(b.end, command.start), b.mask) for b in kept] + list(
            command.bursts
        )
        if command.hold is None:
            self._moves.append(command)

    def advance(self, now: float) -> list[tuple[float, float, float, int]]:
        """Run until `now`. Return the start, end, slide position and mask of each moment of spraying."""
        begin, self._now = (self._now if 0 <= now - self._now < 10 else now), now
        count, delay = math.ceil((now - begin) / _STEP - 1e-6), self.flaws.valve_delay
        step, sprayed = (now - begin) / max(count, 1), []
        for index in range(count):
            time = begin + index * step
            self._move_slide(time, step)
            for burst in self._bursts:
                start, end = max(time, burst.start + delay), min(time + step, burst.end + delay)
                if start < end:
                    sprayed.append((start, end, self.slide, burst.mask))
        self._bursts = [burst for burst in self._bursts if burst.end + delay > now]
        self.mask = next((burst.mask for burst in self._bursts if burst.start + delay <= now), 0)
        return sprayed

    def measure(self, pose: np.ndarray) -> np.ndarray:
        """Return `pose` as tracking reports it, which it does `flaws.pose_delay` later."""
        if not self._noise:
            draws = self._rng.standard_normal((_NOISE_AT_ONCE, 2, 3))[::-1]
            turns = Rotation.from_rotvec(self.flaws.angle_noise * draws[:, 0]).as_matrix()
            self._noise = list(zip(turns, self.flaws.position_noise * draws[:, 1], strict=True))
        noisy, (turn, shift) = pose.copy(), self._noise.pop()
        noisy[:3, :3] @= turn
        noisy[:3, 3] += shift
        return noisy

    def _move_slide(self, time: float, step: float) -> None:
        while self._moves and self._moves[0].end <= time:
            self._origin = self._moves.pop(0).slide
        goal, pace = self._origin, 0.0
        if self._moves and (move := self._moves[0]).start <= time:
            pace = (move.slide - self._origin) / (move.end - move.start)
            goal += pace * (time - move.start)
        if pace == 0 and abs(goal - self.slide) + abs(self._speed) < 1e-9:
            return
        fastest, most = self.flaws.slide_speed, self.flaws.slide_acceleration
        gap = goal - self.slide
        closing = math.copysign(min(math.sqrt(most * abs(gap)), abs(gap) / (4 * _STEP)), gap)
        wanted = min(max(pace + closing, -fastest), fastest)
        self._speed += min(max(wanted - self._speed, -most * step), most * step)
        self.slide += self._speed * step
        if abs(self.slide) > self._end:
            self.slide, self._speed = math.copysign(self._end, self.slide), 0.0
