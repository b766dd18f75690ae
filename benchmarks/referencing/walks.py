"""Simulated walks round every arm, through the ray table of a real HoloLens 2."""

from collections.abc import Iterator

import numpy as np

from benchmarks.real_data import ARMS
from benchmarks.referencing.cases import arm, long_throw_rays, walked_case
from benchmarks.row import Row
from holocell.sim.world import cluttered_world


def rows(full: bool) -> Iterator[Row]:
    """Yield each arm's worst error, over rooms that put it on the floor and on a table in turn."""
    rooms = 4 if full else 1
    for index, name in enumerate(ARMS):
        errors = []
        for seed in range(index, index + rooms * len(ARMS), len(ARMS)):
            world = cluttered_world(arm(name), seed, stand="table" if seed % 2 else "floor")
            case = walked_case(world, seed, long_throw_rays())
            fit = case.fit_or_none()
            errors.append(1000 * case.pose_error(fit) if fit else np.inf)
        yield Row(f"referencing.walk_{name}_worst_mm", rooms, max(errors), "<= 8", max(errors) <= 8)
