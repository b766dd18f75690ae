"""edits.json, squared with the files that people may change: map.bt and cell.yaml have the last word."""

from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from holocell.formats import limits
from holocell.formats.text import decode
from holocell.settings.base import Settings
from holocell.workspace.entries import AttachmentEntry, ZoneEntry
from holocell.workspace.grid import UNSEEN, VoxelGrid
from holocell.workspace.history import FIRST_VARIANT, History, PackedGrid, Step, Variant
from holocell.workspace.manifest import refusal
from holocell.workspace.overlay import blank, marked, painted
from holocell.workspace.scene import Scene


class _Record(Settings):
    """A variant is written once. A step is the name in use, and the place of each name in `variants`."""

    padding: float = Field(ge=0, le=0.5)
    covered: PackedGrid = Field(description="What the scan has where the variant in use differs.")
    variants: tuple[Variant, ...]
    steps: tuple[tuple[str, dict[str, int]], ...]
    position: int

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 <= self.position < len(self.steps) or not all(
            name in places and all(0 <= place < len(self.variants) for place in places.values())
            for name, places in self.steps
        ):
            raise ValueError("it refers to a step or a variant that it lacks")
        return self


def history_text(history: History) -> str:
    """Return the content of edits.json."""
    places: dict[Variant, int] = {}
    steps = tuple(
        (step.in_use, {name: places.setdefault(each, len(places)) for name, each in step.variants.items()})
        for step in history.steps
    )
    edited, scanned = marked(history.overlay)[0], history.scanned
    covered = PackedGrid.of(painted(blank(scanned.resolution), edited, scanned.states_of(edited)))
    record = _Record.model_construct(
        padding=history.padding,
        covered=covered,
        variants=tuple(places),
        steps=steps,
        position=history.position,
    )
    return record.model_dump_json(indent=1) + "\n"


def read_history(path: Path, grid: VoxelGrid) -> History:
    """Read edits.json, given the edited map that was saved with it."""
    try:
        record = _Record.model_validate_json(decode(limits.CELL_TEXT_BYTES.read(path), str(path)))
    except ValidationError as error:
        raise refusal(path, error) from error
    steps = tuple(
        Step(in_use, {name: record.variants[place] for name, place in places.items()})
        for in_use, places in record.steps
    )
    history = History(grid, record.padding, steps, record.position)
    edited = marked(history.overlay)[0]
    scanned = painted(grid, edited, record.covered.grid(grid.resolution).states_of(edited))
    return replace(history, scanned=scanned.trimmed())


def unedited(grid: VoxelGrid, padding: float) -> History:
    """Return the history of a map that nobody has edited."""
    variant = Variant(voxels=PackedGrid.of(blank(grid.resolution)))
    return History(grid, padding, (Step(FIRST_VARIANT, {FIRST_VARIANT: variant}),))


def squared(history: History, scene: Scene, padding: float) -> History:
    """Take whatever `scene` and `padding` have that `history` does not explain as one more edit."""
    edited, states = marked(history.overlay)
    holds = scene.grid.states_of(edited) == states
    scanned = painted(scene.grid, edited[holds], history.scanned.states_of(edited[holds])).trimmed()
    step = history.now.changed(
        voxels=PackedGrid.of(painted(history.overlay, edited[~holds], UNSEEN)),
        padding=history.now.variant.padding if np.isclose(padding, history.padding_now) else padding,
        zones=tuple(map(ZoneEntry.of, scene.zones)),
        attachments=tuple(map(AttachmentEntry.of, scene.attachments)),
    )
    before = history.now.variant
    # One rotation has several spellings, so the earlier entries are spelt anew before they are compared.
    respelt = history.now.changed(
        zones=tuple(ZoneEntry.of(each.zone()) for each in before.zones),
        attachments=tuple(AttachmentEntry.of(each.attachment()) for each in before.attachments),
    )
    return replace(history if step == respelt else history.then(step), scanned=scanned)
