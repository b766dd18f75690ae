"""The `spray_planner` node: a spray job and the robot's pose in, slide and valve commands out."""

from pathlib import Path

import numpy as np
import rospy
from visualization_msgs.msg import Marker

from holocell import msg
from holocell.errors import InputError
from holocell.geometry.transforms import apply, transform
from holocell.handheld.descriptions import SPRAYER_ROOT
from holocell.handheld.live.spray_session import SpraySession, corner_landmarks
from holocell.handheld.placing import Placement
from holocell.handheld.spraying.commands import SprayCommand
from holocell.handheld.spraying.job import EXAMPLES, load_job
from holocell.handheld.spraying.workpiece import Workpiece
from holocell.nodes.handheld_base import path_parameter, text_parameter
from holocell.nodes.handheld_display import gone, guide
from holocell.nodes.handheld_planner import HandheldPlanner
from holocell.nodes.markers import VIOLET
from holocell.nodes.sweep_markers import SWEEP_NAMES, sweep_markers

_BEFORE_THE_USER = np.array([0.9, 0, 1.2])
_FIXTURE = np.array([(0, 0, 0), (0.1, 0, 0), (0, 0.1, 0)])


class SprayPlanner(HandheldPlanner):
    """Sprays `~job`. `~landmarks` are the points to touch, as `x,y,z;x,y,z;x,y,z`."""

    session: SpraySession

    def __init__(self) -> None:
        if not (name := text_parameter("job")):
            raise InputError("there is nothing to spray. Launch with job:=FILE.")
        super().__init__(f"{Path(name).stem.replace(':', '-')}.npz")
        workpiece = load_job(name if name in EXAMPLES else path_parameter("job") or name).workpiece
        settings, timeout = self.settings.spraying, 2 * self.settings.rig.quiet
        self._mask_bytes = (settings.inkjet.jets + 7) // 8 if settings.nozzle == "inkjet" else 0
        self._nozzle = rospy.Publisher("handheld/nozzle", msg.NozzleCommand, queue_size=20, tcp_nodelay=True)
        landmarks, placement = self._placing(workpiece)
        session = SpraySession(workpiece, landmarks, settings, placement, self.progress_file, timeout)
        self.start(session, SPRAYER_ROOT)

    def send(self, output: SprayCommand) -> None:
        stamp, size = rospy.Time.from_sec, self._mask_bytes
        windows = [
            msg.ValveWindow(
                stamp(burst.start), stamp(burst.end), burst.mask.to_bytes(size, "little") if size else b""
            )
            for burst in output.bursts
        ]
        self._nozzle.publish(
            stamp(output.start), stamp(output.end), output.slide, windows, output.hold is not None
        )

    def guides(self) -> list[Marker]:
        sweep, pose, path = self.session.sweep(), self.session.work_from_robot, self.session.sprayer.path
        if self.session.world_from_work is None:
            return gone(*SWEEP_NAMES, "path")
        markers = gone(*SWEEP_NAMES) if sweep is None else sweep_markers(sweep, rospy.get_time())
        if sweep is None or pose is None or len(path) < 2:
            return markers + gone("path")
        # At the wanted speed, which is steadier to look at than the hand's.
        ahead = sweep.speed * self.settings.spraying.period * np.arange(1, len(path) + 1)
        points = apply(pose, np.outer(path, (0, 0, 1))) + np.outer(ahead, sweep.direction)
        return [*markers, guide("path", Marker.LINE_STRIP, 0.003, VIOLET, points)]

    def _placing(self, workpiece: Workpiece) -> tuple[np.ndarray, Placement]:
        simulated = transform(None, _BEFORE_THE_USER - workpiece.surface.points.mean(axis=0))
        if text := text_parameter("landmarks"):
            try:
                given = np.array([[float(x) for x in point.split(",")] for point in text.split(";")])
            except ValueError as error:
                raise InputError(f"landmarks is {text!r}. Give x,y,z;x,y,z;x,y,z in metres.") from error
            return given, self.placement("workpiece", simulated, given)
        corners = corner_landmarks(workpiece.surface.mesh)
        try:
            return corners, self.placement("workpiece", simulated, corners)
        except InputError:  # Too small or slim to be placed by its own points, so its frame is touched.
            return _FIXTURE, self.placement("workpiece", simulated)


main = SprayPlanner.main
