"""Kinematics of the five-axis robot: a delta stage, then pitch about y, then yaw about x.

The robot's frame is at the centre of the motors, with z towards the paper. Arm k points outwards at
k x 120 degrees from x when its angle is 0, and swings towards z as it grows. The sums are scalar, since
numpy is ten times slower on three numbers.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from holocell.errors import InputError
from holocell.settings.drawing import DeltaSettings

Vector = tuple[float, float, float]
_OUTWARDS = tuple((math.cos(arm * math.tau / 3), math.sin(arm * math.tau / 3)) for arm in range(3))


class Joints(NamedTuple):
    """The five motors' angles [rad]."""

    arm_1: float
    arm_2: float
    arm_3: float
    pitch: float
    yaw: float


def pen_direction(pitch: float, yaw: float) -> Vector:
    """Return where the pen points."""
    level = math.cos(yaw)
    return math.sin(pitch) * level, -math.sin(yaw), math.cos(pitch) * level


class Delta:
    """One robot's geometry.

    Attributes:
        arm_range: The least and greatest arm angle that the envelope needs [rad].
    """

    def __init__(self, settings: DeltaSettings) -> None:
        self.settings = settings
        self.arm_range = self._survey()

    def forward(self, joints: Sequence[float]) -> tuple[Vector, Vector]:
        """Return the tip, and the pen's direction."""
        x, y, z = self.platform(joints)
        dx, dy, dz = direction = pen_direction(joints[3], joints[4])
        pen = self.settings.pen_length
        return (x + pen * dx, y + pen * dy, z + self.settings.wrist_offset + pen * dz), direction

    def inverse(self, tip: Sequence[float], direction: Sequence[float] = (0, 0, 1)) -> Joints:
        """Return the joints for a tip and direction, or for the nearest that servos and envelope allow."""
        pitch, yaw = self.wrist(direction)
        dx, dy, dz = pen_direction(pitch, yaw)
        pen, offset = self.settings.pen_length, self.settings.wrist_offset
        platform = tip[0] - pen * dx, tip[1] - pen * dy, tip[2] - pen * dz - offset
        return Joints(*self.arms(self.clamp(platform)), pitch, yaw)

    def wrist(self, direction: Sequence[float]) -> tuple[float, float]:
        """Return the pitch and yaw, within their range, that point the pen along `direction`."""
        x, y, z = direction
        most = self.settings.wrist_range
        pitch, yaw = math.atan2(x, z), math.atan2(-y, math.hypot(x, z))
        return max(-most, min(most, pitch)), max(-most, min(most, yaw))

    def clamp(self, platform: Vector) -> Vector:
        """Return the envelope's nearest point."""
        x, y, z = platform
        centre = self.settings.envelope_centre
        excess = math.hypot(x, y, z - centre) / self.settings.envelope_radius
        return platform if excess <= 1 else (x / excess, y / excess, centre + (z - centre) / excess)

    def arms(self, platform: Vector) -> Vector:
        """Return the arms' angles, elbows outwards, for a platform within the envelope."""
        x, y, z = platform
        upper, lower, offset = self.settings.upper_arm, self.settings.lower_arm, self.settings.motor_offset
        angles = []
        for cos, sin in _OUTWARDS:
            out, aside = x * cos + y * sin - offset, y * cos - x * sin
            span = math.hypot(out, z)
            bend = (span * span + aside * aside + upper * upper - lower * lower) / (2 * upper * span)
            angles.append(math.atan2(z, out) - math.acos(bend))
        return angles[0], angles[1], angles[2]

    def elbows(self, angles: Sequence[float]) -> list[Vector]:
        """Return the three elbows, drawn in by the platform's radius."""
        upper, offset = self.settings.upper_arm, self.settings.motor_offset
        elbows = []
        for (cos, sin), angle in zip(_OUTWARDS, angles, strict=False):
            out = offset + upper * math.cos(angle)
            elbows.append((out * cos, out * sin, upper * math.sin(angle)))
        return elbows

    def platform(self, angles: Sequence[float]) -> Vector:
        """Return the platform's centre: the point beyond the elbows that is a lower arm from each."""
        (x, y, z), second, third = self.elbows(angles)
        ax, ay, az = second[0] - x, second[1] - y, second[2] - z
        bx, by, bz = third[0] - x, third[1] - y, third[2] - z
        nx, ny, nz = ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx
        aa, bb, nn = ax * ax + ay * ay + az * az, bx * bx + by * by + bz * bz, nx * nx + ny * ny + nz * nz
        if nn > 1e-18:
            half = 0.5 / nn
            mx, my, mz = (aa * bx - bb * ax) * half, (aa * by - bb * ay) * half, (aa * bz - bb * az) * half
            cx, cy, cz = my * nz - mz * ny, mz * nx - mx * nz, mx * ny - my * nx  # The elbows' circumcentre.
            rise = self.settings.lower_arm**2 - cx * cx - cy * cy - cz * cz
            if rise >= 0:
                rise = math.sqrt(rise / nn)
                return x + cx + rise * nx, y + cy + rise * ny, z + cz + rise * nz
        raise InputError(f"the arms cannot meet at the angles {list(angles[:3])}. Check their reference.")

    def _survey(self) -> tuple[float, float]:
        """Try the envelope's surface, so that no pose fails later."""
        centre, radius, count = self.settings.envelope_centre, self.settings.envelope_radius * 1.01, 500
        angles: list[float] = []
        for index in range(count):
            height, turn = 2 * index / (count - 1) - 1, index * math.pi * (3 - math.sqrt(5))
            ring = radius * math.sqrt(1 - height * height)
            point = ring * math.cos(turn), ring * math.sin(turn), centre + radius * height
            try:
                arms = self.arms(point)
                reached = math.dist(self.platform(arms), point) < 1e-6
            except (ValueError, ZeroDivisionError, InputError):
                reached = False
            if not reached:
                raise InputError(
                    "delta: the arms cannot reach all of the envelope. Lessen envelope_radius, or move "
                    "envelope_centre."
                )
            angles += arms
        return min(angles), max(angles)
