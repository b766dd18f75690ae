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
