"""Whether to believe a fit. A wrong pose is far worse than none, so each doubt is a refusal."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from holocell.errors import ReferencingError
from holocell.geometry.transforms import pose_difference
from holocell.referencing.findings import BlindJoint, Finding, JointChange, NoViews, SizeChange, TurnedFoot
from holocell.referencing.fit import Fit
from holocell.settings.referencing import ReferencingSettings

# Shares of the visible surface. A small link may lie under a tool, so only rays through it tell against it.
_SMALL_LINK = 0.015
_LARGE_LINK = 0.08
_LEAST_LEAD = 0.01  # Misfits closer than this differ by sampling alone.
_LEAST_MISFIT = 1e-3
_NOT_AN_ARM = 0.45
_BEND = "bend the arm away from its base axis and scan it from more sides, or add a scan in another pose"
_RESCAN = "check the joint values, the robot and the seed, then scan the arm again while it stands still"


class DoubtfulFitError(ReferencingError):
    """A refusal. Its `fits`, best first, serve to show the fault or to go on searching, never to move by."""

    def __init__(self, message: str, fits: Sequence[Fit] = ()) -> None:
        super().__init__(message)
        self.fits = tuple(fits)


def accept(
    best: Fit, rivals: Sequence[Fit], findings: Iterable[Finding], settings: ReferencingSettings
) -> Fit:
    """Return `best` with its lead and warnings, or raise the reason to doubt it.

    `rivals` are the fits at clearly different poses. `findings` are only drawn if anything like the arm fits.
    """
    return accept_together(best, rivals, [(best, findings)], settings)


def accept_together(
    best: Fit,
    rivals: Sequence[Fit],
    parts: Sequence[tuple[Fit, Iterable[Finding]]],
    settings: ReferencingSettings,
) -> Fit:
    """Judge a pose that several scans share. None may contradict it, but they need only fix it together."""
    lead = min((rival.misfit / max(best.misfit, _LEAST_MISFIT) for rival in rivals), default=0.0)
    best = replace(best, lead=lead)
    warnings: list[str] = []
    gaps: list[list[Finding]] = []
    for number, (fit, pending) in enumerate(parts, 1):
        which = f"scan {number}: " if len(parts) > 1 else ""
        doubt = _not_found(fit, settings)
        findings = [] if doubt else list(pending)
        changes = sorted((f for f in findings if isinstance(f, JointChange)), key=lambda each: -each.gain)
        wrist = next((change for change in changes if change.hand), None)
        fit = _without(fit, wrist.hand) if wrist else fit
        doubt = (
            doubt
            or _wrong_size(findings)
            or _wrong_joint(changes)
            or _turned_foot(findings)
            or _mismatch(fit, settings)
            or _missing_link(fit, settings)
        )
        if doubt:
            frames = "; all scans must be in one frame" if which else ""
            raise DoubtfulFitError(which + doubt + frames, [best, *rivals])
        if wrist:
            warnings.append(which + _wrist_warning(wrist))
        gaps.append([finding for finding in findings if isinstance(finding, BlindJoint | NoViews)])
    if doubt := _too_little(best, settings) or _ambiguity(best, rivals, settings):
        raise DoubtfulFitError(doubt, [best, *rivals])
    warnings += [_gap_warning(gap) for gap in gaps[0] if all(gap in others for others in gaps)]
    return replace(best, warnings=tuple(warnings))


def _without(fit: Fit, names: Sequence[str]) -> Fit:
    """Leave out links whose fault is known."""
    kept = [link for link in fit.links if link.name not in names]
    visible = max(sum(link.visible for link in kept), 1e-9)
    return replace(
        fit,
        explained=sum(link.visible * link.explained for link in kept) / visible,
        seen_through=sum(link.visible * link.seen_through for link in kept) / visible,
        links=tuple(kept),
    )


def _wrist_warning(wrist: JointChange) -> str:
    return (
        f"the wrist fits better with {wrist.joint} changed by {wrist.change:+.2f}. The base does not rest on "
        "it, but collision checks do: check that joint's sign and zero, and that the tool is in the URDF"
    )


def _gap_warning(gap: Finding) -> str:
    if isinstance(gap, BlindJoint):
        return (
            f"the base's pose rests on the value given for {gap.joint}: what the scan shows of the foot fits "
            "other values as well, so an error in it passes straight into the heading; check its sign and "
            "zero, or scan the foot's cables and corners from close by"
        )
    return (
        "the scan has no views, so the fit could not be checked against space seen to be empty; "
        "look at the fit before you move the arm"
    )


def _not_found(fit: Fit, settings: ReferencingSettings) -> str | None:
    if fit.explained >= min(_NOT_AN_ARM, settings.min_explained):
        return None
    return (
        f"the arm was not found: at best {fit.explained:.0%} of its visible surface lies on the scan; "
        "put the seed at its base, check the robot and the joint values, and scan the whole arm"
    )


def _wrong_size(findings: Iterable[Finding]) -> str | None:
    for size in findings:
        if isinstance(size, SizeChange):
            return (
                f"the scanned arm is about {abs(size.scale - 1):.0%} "
                f"{'larger' if size.scale > 1 else 'smaller'} than the model; check that the URDF is of this "
                "very variant, and the sensor's depth scale"
            )
    return None


def _wrong_joint(changes: Iterable[JointChange]) -> str | None:
    best = next((change for change in changes if not change.hand), None)
    if best is None:
        return None
    return (
        f"the scan does not show the given joint values: {best.gain:.0%} more of the arm fits with "
        f"{best.joint} changed by {best.change:+.2f}; give the values that the arm had during the scan, "
        "or if these are right, check the robot and the seed"
    )


def _turned_foot(findings: Iterable[Finding]) -> str | None:
    for foot in findings:
        if isinstance(foot, TurnedFoot):
            return (
                f"the scan does not show the given joint values: with this value for {foot.joint}, part of "
                "the foot stands in space seen to be empty; check that joint's sign and zero"
            )
    return None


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
                f"nearly as well; check the joint values, {_BEND}; "
                "if a like arm stands near, lower search_radius"
            )
    return None
