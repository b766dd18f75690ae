"""The `workspace` node: builds the scene, and owns the cell on disk."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import rospy
from visualization_msgs.msg import MarkerArray

import holocell.msg as msg
from holocell.errors import CellError, ReferencingError
from holocell.nodes import markers
from holocell.nodes.jobs import Job
from holocell.nodes.messages import joints_of, matrix_of
from holocell.nodes.moveit_export import MoveItExport
from holocell.nodes.runtime import OK, WARN, Node, latched
from holocell.nodes.scan_client import fetch_scan
from holocell.nodes.state import Latest
from holocell.robot.likeness import difference
from holocell.workspace.building import build_scene
from holocell.workspace.cell import MANIFEST, Cell, check_destination, open_cell, save_cell
from holocell.workspace.grid import OCCUPIED


class Workspace(Node):
    """Serves the `build_scene` action. The scene that it publishes is always the one saved in `~cell`.

    Attributes:
        folder: Where the cell is saved.
        cell: The cell as last published; None until there is a scene.
        listeners: Each is called with every new cell, in order, off the path of the edit that made it.
            One that is added in `__init__` hears of a reopened cell too.
    """

    needs_visuals = True

    def __init__(self) -> None:
        super().__init__()
        self.folder = Path(rospy.get_param("~cell")).expanduser()
        self.cell: Cell | None = None
        self.listeners: list[Callable[[Cell], None]] = []
        self._fit: Latest[msg.Fit] = Latest(self, "fit", msg.Fit)
        self._scenes = latched("scene", msg.Scene)
        self._markers = latched("scene/markers", MarkerArray)
        self.listeners.append(MoveItExport(self).show)
        check_destination(self.folder)
        if (self.folder / MANIFEST).exists():
            self.cell = self._reopened()

    def spin(self) -> None:
        if self.cell is not None:
            self._publish(self.cell)
        Job("build_scene", msg.BuildSceneAction, self._build)
        super().spin()

    def health(self) -> tuple[int, str, dict[str, Any]]:
        scene, values = self.cell.scene if self.cell else None, {"cell": self.folder}
        if scene is None:
            return OK, "no scene yet", values
        if scene.warnings:
            return WARN, " ".join(scene.warnings), values
        return OK, f"revision {scene.revision}", values

    def _reopened(self) -> Cell:
        cell = open_cell(self.folder)
        if how := difference(cell.robot, self.robot):
            raise CellError(
                f"{self.folder} was mapped for another arm: {how}. Leave out urdf:=, or give another cell:=."
            )
        return cell

    def _build(self, _: msg.BuildSceneGoal, job: Job) -> dict[str, Any]:
        job.stage("fetching the scan")
        scan, scan_id, scanned = fetch_scan()
        fit = self._fit.wait_for(lambda fit: fit.scan_id == scan_id)
        if fit is None:
            raise ReferencingError(
                "the arm has not been found in this scan. Find it first; "
                "if tracking was lost during the scan, clear the scan and walk round again."
            )
        scan_from_base = matrix_of(fit.scan_from_base)
        joints = joints_of(scanned if scanned.name else fit.joints, self.robot, "the scanned pose")
        job.stage("building the map")
        scene = build_scene(scan, self.robot, joints, scan_from_base, self.settings.workspace)
        job.stage("saving the cell")
        cell = save_cell(Cell(self.robot, scan_from_base, scene, scan, self.settings), self.folder)
        self._publish(cell)
        scene = cell.scene
        return {
            "revision": scene.revision,
            "occupied_voxels": len(scene.grid.indices(OCCUPIED)),
            "warnings": list(scene.warnings),
        }

    def _publish(self, cell: Cell) -> None:
        self.cell, scene, header = cell, cell.scene, self.base_header()
        self._scenes.publish(header, scene.revision, scene.to_bytes())
        self._markers.publish([markers.voxels(header, scene.grid.centres(OCCUPIED), scene.grid.resolution)])
        for listener in self.listeners:
            self.guarded(listener)(cell)


main = Workspace.main
