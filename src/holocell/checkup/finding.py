"""What one check found."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """A `warning` limits what can be done, and a `problem` keeps a cell from working. Both have a `mend`."""

    status: Literal["ok", "warning", "problem"]
    what: str
    mend: str = ""


def ok(what: str) -> Finding:
    return Finding("ok", what)


def warning(what: str, mend: str) -> Finding:
    return Finding("warning", what, mend)


def problem(what: str, mend: str) -> Finding:
    return Finding("problem", what, mend)
