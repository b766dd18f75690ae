"""Opening and saving a cell."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from holocell.errors import CellError, HolocellError
from holocell.workspace import journal
from holocell.workspace.cell_files import (
    CLOUD,
    MANIFEST,
    MAP,
    PROGRAMS,
    as_cell_errors,
    read_cell,
    saved_meshes,
    write_cell,
)
from holocell.workspace.cell_model import Cell
from holocell.workspace.choices import Choices
from holocell.workspace.history_file import squared
from holocell.workspace.rescan import carried_over, with_later_choices

__all__ = ["CLOUD", "MANIFEST", "MAP", "PROGRAMS", "Cell", "check_destination", "open_cell", "save_cell"]


def open_cell(folder: Path) -> Cell:
    """Open a saved cell. Its occupancy is what `map.bt` holds, padded as `cell.yaml` says."""
    if not folder.is_dir():
        found = "this is a file" if folder.exists() else "there is no such folder"
        raise CellError(f"{folder}: {found}. Give a cell's folder, as written by `holocell map`.")
    with as_cell_errors(folder, "opened"), journal.reading(folder):
        if not (folder / MANIFEST).exists():
            raise CellError(
                f"{folder}: this is not a cell, as it has no {MANIFEST}. `holocell map` writes one."
            )
        return read_cell(folder)


def check_destination(folder: Path) -> Cell | None:
    """Refuse now, before any long work, a `folder` that `save_cell` would not write over. Return its cell."""
    with as_cell_errors(folder, "saved"):
        _refuse_file(folder)
        if folder.exists():
            with journal.reading(folder):
                return _saved_cell(folder)
    return None


def save_cell(cell: Cell, folder: Path, since: Choices | None = None) -> Cell:
    """Save all of `cell` or nothing, and return it as it was saved.

    Over an earlier cell, the revision rises, and programs and the user's other files stay. A cell
    that comes straight from a scan takes up the earlier one's edits. `since` is what the folder held
    when the cell's own choices were made; whatever has been saved there after that stays.
    """
    with as_cell_errors(folder, "saved"):
        _refuse_file(folder)
        with journal.writing(folder):
            saved = _saved_cell(folder)
            revision = max(cell.scene.revision, saved.scene.revision + 1 if saved else 1)
            if saved and since:
                cell = with_later_choices(cell, since, saved)
            cell = _with_edits(cell, saved).at_revision(revision)
            with journal.draft_of(folder) as draft:
                write_cell(cell, draft)
                unused = saved_meshes(folder) - saved_meshes(draft)
            for mesh in unused:
                with suppress(OSError):
                    (folder / mesh).unlink()
    return cell


def _with_edits(cell: Cell, saved: Cell | None) -> Cell:
    padding = cell.settings.workspace.padding
    if cell.edits is not None:
        return cell.changed(edits=squared(cell.edits, cell.scene, padding))
    if saved is None:
        return cell
    if padding == saved.settings.workspace.padding:
        padding = saved.history.padding  # The settings show an edited one, which can still be undone.
    history, warnings = carried_over(saved.history, cell.scene.grid, padding)
    old, new = history.now.variant, cell.history.now.variant
    shapes = {
        kind: tuple({each.name: each for each in getattr(old, kind) + getattr(new, kind)}.values())
        for kind in ("zones", "attachments")
    }
    cell = cell.showing(history.then(history.now.changed(**shapes)))
    return cell.changed(scene=replace(cell.scene, warnings=(*cell.scene.warnings, *warnings)))


def _refuse_file(folder: Path) -> None:
    for path in (folder, *folder.parents):
        if path.exists() and not path.is_dir():
            raise CellError(f"{path}: this is a file, and a cell is a folder. Choose another name.")


def _saved_cell(folder: Path) -> Cell | None:
    """Return the sound cell in `folder`, None if it is empty, and refuse anything else."""
    if journal.is_blank(folder):
        return None
    if not (folder / MANIFEST).exists():
        raise CellError(f"{folder}: it holds other files and no {MANIFEST}. Choose a new or empty folder.")
    try:
        # Going through `replace` reads the scan too.
        return replace(read_cell(folder))
    except HolocellError as error:
        raise CellError(f"{error} The cell is left as it is; to save now, choose another folder.") from error
