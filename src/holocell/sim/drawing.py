"""A simulated user and delta robot at work, judged by the ink that the true tip leaves."""

import math
from array import array
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from holocell.handheld.drawing.drawer import Drawer
from holocell.handheld.drawing.lines import PIECE, Lines
from holocell.sim.drawing_hand import Hand, Noise, low_pass

PERIOD = 0.008
WITHIN = 0.001  # A point of a line is drawn if there is ink this near [m].
# Time constants [s]. With half a period of holding, the drawer's default `lead` expects 8 ms of each motor.
_ARM_LAGS, _SERVO_LAGS = (0.006, 0.011), (0.015, 0.025)
# Elsdon's (2019) filter for late poses was 0.29 mm from one with no delay. The rest is assumed.
_POSE_ERROR, _TURN_ERROR, _ERROR_HERTZ = 0.00029, 0.0005, 1.0
_POSE_LATENCY = 1  # [periods]
_GIVE_UP = 120.0  # After this long without a piece drawn, besides the time to cross the page [s].
_SLOWEST = 0.05  # [m/s]
_BLOCK = 1024
_TRAIL = 8  # The true tip is at most this many periods behind its target.


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a session left on the paper.

    Attributes:
        ink: The true tip, `x + yj`, at each period in which it touched the paper.
        lands: Whether each of those began a stroke.
        errors: How far each was from the stretch of line that the robot was drawing [m].
        covered: The share of each traced piece that has ink within `WITHIN`; 1 if it was drawn before.
        drawn_fraction: The same share of the whole length.
    """

    ink: np.ndarray
    lands: np.ndarray
    errors: np.ndarray
    covered: np.ndarray
    drawn_fraction: float
    seconds: float


def simulate_drawing(
    drawer: Drawer, seed: int = 0, longest: float = math.inf, on_progress: Callable[[], object] = lambda: None
) -> Outcome:
    """Draw until all is done, or for `longest` simulated seconds. The drawer must be new."""
    lines, shape, rng = drawer.lines, drawer.settings.delta, np.random.default_rng(seed)
    before, standoff = lines.done.copy(), shape.envelope_centre + shape.wrist_offset + shape.pen_length
    hand = Hand(complex(lines.cells.mean()), standoff, shape.envelope_radius, PERIOD, rng)
    shifts = Noise(low_pass(_ERROR_HERTZ, PERIOD, 2), 3, _POSE_ERROR, rng)
    turns = Noise(low_pass(_ERROR_HERTZ, PERIOD, 2), 3, _TURN_ERROR, rng)
    drawer.fix_plane(np.eye(4))
    joints = list(drawer.parked)
    lags = np.r_[rng.uniform(*_ARM_LAGS, 3), rng.uniform(*_SERVO_LAGS, 2)]
    targets, goal, follows = drawer.parked, None, (1 - np.exp(-PERIOD / lags)).tolist()
    under_way: deque[tuple[float, np.ndarray]] = deque()
    touches, pieces = array("d"), array("i")
    tick, left, gained_at = 0, lines.left, 0.0
    patience = _GIVE_UP + float(np.abs(lines.cells - lines.cells[0]).max()) * 2 / _SLOWEST
    pose_errors = np.tile(np.eye(4), (_BLOCK, 1, 1))
    while (now := tick * PERIOD) < longest and now - gained_at < patience:
        if tick % _BLOCK == 0:
            pose_errors[:, :3, :3] = Rotation.from_rotvec(turns.take(_BLOCK)).as_matrix()
            pose_errors[:, :3, 3] = shifts.take(_BLOCK)
            on_progress()
            if lines.left < left:
                left, gained_at = lines.left, now
        pose = hand.move(goal)
        joints = [at + follow * (to - at) for at, to, follow in zip(joints, targets, follows, strict=True)]
        (u, v, w), _ = drawer.delta.forward(joints)
        x, y, height, _ = pose.dot((u, v, w, 1.0)).tolist()
        if height <= 0:
            touches.extend((tick, x, y))

        under_way.append((now, pose.dot(pose_errors[tick % _BLOCK])))
        if len(under_way) > _POSE_LATENCY:
            drawer.add_robot_pose(*under_way.popleft())
        command = drawer.step(now, trigger=True)
        targets, goal = command.joints, command.goal
        pieces.append(command.piece)
        tick += 1
        if command.state == "done" and height > 0:
            break
    return _judged(lines, before, np.array(touches).reshape(-1, 3), np.array(pieces), tick * PERIOD)


def _judged(
    lines: Lines, before: np.ndarray, touches: np.ndarray, pieces: np.ndarray, seconds: float
) -> Outcome:
    ticks, ink = touches[:, 0].astype(int), touches[:, 1] + 1j * touches[:, 2]
    # In a dense drawing some line is always near, so only the stretch in hand counts.
    errors = np.full(len(ink), np.inf)
    for back in range(_TRAIL):
        for beside in (-1, 0, 1):
            piece = (pieces[np.maximum(ticks - back, 0)] + beside).clip(0, len(before) - 1)
            start, step = lines.starts[piece], lines.ends[piece] - lines.starts[piece]
            errors = np.minimum(errors, np.abs(start + ((ink - start) / step).real.clip(0, 1) * step - ink))
    covered = np.zeros(len(before))
    if len(ink):
        tree, count = KDTree(touches[:, 1:], balanced_tree=False), round(PIECE / WITHIN)
        for share in (np.arange(count) + 0.5) / count:
            points = (lines.starts + share * (lines.ends - lines.starts)).view(float).reshape(-1, 2)
            covered += np.isfinite(tree.query(points, distance_upper_bound=WITHIN)[0]) / count
    covered[~lines.done] = 0  # However near another line's ink runs.
    covered[before] = 1
    fraction = float(np.average(covered, weights=lines.lengths))
    return Outcome(ink, np.diff(ticks, prepend=-2) > 1, errors, covered, fraction, seconds)
