"""An IMU and late or rare fixes, fused into the pose of a wrist or a hand-held robot.

tracker = make_filter(FusionSettings())
tracker.add_imu(time, gyro, accel, mag)          # as each arrives
tracker.add_fix(Fix(stamp, position, quaternion))  # as each arrives, however late
tracker.estimate()
"""

from holocell.settings.fusion import FusionSettings
from holocell.tracking.fusion_types import PoseFilter


def make_filter(settings: FusionSettings) -> PoseFilter:
    """Build the filter that `settings.method` names. Its code is compiled before this returns."""
    if settings.method == "published":
        from holocell.tracking.published_fusion import PublishedFilter

        return PublishedFilter(settings)

    from holocell.tracking.kalman_fusion import KalmanFilter

    return KalmanFilter(settings)
