"""Whether to believe a fit. A wrong pose is far worse than none, so each doubt is a refusal."""

from collections.abc import Sequence

import numpy as np

from holocell.errors import ReferencingError
from holocell.geometry.transforms import pose_difference
from holocell.referencing.fit import Fit
from holocell.referencing.surface import ArmSurface
from holocell.settings.referencing import ReferencingSettings

# Shares of the visible surface. A small link may be dark or lie under a tool, so only empty space tells against it.
_SMALL_LINK = 0.01
_LARGE_LINK = 0.08
_LEAST_LEAD = 0.01  # Misfits closer than this differ by sampling alone.
_NOT_AN_ARM = 0.4
_BEND = "bend the arm away from its base axis and scan it from more sides"


def accept(fits: Sequence[Fit], surface: ArmSurface, tolerance: float, settings: ReferencingSettings) -> Fit:
    """Return the first of `fits`, which are sorted by misfit, or raise the reason to doubt it.

    Poses whose difference is within twice `tolerance` [m] count as one.
    """
    best = fits[0]
    rivals = [
        fit for fit in fits[1:] if surface.separation(best.scan_from_base, fit.scan_from_base) > 2 * tolerance
    ]
    doubt = _mismatch(best, settings) or _too_little(best, settings) or _ambiguity(best, rivals, settings)
    if doubt:
        raise ReferencingError(doubt)
    return best


def _mismatch(fit: Fit, settings: ReferencingSettings) -> str | None:
    if fit.explained < min(_NOT_AN_ARM, settings.min_explained):
        return (
            f"the arm was not found: at best {fit.explained:.0%} of its visible surface lies on the scan; "
            "put the seed at its base, check the robot and the joint values, and scan the whole arm"
        )
    advice = "check the joint values, the robot and the seed, then scan the arm again while it stands still"
    if fit.seen_through > settings.max_seen_through:
        return (
            f"the best fit puts {fit.seen_through:.0%} of the arm's visible surface in space seen to be empty "
            f"(at most {settings.max_seen_through:.0%} may be); {advice}"
        )
    if fit.explained < settings.min_explained:
        return (
            f"only {fit.explained:.0%} of the arm's visible surface lies on the scan "
            f"({settings.min_explained:.0%} is needed); {advice}"
        )
    for link in fit.links:
        is_missing = link.visible > _LARGE_LINK and link.explained < settings.min_link_explained
        if is_missing or (link.visible > _SMALL_LINK and link.seen_through > settings.max_link_seen_through):
            return (
                f"link {link.name} is not where the joint values put it: {link.explained:.0%} of it lies on the "
                f"scan and {link.seen_through:.0%} in space seen to be empty; check the joint values and the "
                "tool, or scan that link from closer"
            )
    return None


def _too_little(fit: Fit, settings: ReferencingSettings) -> str | None:
    if fit.coverage < settings.min_coverage:
        return (
            f"the scan shows only {fit.coverage:.0%} of the arm's surface ({settings.min_coverage:.0%} is needed); "
            "scan it from base to tip, from more sides"
        )
    if fit.uncertainty > settings.max_uncertainty:
        return f"the scan leaves the arm's heading or place loose by {min(fit.uncertainty, 1):.2f} m or more; {_BEND}"
    return None


def _ambiguity(best: Fit, rivals: Sequence[Fit], settings: ReferencingSettings) -> str | None:
    for rival in rivals:
        if rival.misfit < settings.min_lead * best.misfit + _LEAST_LEAD:
            distance, angle = pose_difference(best.scan_from_base, rival.scan_from_base)
            return (
                f"another pose, {distance:.2f} m and {np.degrees(angle):.0f} degrees from the best, fits nearly as "
                f"well; {_BEND}, or lower search_radius if a like arm stands near"
            )
    return None
