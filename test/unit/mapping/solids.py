"""A room of exact solids, and a noisy sensor that walks through it."""

from dataclasses import dataclass

import numpy as np

from holocell.formats.depth_frame import DepthFrame
from holocell.formats.ray_tables import pinhole_rays
from holocell.geometry.transforms import from_xyz_rpy, transform

RAYS = pinhole_rays(320, 288, 220, 220, 159.5, 143.5)


@dataclass(frozen=True)
class Box:
    """A box, seen from outside; or, when `hollow`, a room seen from within."""

    low: tuple
    high: tuple
    hollow: bool = False

    def hit(self, origin, rays):
        with np.errstate(divide="ignore"):
            ends = [(np.subtract(corner, origin)[:, None] / rays) for corner in (self.low, self.high)]
        enter, leave = np.minimum(*ends).max(axis=0), np.maximum(*ends).min(axis=0)
        return leave if self.hollow else np.where((enter > 0) & (enter < leave), enter, np.inf)

    def distance(self, points):
        beyond = np.maximum(self.low - points, points - self.high)
        signed = np.linalg.norm(np.maximum(beyond, 0), axis=1) + np.minimum(beyond.max(axis=1), 0)
        return -signed if self.hollow else signed


@dataclass(frozen=True)
class Post:
    """An upright cylinder without ends."""

    x: float
    y: float
    radius: float

    def hit(self, origin, rays):
        offset = origin[:2] - (self.x, self.y)
        a, b = rays[0] ** 2 + rays[1] ** 2, offset @ rays[:2]
        square = b * b - a * (offset @ offset - self.radius**2)
        return np.where((square > 0) & (b < 0), (-b - np.sqrt(np.abs(square))) / a, np.inf)

    def distance(self, points):
        return np.hypot(points[:, 0] - self.x, points[:, 1] - self.y) - self.radius

    def axis(self, bottom, top):
        return np.array([(self.x, self.y, z) for z in np.arange(bottom, top, 0.01)])


ROOM = Box((-2.503, -2.507, 0.0), (2.504, 2.501, 2.6), hollow=True)


def distance(solids, points):
    """Signed distance to the nearest solid, negative inside."""
    return np.min([solid.distance(points) for solid in solids], axis=0)


def looking(eye, target):
    forward = np.subtract(target, eye) / np.linalg.norm(np.subtract(target, eye))
    right = np.cross(forward, (0, 0, 1))
    right /= np.linalg.norm(right)
    return transform(np.column_stack([right, np.cross(forward, right), forward]), eye)


def true_ranges(solids, pose, rays=RAYS):
    directions = pose[:3, :3] @ rays.reshape(-1, 3).T
    ranges = np.min([solid.hit(pose[:3, 3], directions) for solid in solids], axis=0)
    return np.where(np.isfinite(ranges), ranges, 0).reshape(rays.shape[:2])


def walk(solids, frames, seed=0, jitter=0.005, dropout=0.02, turns=1.0, rays=RAYS):
    """Circle the origin, with 3 mm of depth noise."""
    rng = np.random.default_rng(seed)
    for index, angle in enumerate(np.linspace(0, 2 * np.pi * turns, frames, endpoint=False)):
        pose = looking((1.7 * np.cos(angle), 1.7 * np.sin(angle), 1.6), (0, 0, 0.7))
        ranges = true_ranges(solids, pose, rays)
        returned = (ranges > 0) & (rng.random(ranges.shape) >= dropout)
        ranges = np.where(returned, ranges + rng.normal(0, 0.003, ranges.shape), 0)
        error = from_xyz_rpy(rng.normal(0, jitter, 3), rng.normal(0, jitter / 5, 3))
        yield DepthFrame(index / 5, rays, ranges, pose @ error)
