"""Telling how the search for the arm ended."""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from holocell.cli.output import report, warn
from holocell.errors import ReferencingError, SeveralArmsError

if TYPE_CHECKING:
    import numpy as np

    from holocell.referencing.fit import Fit


def report_accepted(name: str, fit: "Fit") -> None:
    """Report the base pose, the fit's quality and what it rests on."""
    warn(fit.warnings)
    rival = f"The next best pose fits {fit.lead:.1f} times worse." if fit.lead else "No other pose came near."
    report(
        {"scan_from_base": fit.scan_from_base, "verdict": "accepted", "fit": _quality(fit)},
        f"Found {name} at {_in_words(fit.scan_from_base)}.",
        shares(fit),
        f"Accepted{', with warnings' if fit.warnings else ''}. {rival}",
    )


def report_refused(error: ReferencingError, fit: "Fit | None") -> None:
    """Report what there is beside the reason. A refused pose is left out, so that no script can use it."""
    report({"verdict": "refused"} | ({"fit": _quality(fit)} if fit else {}))
    if isinstance(error, SeveralArmsError):
        report(
            {"verdict": "several_arms", "candidates": list(error.candidates)},
            *(f"An arm stands at {_in_words(pose)}: {_as_seed(pose)}" for pose in error.candidates),
        )


def shares(fit: "Fit") -> str:
    """Say how much of the arm the scan bears out."""
    empty = f"; {fit.seen_through:.0%} stands in space seen to be empty" if fit.seen_through >= 0.005 else ""
    return (
        f"The scan bears out {fit.explained:.0%} of its visible surface ({fit.coverage:.0%} of the whole), "
        f"with a gap of {1000 * fit.rms:.1f} mm rms{empty}."
    )


def _quality(fit: "Fit") -> dict[str, Any]:
    return {key: value for key, value in asdict(fit).items() if key != "scan_from_base"}


def _angles(pose: "np.ndarray") -> "np.ndarray":
    import warnings

    from scipy.spatial.transform import Rotation

    # An arm on a wall can stand in gimbal lock, where the angles are right all the same.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return Rotation.from_matrix(pose[:3, :3].copy()).as_euler("xyz")


def _in_words(pose: "np.ndarray") -> str:
    x, y, z = pose[:3, 3]
    roll, pitch, yaw = map(math.degrees, _angles(pose))
    return f"x={x:.3f}, y={y:.3f}, z={z:.3f} m, roll {roll:.1f}, pitch {pitch:.1f}, yaw {yaw:.1f} degrees"


def _as_seed(pose: "np.ndarray") -> str:
    return "--seed=" + ",".join(f"{value:.2f}" for value in (*pose[:3, 3], *_angles(pose)))
