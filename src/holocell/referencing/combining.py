"""One base pose from several scans of the arm at different joint values.

Each scan is searched alone, and whatever poses it favours, believed or not, are then fitted to all of them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from holocell.errors import InputError, ReferencingError, SeveralArmsError
from holocell.geometry.transforms import from_xyz_rpy
from holocell.mapping.scan import Scan
from holocell.referencing.cloud import Cloud
from holocell.referencing.fit import Fit, LinkFit
from holocell.referencing.fitting import Fitter
from holocell.referencing.joint_check import JointCheck
from holocell.referencing.refinement import closeness, match, place
from holocell.referencing.surface import ArmSurface, arm_surface
from holocell.referencing.verdict import DoubtfulFitError, accept_together
from holocell.referencing.visibility import Sight
from holocell.robot.model import Robot
from holocell.settings.referencing import ReferencingSettings

_HEADINGS = 12
_ROUGH = np.arange(300)
_ROUGH_WIDTHS = (5, 4, 3, 3, 2, 2, 1.5, 1.5)  # Of the tolerance.
_FINE_WIDTHS = (2, 2, 1.5, 1.5, 1.5)
_FINALISTS = 5
_PATCHES = 100  # In each scan. Errors of depth are alike over a patch.
_DAMPING = 1e-3


@dataclass(frozen=True, eq=False)
class _Part:
    """One scan, and the arm as it stood in it."""

    joints: np.ndarray
    surface: ArmSurface
    cloud: Cloud
    sight: Sight
    fitter: Fitter

    def visible(self, pose: np.ndarray) -> np.ndarray:
        return np.flatnonzero(self.sight.of(self.surface, pose, self.fitter.tolerance).visible)

    def pull(self, poses: np.ndarray, samples: np.ndarray, width: float) -> tuple[np.ndarray, ...]:
        """Return the normal equations of a turn about the base and a shift, and the support, per pose."""
        limit = width * self.fitter.tolerance
        points, normals = place(poses, self.surface.points[samples], self.surface.normals[samples])
        gaps, across, found = match(points, normals, self.cloud, limit)
        weights = closeness(gaps, found, limit)
        jacobians = np.concatenate([np.cross(points - poses[:, None, :3, 3], across), across], axis=2)
        weighted = (jacobians * weights[..., None]).transpose(0, 2, 1)
        return weighted @ jacobians, weighted @ gaps[..., None], weights.sum(axis=1)


def reference_together(
    scans: Sequence[tuple[Scan, ArrayLike]],
    robot: Robot,
    settings: ReferencingSettings,
    find_alone: Callable[[Scan, np.ndarray], Fit],
    check_cancelled: Callable[[], None] | None = None,
) -> Fit:
    """Find the base that all `scans` share. They are in one frame, each with the joint values it shows.

    Raises:
        ReferencingError: A scan contradicts the pose, or even together they leave it in doubt.
    """
    check_cancelled = check_cancelled or (lambda: None)
    if len({scan.points.tobytes() for scan, _ in scans}) < len(scans):
        raise InputError("one scan is given twice, and would count twice; give each scan once")
    given = [
        (scan, robot.check_joints(joints, f"the joints of scan {number}"))
        for number, (scan, joints) in enumerate(scans, 1)
    ]
    proposals = _proposals(given, find_alone)
    parts = [_part(number, *each, robot, proposals, settings) for number, each in enumerate(given, 1)]
    fits = []
    for pose in _shortlist(parts, proposals):
        check_cancelled()
        for _ in range(2):
            pose = _refine(parts, pose[None], [part.visible(pose) for part in parts], _FINE_WIDTHS)[0]
        each = [part.fitter.measure(pose, part.sight) for part in parts]
        fits.append((_pooled(parts, each), each))
    (best, each), *others = sorted(fits, key=lambda pair: pair[0].misfit)
    pose = best.scan_from_base
    rivals = [fit for fit, _ in others if _differ(parts, fit.scan_from_base, pose)]
    findings = [
        JointCheck(part.surface, pose, part.cloud, part.sight, part.fitter.tolerance).changes(
            robot, part.joints, settings.max_joint_gain
        )
        for part in parts
    ]
    return accept_together(best, rivals, list(zip(each, findings, strict=True)), settings)


def _proposals(
    given: Sequence[tuple[Scan, np.ndarray]], find_alone: Callable[[Scan, np.ndarray], Fit]
) -> np.ndarray:
    poses: list[np.ndarray] = []
    refusals: list[ReferencingError] = []
    for scan, joints in given:
        try:
            poses.append(find_alone(scan, joints).scan_from_base)
        except DoubtfulFitError as error:
            poses += [fit.scan_from_base for fit in error.fits]
        except ReferencingError as error:
            refusals.append(error)
    several = [error for error in refusals if isinstance(error, SeveralArmsError)]
    if len(several) == len(given):
        raise several[0]
    poses += [pose for error in several for pose in error.candidates]
    if not poses:
        raise refusals[0]
    return np.array(poses)


def _part(
    number: int,
    scan: Scan,
    joints: np.ndarray,
    robot: Robot,
    poses: np.ndarray,
    settings: ReferencingSettings,
) -> _Part:
    surface = arm_surface(robot, joints)
    centre = poses[:, :3, 3].mean(axis=0)
    spread = np.linalg.norm(poses[:, :3, 3] - centre, axis=1).max()
    extent = np.linalg.norm(surface.points, axis=1).max()
    cloud = Cloud.of(scan).within(centre, spread + extent + surface.size / 4)
    if not len(cloud.points):
        raise ReferencingError(
            f"scan {number} holds nothing where the others show the arm; all scans must be in one frame, "
            "so take them in one run of the headset"
        )
    return _Part(joints, surface, cloud, Sight(scan, surface, poses), Fitter(surface, cloud, scan, settings))


def _shortlist(parts: Sequence[_Part], proposals: np.ndarray) -> list[np.ndarray]:
    """A scan that cannot tell the heading proposes any, so each proposal is tried at all of them."""
    turns = np.array([from_xyz_rpy((0, 0, 0), (0, 0, 2 * np.pi * i / _HEADINGS)) for i in range(_HEADINGS)])
    rough = [_ROUGH[: len(part.surface.points)] for part in parts]
    poses = _refine(parts, (proposals[:, None] @ turns).reshape(-1, 4, 4), rough, _ROUGH_WIDTHS)
    support = sum(part.pull(poses, samples, 1)[2] for part, samples in zip(parts, rough, strict=True))
    finalists: list[np.ndarray] = []
    for pose in poses[np.argsort(-support)]:
        if len(finalists) < _FINALISTS and all(_differ(parts, pose, other) for other in finalists):
            finalists.append(pose)
    return finalists


def _differ(parts: Sequence[_Part], pose: np.ndarray, other: np.ndarray) -> bool:
    return parts[0].surface.separation(pose, other) > 2 * min(part.fitter.tolerance for part in parts)


def _refine(
    parts: Sequence[_Part], poses: np.ndarray, samples: Sequence[np.ndarray], widths: Sequence[float]
) -> np.ndarray:
    poses = poses.copy()
    levers = np.diag(np.repeat([(parts[0].surface.size / 4) ** 2, 1], 3))
    for width in widths:
        pulls = [part.pull(poses, each, width) for part, each in zip(parts, samples, strict=True)]
        stiffness, force, support = (np.sum(terms, axis=0) for terms in zip(*pulls, strict=True))
        steps = np.linalg.solve(stiffness + _DAMPING * (support + 1)[:, None, None] * levers, force)[..., 0]
        poses[:, :3, :3] = Rotation.from_rotvec(steps[:, :3]).as_matrix() @ poses[:, :3, :3]
        poses[:, :3, 3] += steps[:, 3:]
    return poses


def _pooled(parts: Sequence[_Part], fits: Sequence[Fit]) -> Fit:
    """Average the scans' shares by how much of the arm each shows, and add up what they tell of the pose."""
    pose = fits[0].scan_from_base
    visible = [part.visible(pose) for part in parts]
    weights = np.array([len(samples) + 1e-9 for samples in visible])
    weights /= weights.sum()
    information = 1e-9 * np.eye(6)
    for part, fit, samples in zip(parts, fits, visible, strict=True):
        stiffness = part.pull(pose[None], samples, 2)[0][0]
        information += stiffness * _PATCHES / len(part.surface.points) / max(fit.rms, 1e-4) ** 2
    covariance = np.linalg.inv(information)
    turning = np.trace(covariance[:3, :3]) * 2 / 3 * (parts[0].surface.reach / 2) ** 2
    return replace(
        fits[0],
        rms=float(np.sqrt(weights @ [fit.rms**2 for fit in fits])),
        explained=float(weights @ [fit.explained for fit in fits]),
        coverage=float(1 - np.prod([1 - fit.coverage for fit in fits])),
        seen_through=float(weights @ [fit.seen_through for fit in fits]),
        misfit=float(weights @ [fit.misfit for fit in fits]),
        uncertainty=float(np.sqrt(turning + np.trace(covariance[3:, 3:]))),
        links=_pooled_links(fits, weights),
    )


def _pooled_links(fits: Sequence[Fit], weights: np.ndarray) -> tuple[LinkFit, ...]:
    sums: dict[str, np.ndarray] = {}
    for fit, weight in zip(fits, weights, strict=True):
        for link in fit.links:
            shares = weight * link.visible * np.array([1, link.explained, link.seen_through, link.dark])
            sums[link.name] = sums.get(link.name, 0) + shares
    return tuple(LinkFit(name, float(sum_[0]), *(sum_[1:] / sum_[0]).tolist()) for name, sum_ in sums.items())
