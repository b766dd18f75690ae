"""The `workspace` node: builds the scene, and owns the cell on disk."""

import threading
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import rospy
from visualization_msgs.msg import MarkerArray

import holocell.msg as msg
import holocell.srv as srv
from holocell.errors import CellError, HolocellError, InputError, ReferencingError
from holocell.nodes import markers
from holocell.nodes.jobs import Job
from holocell.nodes.messages import joints_of, matrix_of
from holocell.nodes.moveit_export import MoveItExport
from holocell.nodes.program_editing import ProgramEditing
from holocell.nodes.runtime import OK, WARN, Node, latched
from holocell.nodes.scan_client import fetch_scan
from holocell.nodes.scene_messages import changes_message, edit_of, state_message
from holocell.nodes.state import Latest
from holocell.robot.likeness import difference
from holocell.workspace.building import build_scene
from holocell.workspace.cell import MANIFEST, Cell, check_destination, save_cell
from holocell.workspace.choices import Choices
from holocell.workspace.editor import CellEditor
from holocell.workspace.grid import OCCUPIED

_WATCH_PERIOD = 0.2
"""How often the folder is looked at for what others have saved [s]."""
_OVERRIDDEN = "~overridden"
"""The cell's own choices at the launch, while those that the launch gave instead are still to be saved."""


class Workspace(Node):
    """Builds and edits the scene. The one that it publishes is always the one saved in `~cell`.

    Attributes:
        folder: Where the cell is saved.
        cell: The cell as last published; None until there is a scene.
        listeners: Each is called with the new cell, on a thread that no edit waits for. Of a burst of
            edits it may hear only the last. One that is added in `__init__` hears of a reopened cell too.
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
        self._states = latched("scene/state", msg.SceneState)
        self._changes = rospy.Publisher("scene/changes", msg.VoxelChanges, queue_size=100)
        self._editor: CellEditor | None = None
        self._editing = threading.Lock()
        self._is_new = threading.Event()
        self._shown: set[str] = set()
        check_destination(self.folder)
        if (self.folder / MANIFEST).exists():
            self.cell = self._on_disk()

    def spin(self) -> None:
        self.listeners.append(ProgramEditing(self, self.folder, lambda: self.cell).refresh)
        if self.cell is None:
            settings = self.settings.workspace
            self._states.publish(
                header=self.base_header(),
                resolution=settings.resolution,
                padding_levels=settings.padding_levels,
            )
        else:
            self._announce(None, self.cell)
        threading.Thread(target=self._tell_listeners, daemon=True).start()
        rospy.Service("scene/edit", srv.EditScene, self._edit)
        rospy.Service("scene/get_voxels", srv.GetVoxels, self._voxels)
        rospy.Timer(rospy.Duration.from_sec(_WATCH_PERIOD), self.guarded(self._watch))
        Job("build_scene", msg.BuildSceneAction, self._build)
        super().spin()

    def health(self) -> tuple[int, str, dict[str, Any]]:
        scene, values = self.cell.scene if self.cell else None, {"cell": self.folder}
        if scene is None:
            return OK, "no scene yet", values
        if scene.warnings:
            return WARN, " ".join(scene.warnings), values
        return OK, f"revision {scene.revision}", values

    def _on_disk(self) -> Cell:
        self._editor = self._editor or CellEditor(self.folder)
        cell = self._editor.refresh()
        if cell is not self.cell and (how := difference(cell.robot, self.robot)):
            raise CellError(
                f"{self.folder} was mapped for another arm: {how}. Leave out urdf:=, or give another cell:=."
            )
        return cell

    def _choices(self, saved: Choices | None) -> Choices:
        """What the launch gave is saved once, and gives way to whatever the user has saved after it."""
        launched = Choices.checked(
            {"settings": self.settings, "disabled_pairs": rospy.get_param("disabled_pairs", [])}
        )
        if saved is None:
            return launched
        overridden = rospy.get_param(_OVERRIDDEN, "")
        return launched.with_changes(Choices.from_json(overridden), saved) if overridden else saved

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
        with self._editing:
            saved = self._on_disk().choices if (self.folder / MANIFEST).exists() else None
        choices = self._choices(saved)
        scene = build_scene(scan, self.robot, joints, scan_from_base, choices.settings.workspace)
        cell = Cell(
            self.robot, scan_from_base, scene, scan, choices.settings, disabled_pairs=choices.disabled_pairs
        )
        job.stage("saving the cell")
        with self._editing:
            revision = self.cell.scene.revision + 1 if self.cell else 1
            scene = save_cell(cell.at_revision(revision), self.folder, since=saved or Choices()).scene
            rospy.set_param(_OVERRIDDEN, "")
            self._publish(self._on_disk())
        return {
            "revision": scene.revision,
            "occupied_voxels": len(scene.grid.indices(OCCUPIED)),
            "warnings": list(scene.warnings),
        }

    def _edit(self, request: Any) -> dict[str, Any]:
        with self._editing:
            error = ""
            try:
                edit = edit_of(request)
                if self.cell is None or self._editor is None:
                    raise InputError(
                        "there is no scene yet. Scan the cell, find the arm and build the scene."
                    )
                self._publish(self._on_disk())
                self._publish(self._editor.apply(edit))
            except HolocellError as refusal:
                error = str(refusal)
            return {"error": error, "revision": self.cell.scene.revision if self.cell else 0}

    def _voxels(self, _: Any) -> dict[str, Any]:
        cell, header = self.cell, self.base_header()
        if cell is None:
            return {"voxels": msg.VoxelChanges(header=header, resolution=self.settings.workspace.resolution)}
        return {"voxels": changes_message(header, None, cell.scene)}

    def _watch(self, _: Any) -> None:
        with self._editing:
            if self.cell is not None or (self.folder / MANIFEST).exists():
                self._publish(self._on_disk())

    def _publish(self, cell: Cell) -> None:
        before, self.cell = self.cell, cell
        if before is None or before.scene.revision != cell.scene.revision:
            self._announce(before, cell)

    def _announce(self, before: Cell | None, cell: Cell) -> None:
        header = self.base_header()
        self._scenes.publish(header, cell.scene.revision, cell.scene.to_bytes())
        self._states.publish(state_message(header, cell))
        self._changes.publish(changes_message(header, before.scene if before else None, cell.scene))
        self._is_new.set()

    def _tell_listeners(self) -> None:
        while self._is_new.wait():
            self._is_new.clear()
            cell = self.cell
            for listener in (*self.listeners, self._show):
                try:
                    self.guarded(listener)(cell)
                except Exception:  # noqa: BLE001 (the others must go on hearing of new scenes)
                    rospy.logerr(traceback.format_exc())

    def _show(self, cell: Cell) -> None:
        header, grid = self.base_header(), cell.scene.grid
        shapes = markers.shapes(header, self.frame(self.robot.tip_link), cell.scene)
        # All that were ever shown, as a slow viewer may miss the message in which one went.
        self._shown |= {each.ns for each in shapes}
        gone = [markers.deletion(header, name) for name in self._shown - {each.ns for each in shapes}]
        self._markers.publish(
            [markers.voxels(header, grid.centres(OCCUPIED), grid.resolution), *shapes, *gone]
        )


main = Workspace.main
