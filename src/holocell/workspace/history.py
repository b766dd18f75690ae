"""What the operator has changed in a cell: its variants, and the steps to undo and redo."""

import base64
import math
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self

import numpy as np
from pydantic import Field, PositiveInt, model_validator

from holocell.errors import InputError
from holocell.settings.base import Settings
from holocell.workspace.entries import AttachmentEntry, ZoneEntry
from holocell.workspace.grid import MOST_VOXELS, OCCUPIED, VoxelGrid

FIRST_VARIANT = "default"
MOST_STEPS = 50
_FARTHEST_INDEX = 1 << 30


class PackedGrid(Settings):
    """A grid as text. It is packed once, so a long history costs little to save."""

    first_index: tuple[int, int, int]
    shape: tuple[PositiveInt, PositiveInt, PositiveInt]
    states: str

    @classmethod
    def of(cls, grid: VoxelGrid) -> Self:
        """Pack all that `grid` knows."""
        grid = grid.trimmed()
        text = base64.b64encode(zlib.compress(grid.states.tobytes(), 1)).decode()
        return cls.model_validate(
            {"first_index": grid.first_index.tolist(), "shape": grid.states.shape, "states": text}
        )

    def grid(self, resolution: float) -> VoxelGrid:
        """Unpack it."""
        unpacker = zlib.decompressobj()
        data = unpacker.decompress(base64.b64decode(self.states), math.prod(self.shape) + 1)
        if not unpacker.eof:
            raise ValueError("the voxels are cut short, or more than their shape says")
        states = np.frombuffer(data, np.uint8)
        return VoxelGrid(states.reshape(self.shape), np.array(self.first_index), resolution)

    @model_validator(mode="after")
    def _check(self) -> Self:
        try:
            is_sound = math.prod(self.shape) <= MOST_VOXELS and self.grid(1).states.max() <= OCCUPIED
        except (zlib.error, ValueError, OverflowError):
            is_sound = False
        if not is_sound or max(map(abs, self.first_index)) > _FARTHEST_INDEX:
            raise ValueError("the voxels are damaged")
        return self


class Variant(Settings):
    """The edits for one task. `voxels` is an overlay; without a `padding`, the map's own is used."""

    voxels: PackedGrid
    zones: tuple[ZoneEntry, ...] = ()
    attachments: tuple[AttachmentEntry, ...] = ()
    padding: float | None = Field(default=None, ge=0, le=0.5)


@dataclass(frozen=True)
class Step:
    """Every variant at one moment."""

    in_use: str
    variants: Mapping[str, Variant]

    @property
    def variant(self) -> Variant:
        """The one in use."""
        return self.variants[self.in_use]

    def changed(self, **fields: Any) -> "Step":
        """Return this step with other `fields` in the variant in use."""
        return Step(self.in_use, {**self.variants, self.in_use: self.variant.model_copy(update=fields)})


@dataclass(frozen=True, eq=False)
class History:
    """The map and its padding [m] as they were built, and the steps since, of which `position` holds now."""

    scanned: VoxelGrid
    padding: float
    steps: tuple[Step, ...]
    position: int = 0

    @property
    def now(self) -> Step:
        """The step that the scene shows."""
        return self.steps[self.position]

    @property
    def padding_now(self) -> float:
        """The padding in force [m]."""
        return self.padding if self.now.variant.padding is None else self.now.variant.padding

    @property
    def overlay(self) -> VoxelGrid:
        """The voxel edits in force."""
        return self.now.variant.voxels.grid(self.scanned.resolution)

    @property
    def can_undo(self) -> bool:
        """Whether there is an earlier step."""
        return self.position > 0

    @property
    def can_redo(self) -> bool:
        """Whether there is a later step."""
        return self.position < len(self.steps) - 1

    def then(self, step: Step) -> Self:
        """Take `step`, forgetting what was undone, and the oldest step if there are too many."""
        if step == self.now:
            return self
        steps = (*self.steps[: self.position + 1][-MOST_STEPS:], step)
        return replace(self, steps=steps, position=len(steps) - 1)

    def undone(self) -> Self:
        """Go back a step."""
        if not self.can_undo:
            raise InputError(f"there is nothing to undo. A cell keeps its last {MOST_STEPS} edits.")
        return replace(self, position=self.position - 1)

    def redone(self) -> Self:
        """Go forward a step."""
        if not self.can_redo:
            raise InputError("there is nothing to redo. Redo follows an undo, before any other edit.")
        return replace(self, position=self.position + 1)

    def with_overlays(self, change: Callable[[VoxelGrid], VoxelGrid]) -> Self:
        """Change the voxel edits of every variant in every step."""
        repacked = cache(lambda voxels: PackedGrid.of(change(voxels.grid(self.scanned.resolution))))
        changed = cache(lambda variant: variant.model_copy(update={"voxels": repacked(variant.voxels)}))
        steps = (Step(s.in_use, {name: changed(v) for name, v in s.variants.items()}) for s in self.steps)
        return replace(self, steps=tuple(steps))
