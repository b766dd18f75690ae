"""Settings for placing work, tracking a board and calibrating a hand-held robot."""

from pydantic import Field

from holocell.settings.base import Settings


class PlacingSettings(Settings):
    """What touched points must show before they place a workpiece or a plane. Lengths are in metres."""

    least_height: float = Field(
        default=0.03, gt=0, description="How far each point must lie from the line through the others"
    )
    tolerance: float = Field(
        default=0.005, gt=0, description="By how much a touched distance may differ from the model's"
    )
    timeout: float = Field(default=0.1, gt=0, le=1, description="An older pose of the body is stale [s]")


class BoardSettings(Settings):
    """What a view of an ArUco board must show before its pose is believed."""

    least_markers: int = Field(default=3, ge=2, description="How many markers must be seen and agree")
    max_error: float = Field(default=1.0, gt=0, description="The corners' largest rms residual [pixels]")
    max_edge_shift: float = Field(
        default=1.5, gt=0, description="How far blur may seem to shrink or swell the markers [pixels]"
    )
    corner_noise: float = Field(default=0.2, gt=0, description="The least noise that is assumed [pixels]")
    max_position_bound: float = Field(
        default=0.01, gt=0, description="How loosely a view may hold the camera's position, at 3 sigma [m]"
    )
    max_angle_bound: float = Field(default=0.03, gt=0, description="And its attitude [rad]")


class CalibrationSettings(Settings):
    """What a hand-held robot's calibration must show before it is saved."""

    min_turn: float = Field(
        default=0.1, gt=0, description="How far the robot's stillest axis must swing, as an rms [rad]"
    )
    max_wander: float = Field(default=0.002, gt=0, description="How far a pivot's tip may move, rms [m]")
    tolerance: float = Field(
        default=0.003, gt=0, description="By how much a distance between pivots may differ from its own [m]"
    )
    max_position_error: float = Field(
        default=0.01, gt=0, description="The largest typical gap between camera and motion capture [m]"
    )
    max_angle_error: float = Field(default=0.03, gt=0, description="And the largest typical angle [rad]")
    max_uncertainty: float = Field(
        default=0.002, gt=0, description="How loosely the motion may hold the camera's position [m]"
    )
