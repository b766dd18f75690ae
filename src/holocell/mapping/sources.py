"""The one way from any path to a scan."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

from holocell.errors import ScanError
from holocell.formats.recording import Recording
from holocell.formats.scan_sources import open_source
from holocell.formats.surface_files import Surface
from holocell.mapping.scan import Scan
from holocell.settings.mapping import MappingSettings
from holocell.settings.source import SourceSettings

Progress = Callable[[str, int | None], AbstractContextManager[Callable[[], None]]]
"""Given a step's name and its length, if known, a context that yields the function that advances it."""


@dataclass(frozen=True)
class ScanNotes:
    """What reading a scan showed.

    Attributes:
        kind: The format's name.
        up: The axis of the scan frame that points up: "z", "y" or "unknown". Use it in place of the one
            asked for, since a format that fixes its own axes overrules that.
        frames: How many depth frames were fused; 0 for a cloud or a mesh.
        skipped: Frames or points left out, by reason.
        warnings: Lines for the operator.
    """

    kind: str
    up: str
    frames: int = 0
    skipped: Mapping[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def read_scan(
    path: Path,
    settings: MappingSettings,
    up: str = "z",
    progress: Progress = lambda what, total: nullcontext(lambda: None),
    warn: Callable[[Iterable[str]], None] = lambda warnings: None,
    source: SourceSettings | None = None,
) -> tuple[Scan, ScanNotes]:
    """Read whatever `path` holds. `warn` gets the warnings even if the scan then proves unusable."""
    with progress("Reading the scan", None):
        recording = open_source(path, source or SourceSettings())
        if isinstance(recording, Surface):
            return _sample(recording, settings, recording.up or up, warn)
    try:
        scan, frames = _fuse(recording, settings, progress)
    except ScanError as error:
        raise ScanError(f"{recording.path}: {error}") from error
    finally:
        warn(recording.warnings)
    return scan, ScanNotes(recording.kind, up, frames, dict(recording.skipped), tuple(recording.warnings))


def _fuse(recording: Recording, settings: MappingSettings, progress: Progress) -> tuple[Scan, int]:
    with progress("Fusing frames", len(recording)) as advance:
        from holocell.mapping.fusion import Fuser

        fuser = Fuser(settings)
        for frame in recording:
            fuser.add(frame)
            advance()
        return fuser.scan(), fuser.frames


def _sample(
    surface: Surface, settings: MappingSettings, up: str, warn: Callable[[Iterable[str]], None]
) -> tuple[Scan, ScanNotes]:
    from holocell.mapping.surface_scan import surface_scan

    warn(surface.warnings)
    try:
        scan, remarks = surface_scan(surface.shape, settings, up)
    except ScanError as error:
        raise ScanError(f"{surface.path}: {error}") from error
    warn(remarks := [f"{surface.path}: {remark}" for remark in remarks])
    skipped = {**surface.skipped, **scan.dropped}
    return scan, ScanNotes(surface.kind, up, 0, skipped, (*surface.warnings, *remarks))
