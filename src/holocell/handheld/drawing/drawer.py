"""The drawing robot's controller: poses and the trigger go in, and motor targets come out."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from holocell.handheld.drawing.delta import Delta, Joints, Vector, pen_direction
from holocell.handheld.drawing.lines import Lines
from holocell.handheld.drawing.prediction import PosePredictor
from holocell.handheld.drawing.tracing import Reach, Tracer
from holocell.settings.drawing import DrawLeader, DrawSettings

State = Literal[
    "drawing", "moving", "out_of_reach", "released",
    "stale_robot", "stale_plane", "too_fast", "tilted", "done",
]  # fmt: skip

_LONGEST_STEP = 0.05  # After a longer pause between steps, the hand has moved unanswered [s].
_STEEPEST = math.radians(60)
_LIFT = 0.02  # [m]
_CALM_AFTER = 0.1  # How long the hand must be slow before the pen returns [s].


class Command(NamedTuple):
    """One step's result.

    Attributes:
        joints: The motors' targets, always within the envelope.
        state: What the robot is doing, or why it is not drawing.
        pen_down: Whether the tip is on the paper.
        goal: Where on the plane the user should bring the robot; None while the pen is drawn back.
        reach: The tip's reach over the plane; None without fresh poses.
        piece: The piece of `Drawer.lines` in hand.
    """

    joints: Joints
    state: State
    pen_down: bool
    goal: complex | None
    reach: Reach | None
    piece: int


class Drawer:
    """Give poses as they come, and call `step` every 10 ms or sooner. All times are on one clock [s].

    Poses are 4x4, in any one world frame; one that is not rigid raises `InputError` and changes nothing.
    It is not safe to call from two threads at once.
    """

    def __init__(self, lines: Lines, settings: DrawSettings | None = None) -> None:
        self.lines, self.settings = lines, settings or DrawSettings()
        self.delta = Delta(self.settings.delta)
        self._robot = PosePredictor("robot", self.settings.pose_timeout)
        self._plane = PosePredictor("plane", self.settings.plane_timeout)
        self._tracer = Tracer(lines, self.settings)
        self._time, self._calm_at = -math.inf, -math.inf
        self._centre: Vector | None = None
        self.start_from(self.parked)

    @property
    def parked(self) -> Joints:
        """The joints with the pen drawn fully back. A new drawer takes the motors to be there."""
        shape = self.settings.delta
        return Joints(*self.delta.arms((0, 0, shape.envelope_centre - shape.envelope_radius)), 0, 0)

    def start_from(self, joints: Sequence[float]) -> None:
        """Go on from these five measured angles, as when the motors have been slack."""
        self._platform = self.delta.clamp(self.delta.platform(joints))
        self._pitch, self._yaw = self.delta.wrist(pen_direction(joints[3], joints[4]))
        self._is_engaged = False

    def set_leader(self, leader: DrawLeader) -> None:
        """Say who chooses the next line."""
        self._tracer.leader = leader

    def add_robot_pose(self, time: float, world_from_robot: ArrayLike) -> None:
        """Take a pose of the robot's base."""
        self._robot.add(time, world_from_robot)

    def add_plane_pose(self, time: float, world_from_plane: ArrayLike) -> None:
        """Take a pose of a tracked plane."""
        self._plane.add(time, world_from_plane)

    def fix_plane(self, world_from_plane: ArrayLike) -> None:
        """Place a plane that is not tracked, and so is never stale."""
        self._plane.fix(world_from_plane)
        self._is_engaged, self._centre = False, None

    def step(self, now: float, trigger: bool) -> Command:
        """Return the motors' targets. The robot draws only while `trigger` is held."""
        elapsed, self._time = now - self._time, now
        is_late = not 0 <= elapsed <= _LONGEST_STEP
        seconds = 0.0 if not 0 <= elapsed < math.inf else min(elapsed, _LONGEST_STEP)
        robot, plane = self._robot.ahead(now, self.settings.lead), self._plane.ahead(now, self.settings.lead)
        if robot is None or plane is None or is_late:
            self._centre = None
            return self._draw_back("stale_plane" if plane is None else "stale_robot", seconds, None)

        axes = plane[:3, :3].T
        plane_from_robot = axes @ robot[:3]
        plane_from_robot[:, 3] -= axes @ plane[:3, 3]
        rows = plane_from_robot.tolist()
        is_tilted = -rows[2][2] < math.cos(_STEEPEST)
        is_calm = self._is_calm(rows, now, seconds)
        is_done = not self.lines.left and not (self._is_engaged and self._tracer.height < self.settings.hover)
        if is_done or is_tilted or not is_calm or not trigger:
            state: State = (
                "done" if is_done else "released" if not trigger else "tilted" if is_tilted else "too_fast"
            )
            return self._draw_back(state, seconds, self._reach(rows))
        return self._trace(rows, seconds)

    def lift(self) -> Joints:
        """Return one target that takes the pen well off the paper, for when no steps are to follow."""
        return self._draw_back("released", _LIFT / self.settings.travel_speed, None).joints

    def _trace(self, rows: list[list[float]], seconds: float) -> Command:
        tracer, shape = self._tracer, self.settings.delta
        right, up, out = rows
        if not self._is_engaged:
            x, y, z = _apply(rows, self.delta.forward(self._joints())[0])
            tracer.restart(complex(x, y), z)
            self._is_engaged = True
        pitch, yaw = self.delta.wrist((-out[0], -out[1], -out[2]))
        turn = shape.wrist_speed * seconds
        self._pitch += max(-turn, min(turn, pitch - self._pitch))
        self._yaw += max(-turn, min(turn, yaw - self._yaw))
        reach = self._reach(rows)
        if reach.height + reach.radius < self.settings.hover:
            return self._draw_back("out_of_reach", seconds, reach)  # Too near the paper to lift the pen.
        tracer.advance(seconds, reach)
        offset, rise = tracer.tip - reach.centre, tracer.height - reach.height
        x, y, z = (offset.real * right[axis] + offset.imag * up[axis] + rise * out[axis] for axis in range(3))
        self._platform = self.delta.clamp((x, y, z + shape.envelope_centre))
        pen_down = tracer.height <= 0
        state: State = "out_of_reach" if tracer.is_waiting else "drawing" if pen_down else "moving"
        return Command(self._joints(), state, pen_down, tracer.goal, reach, tracer.piece)

    def _draw_back(self, state: State, seconds: float, reach: Reach | None) -> Command:
        """Pull the pen back along itself, which needs no pose."""
        self._is_engaged = False
        way = self.settings.travel_speed * seconds
        (x, y, z), (dx, dy, dz) = self._platform, pen_direction(self._pitch, self._yaw)
        self._platform = self.delta.clamp((x - way * dx, y - way * dy, z - way * dz))
        return Command(self._joints(), state, False, None, reach, self._tracer.piece)

    def _is_calm(self, rows: list[list[float]], now: float, seconds: float) -> bool:
        before, self._centre = self._centre, _apply(rows, (0, 0, self.settings.delta.envelope_centre))
        # A millimetre is allowed for the poses' noise, which would pass for speed over a short step.
        if before and math.dist(before, self._centre) > self.settings.fastest * seconds + 0.001:
            self._calm_at = now + _CALM_AFTER
        return not now < self._calm_at <= now + _CALM_AFTER

    def _reach(self, rows: list[list[float]]) -> Reach:
        shape = self.settings.delta
        dx, dy, dz = pen_direction(self._pitch, self._yaw)
        pen, wrist = shape.pen_length, shape.envelope_centre + shape.wrist_offset
        x, y, z = _apply(rows, (pen * dx, pen * dy, wrist + pen * dz))
        return Reach(complex(x, y), z, shape.envelope_radius)

    def _joints(self) -> Joints:
        return Joints(*self.delta.arms(self._platform), self._pitch, self._yaw)


def _apply(rows: list[list[float]], point: Vector) -> Vector:
    (a, b, c, x), (d, e, f, y), (g, h, i, z) = rows
    u, v, w = point
    return a * u + b * v + c * w + x, d * u + e * v + f * w + y, g * u + h * v + i * w + z
