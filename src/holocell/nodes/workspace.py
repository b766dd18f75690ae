"""The `workspace` node: builds the scene, and owns the cell on disk."""

from pathlib import Path
from typing import Any

import rospy
from visualization_msgs.msg import MarkerArray

import holocell.msg as msg
from holocell.errors import CellError, ReferencingError
from holocell.nodes import markers
from holocell.nodes.jobs import Job
from holocell.nodes.messages import joints_of, matrix_of
from holocell.nodes.runtime import OK, WARN, Node, latched
from holocell.nodes.scan_client import fetch_scan
from holocell.nodes.state import Latest
from holocell.robot.likeness import difference
from holocell.workspace.building import build_scene
from holocell.workspace.cell import MANIFEST, Cell, check_destination, open_cell, save_cell
from holocell.workspace.grid import OCCUPIED
from holocell.workspace.scene import Scene


class Workspace(Node):
    """Serves the `build_scene` action. The scene that it publishes is always the one saved in `~cell`."""

    needs_visuals = True

    def __init__(self) -> None:
        super().__init__()
        self._folder = Path(rospy.get_param("~cell")).expanduser()
        self._scene: Scene | None = None
        self._fit: Latest[msg.Fit] = Latest(self, "fit", msg.Fit)
        self._scenes = latched("scene", msg.Scene)
        self._markers = latched("scene/markers", MarkerArray)
        check_destination(self._folder)
        if (self._folder / MANIFEST).exists():
            self._publish(self._reopened().scene)
        Job("build_scene", msg.BuildSceneAction, self._build)

    def health(self) -> tuple[int, str, dict[str, Any]]:
        scene, values = self._scene, {"cell": self._folder}
        if scene is None:
            return OK, "no scene yet", values
        if scene.warnings:
            return WARN, " ".join(scene.warnings), values
        return OK, f"revision {scene.revision}", values

    def _reopened(self) -> Cell:
        cell = open_cell(self._folder)
        if how := difference(cell.robot, self.robot):
            raise CellError(
                f"{self._folder} was mapped for another arm: {how}. Leave out urdf:=, or give another cell:=."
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
        scene = save_cell(Cell(self.robot, scan_from_base, scene, scan, self.settings), self._folder).scene
        self._publish(scene)
        return {
            "revision": scene.revision,
            "occupied_voxels": len(scene.grid.indices(OCCUPIED)),
            "warnings": list(scene.warnings),
        }

    def _publish(self, scene: Scene) -> None:
        self._scene, header = scene, self.base_header()
        self._scenes.publish(header, scene.revision, scene.to_bytes())
        self._markers.publish([markers.voxels(header, scene.grid.centres(OCCUPIED), scene.grid.resolution)])


main = Workspace.main
