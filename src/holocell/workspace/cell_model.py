"""A cell: the arm, the scan, and the scene that the map and the operator's edits make."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from holocell.geometry.arrays import frozen
from holocell.mapping.scan import Scan
from holocell.robot.model import Robot
from holocell.settings.cell import CellSettings
from holocell.workspace.building import clearance_for
from holocell.workspace.choices import Choices, LinkPairs
from holocell.workspace.history import History
from holocell.workspace.history_file import squared, unedited
from holocell.workspace.overlay import marked, painted
from holocell.workspace.padding import keep_out_of
from holocell.workspace.scene import Scene


class _ScanOnDemand:
    """A field that takes a scan, or a function that is called for it. Planning never needs the scan."""

    def __get__(self, cell: "Cell | None", owner: type) -> Scan:
        if cell is None:
            raise AttributeError  # Tells the dataclass that the field has no default.
        scan: Scan | Callable[[], Scan] = vars(cell)["scan"]
        return scan() if callable(scan) else scan

    def __set__(self, cell: "Cell", scan: Scan | Callable[[], Scan]) -> None:
        vars(cell)["scan"] = scan


@dataclass(frozen=True, eq=False)
class Cell:
    """An arm, where it stands in a scan, and the map of what is round it.

    `edits` is None in a cell that comes straight from a scan. Saving it over another takes up that one's.
    `urdf` is where its folder has the robot. `disabled_pairs` are the links that may touch, from an SRDF.
    """

    robot: Robot
    scan_from_base: np.ndarray
    scene: Scene
    scan: _ScanOnDemand = _ScanOnDemand()
    settings: CellSettings  # type: ignore[misc]  # The field above only looks as if it had a default.
    edits: History | None = None
    urdf: str = "robot/robot.urdf"
    disabled_pairs: LinkPairs = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "scan_from_base", frozen(self.scan_from_base))

    @cached_property
    def history(self) -> History:
        """The cell's variants, and what can be undone."""
        padding = self.settings.workspace.padding
        return self.edits or squared(unedited(self.scene.grid, padding), self.scene, padding)

    @property
    def choices(self) -> Choices:
        """What a new scan keeps."""
        return Choices(settings=self.settings, disabled_pairs=self.disabled_pairs)

    @property
    def may_touch(self) -> frozenset[frozenset[str]]:
        """`disabled_pairs`, as a collision checker takes them."""
        return frozenset(map(frozenset, self.disabled_pairs))

    def changed(self, **fields: Any) -> Self:
        """As `dataclasses.replace`, which would read the scan."""
        return replace(self, **{"scan": vars(self)["scan"], **fields})

    def at_revision(self, revision: int) -> Self:
        """Return the same cell under another revision."""
        return self.changed(scene=replace(self.scene, revision=revision))

    def showing(self, history: History) -> Self:
        """Return the cell with the scene that `history` gives. What has not changed is not made again."""
        scene, settings, variant = self.scene, self.settings, history.now.variant
        grid, keep_out, clearance = scene.grid, scene.keep_out, scene.clearance
        if history.padding_now != settings.workspace.padding:
            settings = settings.overridden({"workspace": {"padding": history.padding_now}}, "the padding")
        if clearance.padding_levels != settings.workspace.padding_levels:
            arm = self.robot, scene.scanned_joints, self.scan_from_base
            clearance = clearance_for(history.scanned, self.scan, *arm, settings.workspace)
        if history.scanned is not self.history.scanned or variant.voxels != self.history.now.variant.voxels:
            grid = painted(history.scanned, *marked(history.overlay))
        if grid is not scene.grid or clearance is not scene.clearance:
            keep_out = keep_out_of(grid, clearance.padding_levels, clearance, history.overlay)
        scene = replace(
            scene,
            grid=grid,
            keep_out=keep_out,
            clearance=clearance,
            zones=tuple(each.zone() for each in variant.zones),
            attachments=tuple(each.attachment() for each in variant.attachments),
        )
        return self.changed(scene=scene, settings=settings, edits=history)
