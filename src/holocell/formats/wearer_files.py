"""Finding and reading the recorded head, gaze and hands that go with a depth recording."""

from collections import Counter
from pathlib import Path

from holocell.formats.head_hand_eye import HEAD_HAND_EYE, read_head_hand_eye
from holocell.formats.hl2ss.recorded import port_of, read_spatial_input
from holocell.formats.hl2ss.wire import Port
from holocell.formats.recording import Recording, files_in
from holocell.formats.wearer import Wearer


def is_wearer_file(path: Path) -> bool:
    """Tell whether `read_wearer` is the reader for a file."""
    if path.suffix.lower() == ".bin":
        return port_of(path) == Port.SPATIAL_INPUT
    return path.name.endswith(HEAD_HAND_EYE)


def read_wearer(path: Path) -> tuple[list[Wearer], Counter[str]]:
    """Return the samples in order of time, and those skipped by reason."""
    return read_head_hand_eye(path) if path.name.endswith(HEAD_HAND_EYE) else read_spatial_input(path)


def wearer_file_of(recording: Recording) -> Path | None:
    """Return the one such file that the same recorder left beside a recording."""
    if recording.kind.startswith("hl2ss"):
        folder, suffix = recording.path.parent, ".bin"
    elif recording.kind.startswith("StreamRecorder"):
        folder, suffix = recording.path, ".csv"
    else:
        return None
    found = [file for file in files_in(folder) if file.suffix == suffix and is_wearer_file(file)]
    return found[0] if len(found) == 1 else None
