"""The one exception family. A message is one line: the file or value, the cause, and what to do."""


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


class CellError(HolocellError):
    """A cell cannot be opened or saved."""


class PlanningError(HolocellError):
    """There is no safe path."""


class MotionRefusedError(HolocellError):
    """The gate will not move the arm."""


class BridgeError(HolocellError):
    """A rosbridge connection or request failed."""


class CancelledError(HolocellError):
    """The operator cancelled a long job."""
