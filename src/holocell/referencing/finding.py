"""Find the arm, with a seed or without, in one scan or several."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.mapping.scan import Scan
from holocell.referencing.automatic import reference_anywhere
from holocell.referencing.combining import reference_together
from holocell.referencing.fit import Fit
from holocell.referencing.seeded import reference_from_seed
from holocell.robot.model import Robot
from holocell.settings.referencing import ReferencingSettings

Up = Literal["z", "y", "unknown"]

UP_DIRECTIONS = {"z": np.array([0.0, 0.0, 1.0]), "y": np.array([0.0, 1.0, 0.0]), "unknown": None}


def find_arm(
    parts: Sequence[tuple[Scan, ArrayLike]],
    robot: Robot,
    settings: ReferencingSettings,
    scan_from_seed: np.ndarray | None = None,
    up: Up = "z",
    check_cancelled: Callable[[], None] | None = None,
) -> Fit:
    """Find the base of `robot` in `parts`: scans in one frame, each with the joint values that it shows.

    With no seed the whole scan is searched, and `up` names the scan's axis that points up.

    Raises:
        SeveralArmsError: There is no seed, and more than one arm fits.
        ReferencingError: The arm is not there or the fit is doubtful. The message says what to do next.
    """
    if up not in UP_DIRECTIONS:
        raise InputError(f"up cannot be {up!r}; choose z, y or unknown")
    if not parts:
        raise InputError("there is no scan to find the arm in; give at least one")
    if len(parts) > 1:

        def find_alone(scan: Scan, joints: np.ndarray) -> Fit:
            return find_arm([(scan, joints)], robot, settings, scan_from_seed, up, check_cancelled)

        return reference_together(parts, robot, settings, find_alone, check_cancelled)
    scan, joints = parts[0]
    if scan_from_seed is None:
        return reference_anywhere(scan, robot, joints, settings, UP_DIRECTIONS[up], check_cancelled)
    return reference_from_seed(scan, robot, joints, scan_from_seed, settings, check_cancelled)
