"""Whether to believe a fit. A wrong pose is far worse than none, so each doubt is a refusal."""

from collections.abc import Iterable, Sequence

import numpy as np

from holocell.errors import ReferencingError
from holocell.geometry.transforms import pose_difference
from holocell.referencing.fit import Fit
from holocell.referencing.joint_check import JointChange
from holocell.settings.referencing import ReferencingSettings

# Shares of the visible surface. A small link may lie under a tool, so only rays through it tell against it.
_SMALL_LINK = 0.015
_LARGE_LINK = 0.08
_LEAST_LEAD = 0.01  # Misfits closer than this differ by sampling alone.
_NOT_AN_ARM = 0.45
_BEND = "bend the arm away from its base axis and scan it from more sides"
_RESCAN = "check the joint values, the robot and the seed, then scan the arm again while it stands still"


def accept(
    best: Fit, rivals: Sequence[Fit], changes: Iterable[JointChange], settings: ReferencingSettings
) -> Fit:
    """Return `best`, or raise the reason to doubt it.

    `rivals` are the fits at clearly different poses, and `changes` the joint values that would fit better.
    """
    doubt = (
        _not_found(best, settings)
        or _wrong_joint(changes)
        or _mismatch(best, settings)
        or _missing_link(best, settings)
        or _too_little(best, settings)
        or _ambiguity(best, rivals, settings)
    )
    if doubt:
        raise ReferencingError(doubt)
    return best


def _not_found(fit: Fit, settings: ReferencingSettings) -> str | None:
    if fit.explained >= min(_NOT_AN_ARM, settings.min_explained):
        return None
    return (
        f"the arm was not found: at best {fit.explained:.0%} of its visible surface lies on the scan; "
        "put the seed at its base, check the robot and the joint values, and scan the whole arm"
    )


def _wrong_joint(changes: Iterable[JointChange]) -> str | None:
    best = max(changes, key=lambda change: change.gain, default=None)
    if best is None:
        return None
    return (
        f"the scan does not show the given joint values: {best.gain:.0%} more of the arm fits with "
        f"{best.joint} changed by {best.change:+.1f}; give the values that the arm had during the scan, "
        "or if these are right, check the robot and the seed"
    )


def _mismatch(fit: Fit, settings: ReferencingSettings) -> str | None:
    if fit.seen_through > settings.max_seen_through:
        return (
            f"the best fit puts {fit.seen_through:.0%} of the arm's visible surface in space seen to be "
            f"empty (at most {settings.max_seen_through:.0%} may be); {_RESCAN}"
        )
    if fit.explained < settings.min_explained:
        return (
            f"only {fit.explained:.0%} of the arm's visible surface lies on the scan "
            f"({settings.min_explained:.0%} is needed); {_RESCAN}"
        )
    return None


def _missing_link(fit: Fit, settings: ReferencingSettings) -> str | None:
    for link in fit.links:
        lit = 1 - link.dark  # Black paint and polished metal return nothing, wherever they are.
        is_judged = link.visible * lit > (_SMALL_LINK if link.seen_through > lit / 2 else _LARGE_LINK)
        if is_judged and link.explained < settings.min_link_explained * lit:
            return (
                f"link {link.name} is not where the joint values put it: only {link.explained:.0%} of it "
                "lies on the scan; check the joint values and the tool, or scan that link from closer"
            )
    return None


def _too_little(fit: Fit, settings: ReferencingSettings) -> str | None:
    if fit.coverage < settings.min_coverage:
        return (
            f"the scan shows only {fit.coverage:.0%} of the arm's surface ({settings.min_coverage:.0%} is "
            "needed); scan it from base to tip, from more sides"
        )
    if fit.uncertainty > settings.max_uncertainty:
        return (
            "the scan leaves the arm's heading or place loose by more than "
            f"{1000 * settings.max_uncertainty:.0f} mm; {_BEND}"
        )
    return None


def _ambiguity(best: Fit, rivals: Sequence[Fit], settings: ReferencingSettings) -> str | None:
    for rival in rivals:
        if rival.misfit < settings.min_lead * best.misfit + _LEAST_LEAD:
            distance, angle = pose_difference(best.scan_from_base, rival.scan_from_base)
            return (
                f"another pose, {distance:.2f} m and {np.degrees(angle):.0f} degrees from the best, fits "
                f"nearly as well; check the joint values, {_BEND}, "
                "or lower search_radius if a like arm stands near"
            )
    return None
