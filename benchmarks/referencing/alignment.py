"""Alignment by walking, on real pairs of pose streams. They have no truth, so halves are compared."""

from collections.abc import Iterator

from benchmarks.real_data import DATA
from benchmarks.row import Row
from holocell.formats.tum import PoseTrack, read_tum
from holocell.geometry.transforms import pose_difference
from holocell.settings.alignment import AlignmentSettings
from holocell.tracking.walk_alignment import align_walk

RUNS = {
    "vicon": ("prime_sense*/*vicon*.csv", "prime_sense*/*camera*.csv"),
    "arm": ("robot_arm*/*base_link*.csv", "robot_arm*/*target*.csv"),
}


def rows() -> Iterator[Row]:
    """Yield each run's residuals, and how far apart the marker offsets from its two halves are."""
    settings = AlignmentSettings()
    for name, patterns in RUNS.items():
        mocap, camera = (read_tum(next((DATA / "two-frames").glob(pattern))) for pattern in patterns)
        whole = align_walk(mocap, camera, settings)
        yield Row(
            f"referencing.align_{name}_rms_mm", whole.pairs, 1000 * whole.position_rms, "reported", True
        )
        yield Row(f"referencing.align_{name}_rms_mrad", whole.pairs, 1000 * whole.angle_rms, "reported", True)
        early = camera.times < (camera.times[0] + camera.times[-1]) / 2
        first, second = (
            align_walk(mocap, PoseTrack(camera.times[half], camera.poses[half]), settings).marker_from_head
            for half in (early, ~early)
        )
        apart = 1000 * pose_difference(first, second)[0]
        yield Row(f"referencing.align_{name}_halves_mm", 2, apart, "<= 20", apart <= 20)
