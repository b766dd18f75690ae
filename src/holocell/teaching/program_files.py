"""The programs in a cell's folder."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from holocell.errors import FileError, InputError
from holocell.formats import limits
from holocell.formats.atomic import write_atomically
from holocell.formats.inside import require_inside
from holocell.formats.text import decode
from holocell.robot.model import Robot
from holocell.teaching.program import Program
from holocell.teaching.program_text import Layout, parse_program
from holocell.workspace import journal
from holocell.workspace.cell import PROGRAMS

_NAME = re.compile(r"\w([\w .,()+-]*[\w()+-])?")
_LONGEST_NAME = 200  # [bytes]


def program_names(cell: Path) -> list[str]:
    """Return the names of the programs in the folder `cell`, sound or not."""
    return sorted(path.stem for path in (cell / PROGRAMS).glob("[!.]*.yaml") if path.is_file())


class ProgramFile:
    """One program's file. It is written over only while it holds what was last read or saved."""

    def __init__(self, cell: Path, name: str) -> None:
        if not _NAME.fullmatch(name) or len(name.encode()) > _LONGEST_NAME:
            raise InputError(
                f"{name[:80]!r} cannot name a program. Use a short name of letters, digits, spaces, - and _."
            )
        self.name, self.path = name, cell / PROGRAMS / f"{name}.yaml"
        self.content: bytes | None = None
        self.layout = Layout()
        self._cell = cell

    def has_changed(self) -> bool:
        """Tell whether the file is there, and holds something else than was last read or saved."""
        return self.path.exists() and limits.PROGRAM_BYTES.read(self.path) != self.content

    def read(self, robot: Robot) -> Program:
        """Read the program. `robot` gives the poses of waypoints that have joints."""
        self._require()
        content = limits.PROGRAM_BYTES.read(self.path)
        program, self.layout = parse_program(decode(content, str(self.path)), self.path, robot)
        self.content = content
        return program

    def save(self, program: Program) -> None:
        """Write all of `program` or nothing."""
        content = self.layout.text_of(program).encode()
        limits.WAYPOINTS.check(len(program.waypoints), self.path)
        limits.OUTPUTS.check(max((len(each.outputs) for each in program.waypoints), default=0), self.path)
        limits.PROGRAM_BYTES.check(len(content), self.path)
        require_inside(self.path, self._cell)
        with self._locked():
            if self.has_changed():
                if self.content is None:
                    raise FileError(f"{self.path}: this program exists already. Choose another name.")
                raise FileError(f"{self.path}: it has just been changed by someone else. Try again.")
            write_atomically(self.path, content)
        self.content = content

    def delete(self) -> Path:
        """Take the program out of the cell, and return the hidden file that still holds it."""
        self._require()
        with self._locked():
            return self.path.replace(self.path.with_name(f".{self.path.name}.deleted"))

    def _require(self) -> None:
        if not self.path.exists():
            others = ", ".join(program_names(self._cell)) or "none"
            raise FileError(f"{self.path}: there is no such program. The cell has: {others}.")

    @contextmanager
    def _locked(self) -> Iterator[None]:
        require_inside(self.path.parent, self._cell)
        try:
            with journal.writing(self.path.parent):
                yield
        except OSError as error:
            raise FileError(
                f"{self.path}: cannot be changed ({error.strerror}). Check the folder's permissions."
            ) from error
