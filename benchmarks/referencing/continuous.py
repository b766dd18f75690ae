"""Following a moving arm through two minutes of drift, in simulation. The tests use `Shift` too."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.real_data import ARMS
from benchmarks.referencing.cases import JITTERY, arm, long_throw_rays
from benchmarks.row import Row
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import apply, from_xyz_rpy, invert, transform
from holocell.referencing.following import Follower
from holocell.settings.following import FollowingSettings
from holocell.sim.headset import FRAME_PERIOD, Watcher
from holocell.sim.postures import inner_limits
from holocell.sim.solids import Box
from holocell.sim.world import SimWorld, cluttered_world

_DURATION, _DRIFT, _TURN = 120.0, 0.03, np.radians(1)
_DELAY = 0.08
_AWAY, _HAND, _PERSON = (50, 60), (20, 40), (80, 95)  # From and until [s].
_QUICK_ARMS = ("ur5", "kr16", "kr120")


class Shift:
    """An arm at work in `world`, with every joint swinging, and someone who watches it."""

    def __init__(self, world: SimWorld, seed: int, rays: np.ndarray) -> None:
        rng = np.random.default_rng(seed)
        self.world, self.watcher = world, Watcher(world, seed, rays, JITTERY)
        self._rates = 2 * np.pi / rng.uniform(9, 17, len(world.joints))
        direction = rng.normal(size=3)
        self._direction = direction / np.linalg.norm(direction)

    def joints(self, moment: float) -> np.ndarray:
        swing = 0.4 * np.sin(self._rates * max(moment, 0))
        return np.clip(self.world.joints + swing, *inner_limits(self.world.robot))

    def drift(self, share: float) -> np.ndarray:
        """A share of the whole drift: the base shifts by 3 cm, and turns by a degree about the vertical."""
        at_base = transform(translation=self.world.scan_from_base[:3, 3])
        return (
            at_base @ from_xyz_rpy(share * _DRIFT * self._direction, (0, 0, share * _TURN)) @ invert(at_base)
        )

    def hand(self, moment: float) -> Mesh:
        """A hand's bulk round the wrist."""
        return Box("hand", self.world.robot.tip_pose(self.joints(moment)), (0.18, 0.1, 0.1)).mesh

    def person(self, moment: float) -> Mesh:
        """A body half way between the watcher and the base."""
        eye = apply(invert(self.world.scan_from_base), self.watcher.eye(moment))
        return Box("person", transform(translation=eye * (0.5, 0.5, 1) - (0, 0, 0.8)), (0.3, 0.3, 1.7)).mesh

    def error(self, scan_from_base: np.ndarray, drift: np.ndarray, moment: float) -> float:
        """The largest error at the origin of any link, from base to tool [m]."""
        places = self.world.robot.link_poses(self.joints(moment))[:, :3, 3]
        gaps = apply(scan_from_base, places) - apply(drift @ self.world.scan_from_base, places)
        return float(np.linalg.norm(gaps, axis=1).max())


def rows(full: bool) -> Iterator[Row]:
    """Yield each arm's worst error beside that of no correction, then the time that a frame takes."""
    seconds: list[float] = []
    for seed, name in enumerate(ARMS):
        if full or name in _QUICK_ARMS:
            world = cluttered_world(arm(name), seed, stand="table" if seed % 2 else "floor")
            moments = np.arange(0, _DURATION, FRAME_PERIOD * (1 if full else 2))
            ours, plain = _worst_errors(Shift(world, seed, long_throw_rays()), moments, seconds)
            label = f"referencing.continuous_{name}_worst_mm"
            yield Row(label, len(moments), ours, "< 10", ours < 10, plain, plain / ours)
    slow, period = 1000 * float(np.percentile(seconds, 99)), 1000 * FRAME_PERIOD
    yield Row("referencing.continuous_frame_p99_ms", len(seconds), slow, f"< {period:.0f}", slow < period)


def _worst_errors(shift: Shift, moments: np.ndarray, seconds: list[float]) -> tuple[float, float]:
    """Return the worst error with and without the follower [mm]. Lost tracking is an endless error."""
    world, errors = shift.world, []
    follower = Follower(world.robot, world.joints, world.scan_from_base, FollowingSettings())
    for moment in moments:
        is_away, has_hand, has_person = (start <= moment < end for start, end in (_AWAY, _HAND, _PERSON))
        passing = shift.hand(moment) if has_hand else shift.person(moment) if has_person else None
        drift = shift.drift(moment / _DURATION)
        frame = shift.watcher.frame(moment, shift.joints(moment - _DELAY), drift, is_away, passing)
        started = time.perf_counter()
        follower.add(frame, shift.joints)
        seconds.append(time.perf_counter() - started)
        ours = np.inf if follower.lost else shift.error(follower.scan_from_base, drift, moment)
        errors.append((ours, shift.error(world.scan_from_base, drift, moment)))
    return 1000 * max(ours for ours, _ in errors), 1000 * max(plain for _, plain in errors)
