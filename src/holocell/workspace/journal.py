"""Changing several files of a folder at once, so that a crash leaves all of the change or none of it.

New files are written to a draft folder inside it. Renaming the draft commits them, and they are then
moved into place. Whoever next locks the folder finishes a committed change and drops an uncommitted one.
The folder itself is never replaced, so other files in it, and shells and links that lead to it, are safe.
"""

import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from holocell.formats.inside import is_inside

_DRAFT = ".saving"
_COMMITTED = ".saved"


@contextmanager
def reading(folder: Path) -> Iterator[None]:
    """Hold `folder` in one whole state."""
    with _opened(folder) as handle:
        fcntl.flock(handle, fcntl.LOCK_SH)
        if (folder / _COMMITTED).exists():
            fcntl.flock(handle, fcntl.LOCK_EX)
            _install(folder)
        yield


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Create `folder` and hold it against all others. Folders that were made in vain are removed."""
    missing = [each for each in (folder, *folder.parents) if not each.exists()]
    try:
        while True:
            folder.mkdir(parents=True, exist_ok=True)
            with _opened(folder) as handle:
                fcntl.flock(handle, fcntl.LOCK_EX)
                # The writer that we waited for may have failed, and removed the folder.
                if folder.exists() and os.path.samestat(os.fstat(handle), folder.stat()):
                    _install(folder)
                    yield
                    return
    except BaseException:
        for each in missing:
            with suppress(OSError):
                each.rmdir()
        raise


@contextmanager
def draft_of(folder: Path) -> Iterator[Path]:
    """Within `writing`, give an empty folder whose content goes into `folder` if the block succeeds."""
    draft = folder / _DRAFT
    shutil.rmtree(draft, ignore_errors=True)
    try:
        draft.mkdir()
        yield draft
        _check_way_is_clear(draft, folder)
        _sync_folders(draft, draft)
        draft.rename(folder / _COMMITTED)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    # It is saved now, and must not be reported as refused. The next to lock the folder can finish this.
    with suppress(OSError):
        _install(folder)


def is_blank(folder: Path) -> bool:
    """Tell whether `folder` holds nothing, but for a draft that was never committed."""
    return all(entry.name == _DRAFT for entry in folder.iterdir())


def _check_way_is_clear(draft: Path, folder: Path) -> None:
    """Refuse now what could not be moved into place once it is committed."""
    for source in draft.rglob("*"):
        target = folder / source.relative_to(draft)
        _check_stays_inside(target, source, folder)
        if target.exists() and target.is_dir() != source.is_dir():
            raise OSError(0, f"{target.name} is in the way")
        if target.is_dir() and not os.access(target, os.W_OK):
            raise OSError(0, f"{target.name} is read-only")


def _check_stays_inside(target: Path, source: Path, folder: Path) -> None:
    """A link to a file is replaced, but one to a folder would be followed."""
    if source.is_symlink() or not is_inside(target if source.is_dir() else target.parent, folder):
        raise OSError(0, f"{target.name} is a link that leads out of it")


def _install(folder: Path) -> None:
    committed = folder / _COMMITTED
    if not committed.exists():
        return
    # The folder may have come from somebody else, with whatever they put in it.
    _check_stays_inside(committed, committed, folder)
    sources = sorted(committed.rglob("*"))
    for source in sources:
        _check_stays_inside(folder / source.relative_to(committed), source, folder)
    _sync(folder)
    for source in sources:
        target = folder / source.relative_to(committed)
        if source.is_dir():
            target.mkdir(exist_ok=True)
        else:
            source.replace(target)
    _sync_folders(folder, like=committed)
    shutil.rmtree(committed)


def _sync_folders(root: Path, like: Path) -> None:
    for path, _, _ in os.walk(like):
        _sync(root / Path(path).relative_to(like))


def _sync(folder: Path) -> None:
    # Some network and FUSE file systems cannot sync a folder.
    with _opened(folder) as handle, suppress(OSError):
        os.fsync(handle)


@contextmanager
def _opened(folder: Path) -> Iterator[int]:
    handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        yield handle
    finally:
        os.close(handle)
