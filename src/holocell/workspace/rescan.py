"""Carrying the operator's edits and choices over to a new map."""

from dataclasses import replace

import numpy as np

from holocell.robot.likeness import difference
from holocell.workspace.cell_model import Cell
from holocell.workspace.choices import Choices
from holocell.workspace.grid import FREE, OCCUPIED, UNSEEN, VoxelGrid
from holocell.workspace.history import History
from holocell.workspace.overlay import occupied_only_in, painted, regridded


def with_later_choices(cell: Cell, since: Choices, saved: Cell) -> Cell:
    """Return `cell` with the choices that `saved` has made `since`. Another arm inherits no pairs."""
    choices, scene = cell.choices.with_changes(since, saved.choices), cell.scene
    pairs = tuple(pair for pair in choices.disabled_pairs if set(pair) <= cell.robot.link_index.keys())
    if choices.disabled_pairs == saved.choices.disabled_pairs and difference(cell.robot, saved.robot):
        pairs = ()
    if dropped := len(choices.disabled_pairs) - len(pairs):
        warning = (
            f"the arm has changed, so {dropped} of the pairs of links that could touch are checked again. "
            "Give its SRDF."
        )
        scene = replace(scene, warnings=(*scene.warnings, warning))
    return cell.changed(settings=choices.settings, disabled_pairs=pairs, scene=scene)


def carried_over(history: History, scanned: VoxelGrid, padding: float) -> tuple[History, list[str]]:
    """Return `history` over the new map, and what the operator should know.

    A removal was a verdict on the old scan. Where a new one finds the voxel occupied, the removal is
    dropped from every step, so that no undo or change of variant clears the voxel unasked.
    """
    old, warnings = history.scanned, []
    is_same_grain = old.resolution == scanned.resolution
    is_same_map = is_same_grain and not (
        len(occupied_only_in(scanned, old)) or len(occupied_only_in(old, scanned))
    )

    def kept(overlay: VoxelGrid) -> VoxelGrid:
        if not is_same_grain:
            return regridded(overlay, scanned.resolution)
        removed = overlay.indices(FREE)
        return painted(overlay, removed[scanned.states_of(removed) == OCCUPIED], UNSEEN)

    if not is_same_map:
        for name, variant in history.now.variants.items():
            removed = variant.voxels.grid(old.resolution).centres(FREE)
            back = removed[scanned.states_at(removed) == OCCUPIED]
            if len(back):
                place = ", ".join(f"{value:.2f}" for value in np.mean(back, axis=0))
                warnings.append(
                    f"the new scan finds something in {len(back)} of the voxels removed in the variant "
                    f"{name}, round ({place}), so they are occupied again. Look there before removing them."
                )
        history = history.with_overlays(kept)
    history = replace(history, scanned=scanned, padding=padding)
    if history.padding_now < padding - 1e-9:
        warnings.append(
            f"the padding stays {history.padding_now:g} m, as it was edited, though the settings give "
            f"{padding:g} m. Edit the padding to change it."
        )
    return history, warnings
