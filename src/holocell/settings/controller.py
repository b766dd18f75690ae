"""Settings of the driver for ros_control."""

from pydantic import Field

from holocell.settings.base import Settings


class ControllerSettings(Settings):
    """How the gate's motion is handed to a controller."""

    lead: float = Field(
        default=0.02, ge=0, le=0.2, description="How long motion is put off, to reach the controller [s]."
    )
    max_slip: float = Field(
        default=0.1, gt=0, le=5, description="Motion that is this far out of step stops the arm [s]."
    )
    timeout: float = Field(
        default=1.0, gt=0, le=30, description="An action server that is silent for this long is absent [s]."
    )
    stream_rate: float = Field(default=125.0, ge=20, le=1000, description="Streamed commands a second [Hz].")
