"""Remembering whether each saved program runs, for as long as nothing that decides it has changed."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from holocell.errors import FileError, InputError, PlanningError
from holocell.formats import limits
from holocell.formats.atomic import write_atomically
from holocell.formats.inside import is_inside, require_inside
from holocell.workspace.cell import PROGRAMS, Cell


class Verdicts:
    """Verdicts by the content of the program, scene, arm and settings. Losing them only costs time."""

    def __init__(self, folder: Path, cell: Cell) -> None:
        self._folder, self._path = folder, folder / PROGRAMS / ".checked.json"
        self._context = hashlib.sha256(cell.scene.to_bytes() + cell.choices.model_dump_json().encode())
        for path in sorted((folder / "robot").rglob("*")):
            if path.is_file() and is_inside(path, folder):
                self._context.update(limits.MESH_BYTES.read(path))
        self._known: dict[str, str] = {}
        self._used: dict[str, str] = {}
        with suppress(FileError, ValueError, AttributeError, RecursionError):
            stored = json.loads(limits.PROGRAM_BYTES.read(self._path))
            self._known = {key: value for key, value in stored.items() if isinstance(value, str)}

    def problem(self, content: bytes, plan: Callable[[], object]) -> tuple[str, bool]:
        """Return why the program whose file holds `content` fails, if it does, and whether `plan` ran."""
        digest = self._context.copy()
        digest.update(content)
        key = digest.hexdigest()
        problem = self._known.get(key, "")
        if key not in self._known:
            try:
                plan()
            except (PlanningError, InputError) as error:
                problem = str(error)
        self._used[key] = problem
        return problem, key not in self._known

    def save(self) -> None:
        """Keep the verdicts that were asked for, unless the cell is read-only."""
        if self._used != self._known and (self._path.is_file() or not self._path.exists()):
            with suppress(FileError):
                require_inside(self._path, self._folder)
                write_atomically(self._path, json.dumps(self._used))
