"""Guidance for a sweep, and the published measures of how well it was followed."""

from dataclasses import dataclass

import numpy as np

from holocell.errors import InputError
from holocell.geometry.transforms import apply

SPEED = 0.3  # As in the published trial [m/s].
_BAR_SPACING = 0.15


@dataclass(frozen=True, eq=False)
class Sweep:
    """A straight pass at an even speed. Lengths are in metres, and points in the workpiece's frame.

    Attributes:
        start: `workpiece_from_robot` at its start.
        way: 1 to go along the robot's y, and -1 against it.
        press: How far along it the trigger is pressed.
        release: And where it is released.
        width: The plane's extent along the slide.
    """

    start: np.ndarray
    way: int
    length: float
    press: float
    release: float
    width: float
    speed: float = SPEED

    @property
    def direction(self) -> np.ndarray:
        """The unit vector along which to move."""
        return self.way * self.start[:3, 1]

    @property
    def plane(self) -> np.ndarray:
        """The corners, in order, of the rectangle that the slide should sweep, (4, 3)."""
        return self._rectangle(0, self.length)

    @property
    def trigger_zone(self) -> np.ndarray:
        """The corners of its part in which the trigger is held."""
        return self._rectangle(self.press, self.release)

    def pace_bars(self, time: float) -> np.ndarray:
        """Return the ends of the bars that run along the plane at the wanted speed, (N, 2, 3)."""
        return self._bars(np.arange(self.speed * time % _BAR_SPACING, self.length, _BAR_SPACING))

    def along(self, points: np.ndarray) -> np.ndarray:
        """Return how far along the sweep `points` are."""
        return (points - self.start[:3, 3]) @ self.direction

    def _rectangle(self, first: float, last: float) -> np.ndarray:
        return self._bars(np.array([first, last])).reshape(4, 3)[[0, 1, 3, 2]]

    def _bars(self, places: np.ndarray) -> np.ndarray:
        ends = np.zeros((len(places), 2, 3))
        ends[..., 1], ends[..., 2] = self.way * places[:, None], (-self.width / 2, self.width / 2)
        return apply(self.start, ends.reshape(-1, 3)).reshape(-1, 2, 3)


@dataclass(frozen=True)
class Compliance:
    """Mean errors over a sweep.

    Attributes:
        position: The distance from the shown line [m].
        straightness: The distance from the line that best fits the motion [m].
        mean_speed: The error of the mean speed [m/s].
        instant_speed: The error of the speed at each instant [m/s].
        orientation: The angle from the shown orientation [rad].
        squareness: The angle between the robot's y axis and its motion [rad].
    """

    position: float
    straightness: float
    mean_speed: float
    instant_speed: float
    orientation: float
    squareness: float


PUBLISHED = Compliance(0.0637, 0.00642, 0.0732, 0.157, 0.183, 0.314)
"""Eight people with this guidance: table 5.1 of Elsdon's thesis (Imperial College London, 2019)."""


def distances_from_best_line(points: np.ndarray) -> np.ndarray:
    """Return how far each point is from the least-squares line through them all."""
    offsets = points - points.mean(axis=0)
    line = np.linalg.eigh(offsets.T @ offsets)[1][:, -1]
    return np.linalg.norm(np.cross(offsets, line), axis=1)


def compliance(sweep: Sweep, times: np.ndarray, poses: np.ndarray) -> Compliance:
    """Measure evenly sampled `workpiece_from_robot` poses (N, 4, 4) against `sweep`."""
    if len(times) < 3 or len(times) != len(poses) or not (np.diff(times) > 0).all():
        raise InputError("a sweep is measured on three or more poses, each with a time later than the last.")
    points, rotations = poses[:, :3, 3], poses[:, :3, :3]
    velocities = np.gradient(points, times, axis=0)
    speeds = np.linalg.norm(velocities, axis=1)
    cosines = (np.einsum("ij,nij->n", sweep.start[:3, :3], rotations) - 1) / 2
    ahead = np.abs(np.einsum("ni,ni->n", velocities, rotations[:, :, 1]))
    aside = np.linalg.norm(np.cross(velocities, rotations[:, :, 1]), axis=1)
    return Compliance(
        position=float(np.linalg.norm(np.cross(points - sweep.start[:3, 3], sweep.direction), axis=1).mean()),
        straightness=float(distances_from_best_line(points).mean()),
        mean_speed=abs(float(speeds.mean()) - sweep.speed),
        instant_speed=float(np.abs(speeds - sweep.speed).mean()),
        orientation=float(np.arccos(cosines.clip(-1, 1)).mean()),
        squareness=float(np.arctan2(aside, ahead).mean()),
    )
