"""What every recorded depth source offers."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from holocell.errors import FileError, ScanError
from holocell.formats.depth_frame import DepthFrame

NO_POSE, DAMAGED, CUT_SHORT = "no pose", "damaged", "cut short"
_MOST_NAMED = 5


class Recording:
    """Posed depth frames in order of time, read one by one, and as often as you like.

    `len()` counts the frames that have a pose. Damage inside a frame shows only once it has been read, so
    look at `skipped` and `warnings` after iterating.

    Attributes:
        kind: The format's name.
        skipped: Frames left out, by reason.
        warnings: Lines for the operator, which name the damaged files.
    """

    def __init__(
        self,
        path: Path,
        kind: str,
        readers: Sequence[Callable[[], DepthFrame]],
        skipped: Counter[str],
        warnings: Iterable[str] = (),
    ) -> None:
        """Each of `readers` gives one frame, or raises a `FileError` that names the damaged file."""
        self.path = path
        self.kind = kind
        self.skipped = +skipped
        self.warnings = list(warnings)
        self._readers = readers
        self._faults: dict[int, str] = {}
        if unposed := skipped[NO_POSE]:
            self.warnings.append(f"{path}: skipped {unposed} frame(s) with no pose.")

    def __len__(self) -> int:
        return len(self._readers)

    def __iter__(self) -> Iterator[DepthFrame]:
        for index, read in enumerate(self._readers):
            try:
                frame = read()
            except FileError as error:
                self._note_damage(index, str(error))
            else:
                yield frame
        if self._faults and len(self._faults) == len(self):
            raise ScanError(f"the scan is empty, since no frame can be read: {self._faults[0]}")

    def _note_damage(self, index: int, fault: str) -> None:
        if index in self._faults:
            return
        self._faults[index] = fault
        self.skipped[DAMAGED] += 1
        if len(self._faults) <= _MOST_NAMED:
            self.warnings.append(f"skipped {fault}")
        elif len(self._faults) == _MOST_NAMED + 1:
            self.warnings.append(f"{self.path}: more frames are damaged; they are counted, but not named.")


def files_in(folder: Path) -> list[Path]:
    """List a folder by name, without the hidden files that file managers leave."""
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise FileError(f"{folder}: cannot be listed ({error.strerror}). Check the path.") from error
