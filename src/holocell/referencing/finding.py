"""Find the arm, with a seed or without, in one scan or several."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.mapping.scan import Scan
from holocell.referencing.fit import Fit
from holocell.referencing.seeded import reference_from_seed
from holocell.robot.model import Robot
from holocell.settings.referencing import ReferencingSettings

Up = Literal["z", "y", "unknown"]


def find_arm(
    parts: Sequence[tuple[Scan, ArrayLike]],
    robot: Robot,
    settings: ReferencingSettings,
    scan_from_seed: np.ndarray | None = None,
    up: Up = "z",
    check_cancelled: Callable[[], None] | None = None,
) -> Fit:
    """Find the base of `robot`."""
    if len(parts) != 1 or scan_from_seed is None:
        raise InputError("give one scan and a seed")
    scan, joints = parts[0]
    return reference_from_seed(scan, robot, joints, scan_from_seed, settings, check_cancelled)
