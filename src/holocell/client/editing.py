"""Editing a running cell's scene. Places are in the base frame, and each edit returns the new revision."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from holocell.client._connection import Connection, Message
from holocell.client._messages import place_message, vector_message
from holocell.errors import CellError


@dataclass(frozen=True, eq=False)
class Region:
    """A solid shape. Its `place` is the centre as x, y, z, or a 4x4 pose. Lengths are in metres."""

    shape: Literal["box", "sphere", "cylinder"]
    place: ArrayLike
    size: ArrayLike

    @classmethod
    def box(cls, place: ArrayLike, sides: ArrayLike) -> Self:
        """A box with three sides."""
        return cls("box", place, sides)

    @classmethod
    def sphere(cls, place: ArrayLike, diameter: float) -> Self:
        """A sphere."""
        return cls("sphere", place, (diameter,) * 3)

    @classmethod
    def cylinder(cls, place: ArrayLike, diameter: float, height: float) -> Self:
        """A cylinder along its z axis."""
        return cls("cylinder", place, (diameter, diameter, height))


class SceneEditor:
    """`CellClient.scene`. Every edit is saved in the cell."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._edited = 0

    def revision(self) -> int:
        """Return the scene's revision, which is 0 until it has been built."""
        return max(self._edited, self._connection.latest("scene/state", "holocell/SceneState")["revision"])

    def voxels(self) -> np.ndarray:
        """Return the centre of each occupied voxel, (N, 3)."""
        voxels = self._connection.call("scene/get_voxels", "holocell/GetVoxels", {})["voxels"]
        return (np.reshape(voxels["added"], (-1, 3)) + 0.5) * voxels["resolution"]

    def add_voxels(self, where: Region | ArrayLike) -> int:
        """Occupy a region, or the voxels that hold some points."""
        return self._edit("add_voxels", **_selection(where))

    def remove_voxels(self, where: Region | ArrayLike) -> int:
        """Free a region, or the voxels that hold some points."""
        return self._edit("remove_voxels", **_selection(where))

    def move_voxels(self, where: Region | ArrayLike, offset: ArrayLike) -> int:
        """Shift the occupied voxels there by `offset`, rounded to whole voxels."""
        return self._edit("move_voxels", offset=vector_message(offset), **_selection(where))

    def set_zone(self, name: str, region: Region, kind: Literal["no_go", "touch"] = "no_go") -> int:
        """Keep the arm out of a region, or let the tool touch what is in it."""
        return self._edit("set_zone", zone={"name": name, "kind": kind, "region": _region_message(region)})

    def remove_zone(self, name: str) -> int:
        """Remove a zone."""
        return self._edit("remove_zone", name=name)

    def attach(self, name: str, region: Region, tip: ArrayLike | None = None) -> int:
        """Put a tool or part on the flange, in whose frame `region` and `tip` are. Waypoints place `tip`."""
        attachment = {"name": name, "region": _region_message(region), "has_tip": tip is not None}
        tip_message = {} if tip is None else {"tip": place_message(tip)}
        return self._edit("set_attachment", attachment=attachment | tip_message)

    def detach(self, name: str) -> int:
        """Take a tool or part off the flange."""
        return self._edit("remove_attachment", name=name)

    def set_padding(self, levels: int) -> int:
        """Pad obstacles by so many half voxels."""
        return self._edit("set_padding", padding_levels=levels)

    def new_variant(self, name: str) -> int:
        """Copy the variant in use, and use the copy."""
        return self._edit("new_variant", name=name)

    def use_variant(self, name: str) -> int:
        """Switch to another variant's edits."""
        return self._edit("use_variant", name=name)

    def remove_variant(self, name: str) -> int:
        """Forget a variant."""
        return self._edit("remove_variant", name=name)

    def undo(self) -> int:
        """Take back the last edit."""
        return self._edit("undo")

    def redo(self) -> int:
        """Make the last undone edit again."""
        return self._edit("redo")

    def _edit(self, action: str, **fields: Any) -> int:
        reply = self._connection.call("scene/edit", "holocell/EditScene", {"action": action} | fields)
        if reply["error"]:
            raise CellError(reply["error"])
        self._edited = reply["revision"]
        return self._edited


def _region_message(region: Region) -> Message:
    return {"shape": region.shape, "pose": place_message(region.place), "size": vector_message(region.size)}


def _selection(where: Region | ArrayLike) -> Message:
    if isinstance(where, Region):
        return {"region": _region_message(where)}
    return {"points": [vector_message(point) for point in np.atleast_2d(where)]}
