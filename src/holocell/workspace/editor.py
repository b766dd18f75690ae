"""Editing a saved cell, beside any other process that does the same."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from holocell.errors import CellError
from holocell.workspace import journal
from holocell.workspace.cell import Cell, open_cell
from holocell.workspace.cell_files import as_cell_errors, fingerprint, read_cell, write_changes
from holocell.workspace.edits import Edit


class CellEditor:
    """Holds the cell in `folder`, and reads it again whenever another has written there. For one thread."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        # Taken first, so that a change during the opening is noticed later.
        self._fingerprint = fingerprint(folder)
        self._refusal: tuple[object, str] = None, ""
        self.cell = open_cell(folder)

    def apply(self, edit: Edit) -> Cell:
        """Make `edit` to the cell as it is on disk now, and save it. If this raises, it was not made."""
        with self._up_to_date():
            history = edit(self.cell)
            if history is not self.cell.history:
                self._save(self.cell.showing(history), self.cell)
        return self.cell

    def refresh(self) -> Cell:
        """Return the cell as it is on disk now."""
        found = fingerprint(self._folder)
        # Callers poll, and reading a damaged cell again and again would keep a core busy.
        if found == self._refusal[0]:
            raise CellError(self._refusal[1])
        if found != self._fingerprint:
            try:
                with self._up_to_date():
                    pass
            except CellError as error:
                if not isinstance(error.__cause__, OSError):
                    self._refusal = found, str(error)
                raise
        return self.cell

    @contextmanager
    def _up_to_date(self) -> Iterator[None]:
        if not self._folder.is_dir():
            raise CellError(f"{self._folder}: the cell's folder is gone. Put it back, or open the cell anew.")
        with as_cell_errors(self._folder, "saved", OSError), journal.writing(self._folder):
            if (found := fingerprint(self._folder)) != self._fingerprint:
                with as_cell_errors(self._folder, "opened"):
                    cell = read_cell(self._folder)
                if cell.scene.revision > self.cell.scene.revision or _is_same(cell, self.cell):
                    self.cell, self._fingerprint = cell, found
                else:  # Changed by hand or restored, and no two scenes may share a revision.
                    self._save(cell, cell)
            yield

    def _save(self, cell: Cell, saved: Cell) -> None:
        cell = cell.at_revision(max(saved.scene.revision, self.cell.scene.revision) + 1)
        with as_cell_errors(self._folder, "saved"), journal.draft_of(self._folder) as draft:
            write_changes(cell, saved, draft)
        self.cell, self._fingerprint = cell, fingerprint(self._folder)


def _is_same(a: Cell, b: Cell) -> bool:
    return a.settings == b.settings and a.scene.to_bytes() == b.scene.to_bytes()
