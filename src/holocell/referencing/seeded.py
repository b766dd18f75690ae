"""Find the arm near a rough seed."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError, ReferencingError
from holocell.geometry.transforms import is_rigid
from holocell.mapping.scan import Scan
from holocell.referencing.cloud import Cloud
from holocell.referencing.fit import Fit
from holocell.referencing.fitting import Fitter
from holocell.referencing.joint_check import JointCheck
from holocell.referencing.surface import ArmSurface, arm_surface
from holocell.referencing.verdict import accept
from holocell.referencing.visibility import Sight
from holocell.referencing.voting import vote, voting_cell
from holocell.robot.model import Robot
from holocell.settings.referencing import ReferencingSettings


def reference_from_seed(
    scan: Scan,
    robot: Robot,
    joints: ArrayLike,
    scan_from_seed: np.ndarray,
    settings: ReferencingSettings,
    check_cancelled: Callable[[], None] | None = None,
) -> Fit:
    """Find the base of `robot`, which stood at `joints` during the scan.

    The seed must lie within `settings.search_radius` of the base, with its z axis roughly along the base's.
    Its heading does not matter.

    Raises:
        ReferencingError: The arm is not there or the fit is doubtful. The message says what to do next.
    """
    check_cancelled = check_cancelled or (lambda: None)
    scan_from_seed = np.asarray(scan_from_seed, dtype=float)
    if not is_rigid(scan_from_seed):
        raise InputError("the seed is not a finite rotation and translation; place it again")
    joints = robot.check_joints(joints)
    surface = arm_surface(robot, joints)
    check_cancelled()

    return search_near(scan, robot, joints, surface, scan_from_seed, settings, check_cancelled)


def search_near(
    scan: Scan,
    robot: Robot,
    joints: np.ndarray,
    surface: ArmSurface,
    scan_from_seed: np.ndarray,
    settings: ReferencingSettings,
    check_cancelled: Callable[[], None],
    proposals: np.ndarray | None = None,
) -> Fit:
    """Vote, fit and judge. Any `proposals` (K, 4, 4) stand beside the vote's own candidates."""
    seed, radius = scan_from_seed[:3, 3], settings.search_radius
    extent = np.linalg.norm(surface.points, axis=1).max()
    cloud = Cloud.of(scan).within(seed, radius + extent)
    candidates = vote(surface, cloud, scan_from_seed, radius) if len(cloud.points) else np.empty((0, 4, 4))
    if proposals is not None:
        candidates = np.concatenate([proposals, candidates])
    if not len(candidates):
        raise ReferencingError(
            f"nothing like the arm is near the seed at ({seed[0]:.2f}, {seed[1]:.2f}, {seed[2]:.2f}); "
            "put the seed at the arm's base, in the scan's frame, and scan the whole arm"
        )
    check_cancelled()

    fitter = Fitter(surface, cloud, scan, settings)
    finalists = fitter.shortlist(candidates, voting_cell(surface, radius))
    sight = Sight(scan, surface, finalists)
    best, *rivals = fitter.fit(finalists, sight, check_cancelled)
    check_cancelled()

    joint_check = JointCheck(surface, best.scan_from_base, cloud, sight, fitter.tolerance)
    return accept(best, rivals, joint_check.changes(robot, joints, settings.max_joint_gain), settings)
