"""Find the arm with no seed."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import ReferencingError, SeveralArmsError
from holocell.geometry.transforms import apply
from holocell.mapping.scan import Scan
from holocell.referencing.cloud import Cloud
from holocell.referencing.fit import Fit
from holocell.referencing.fitting import Fitter
from holocell.referencing.proposals import propose
from holocell.referencing.seeded import search_near
from holocell.referencing.surface import ArmSurface, arm_surface
from holocell.referencing.visibility import Sight
from holocell.robot.model import Robot
from holocell.settings.referencing import ReferencingSettings

_MOST_SITES = 6
_LEAST_SHARE_OF_BEST = 0.2
_SITE_RADIUS = 0.3  # Of the arm's size.
_ALIKE = 0.75  # Of the best site's `explained`.


def reference_anywhere(
    scan: Scan,
    robot: Robot,
    joints: ArrayLike,
    settings: ReferencingSettings,
    up: np.ndarray | None = None,
    check_cancelled: Callable[[], None] | None = None,
) -> Fit:
    """Find the base of `robot`, which stood at `joints` during the scan, however it is mounted.

    The unit vector `up`, if known, steers the search but rules nothing out.

    Raises:
        SeveralArmsError: More than one arm fits.
        ReferencingError: The arm is not there or the fit is doubtful. The message says what to do next.
    """
    check_cancelled = check_cancelled or (lambda: None)
    joints = robot.check_joints(joints)
    surface = arm_surface(robot, joints)
    sites = likely_sites(scan, surface, settings, up, check_cancelled)
    if not sites:
        raise ReferencingError(
            "nothing like the arm is in the scan; check the robot, the joint values and the scan's units, "
            "and scan the whole arm"
        )
    arms = _arms_among(sites, settings)
    if len(arms) > 1:
        raise _several(arms)

    # Searching again round the site finds the rivals that the verdict needs, such as other headings.
    pose = (arms or sites)[0].scan_from_base
    nearby = settings.model_copy(update={"search_radius": _SITE_RADIUS * surface.size})
    try:
        return search_near(scan, robot, joints, surface, pose, nearby, check_cancelled, pose[None])
    except ReferencingError as error:
        error.args = (f"{error} (with no seed, the likeliest base was at {_place(pose)})",)
        raise


def likely_sites(
    scan: Scan,
    surface: ArmSurface,
    settings: ReferencingSettings,
    up: np.ndarray | None,
    check_cancelled: Callable[[], None],
) -> list[Fit]:
    """Return an unjudged fit at each of the few places that look most like the arm, likeliest first."""
    cloud = Cloud.of(scan)
    poses, supports = propose(surface, cloud, up, check_cancelled)
    if not len(poses):
        return []
    centre = surface.points.mean(axis=0)
    kept: list[np.ndarray] = []
    for pose in poses[supports >= _LEAST_SHARE_OF_BEST * supports[0]]:
        if len(kept) < _MOST_SITES and not any(_overlap(surface, pose, other) for other in kept):
            kept.append(pose)

    sight = Sight(scan, surface, np.array(kept))
    radius = np.linalg.norm(surface.points - centre, axis=1).max() + _SITE_RADIUS * surface.size
    sites = []
    for pose in kept:
        near = cloud.within(apply(pose, centre), radius)
        if len(near.points):
            sites += Fitter(surface, near, scan, settings).fit(pose[None], sight, check_cancelled)
    return sites


def _overlap(surface: ArmSurface, pose: np.ndarray, other: np.ndarray) -> bool:
    """Tell whether two poses put the arm partly in one place, as two real arms could not be."""
    points = surface.points[:200]
    gaps = np.linalg.norm(apply(pose, points)[:, None] - apply(other, points), axis=2).min(axis=1)
    return bool(np.quantile(gaps, 0.2) < surface.size / 15)


def _arms_among(sites: list[Fit], settings: ReferencingSettings) -> list[Fit]:
    """Return the sites that pass for the arm. Once one does, a second that was seen less well counts too."""
    solid = [
        fit
        for fit in sites
        if fit.coverage >= settings.min_coverage and fit.seen_through <= settings.max_seen_through
    ]
    best = max((fit.explained for fit in solid), default=0)
    if best < settings.min_explained:
        return []
    return [fit for fit in solid if fit.explained >= min(_ALIKE * best, settings.min_explained)]


def _several(arms: list[Fit]) -> SeveralArmsError:
    bases = [fit.scan_from_base for fit in arms]
    return SeveralArmsError(
        f"{len(bases)} like arms are in view, with bases at {' and '.join(map(_place, bases))}; "
        "give a seed at the base of the one that you mean",
        bases,
    )


def _place(pose: np.ndarray) -> str:
    return "({:.2f}, {:.2f}, {:.2f})".format(*pose[:3, 3])
