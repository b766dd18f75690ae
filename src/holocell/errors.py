"""The one exception family. A message is one line: the file or value, the cause, and what to do."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np


class HolocellError(Exception):
    """A problem that the operator can put right."""


class InputError(HolocellError):
    """An argument, setting or message cannot be used."""


class FileError(HolocellError):
    """A file is missing, damaged or cannot be written."""


class RobotError(HolocellError):
    """A robot description cannot be used."""


class ScanError(HolocellError):
    """A scan holds too little to work with."""


class ReferencingError(HolocellError):
    """The arm was not found, or its fit is doubtful."""


class SeveralArmsError(ReferencingError):
    """Like arms stand at each `scan_from_base` of `candidates`, and only a seed can tell which is meant."""

    def __init__(self, message: str, candidates: "Sequence[np.ndarray]" = ()) -> None:
        super().__init__(message)
        self.candidates = tuple(candidates)


class AlignmentError(HolocellError):
    """Two worlds cannot be aligned from these points or this motion."""


class CellError(HolocellError):
    """A cell cannot be opened or saved."""


class PlanningError(HolocellError):
    """There is no safe path."""


class MotionRefusedError(HolocellError):
    """The gate will not move the arm."""


class BridgeError(HolocellError):
    """A rosbridge connection or request failed."""


class DeviceError(HolocellError):
    """A sensor or motor controller cannot be reached, or will not do as it is told."""


class CancelledError(HolocellError):
    """The operator cancelled a long job."""
