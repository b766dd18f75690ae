"""Settings of live headsets and depth cameras."""

from pydantic import Field

from holocell.settings.base import Settings


class HeadsetSettings(Settings):
    """What is asked of a live source, and how long it may take."""

    timeout: float = Field(default=5.0, gt=0, description="A stream this long silent is opened again [s].")
    retry_period: float = Field(default=1.0, gt=0, description="The wait before it is opened again [s].")
    ahat_divisor: int = Field(default=3, ge=1, le=255, description="Every nth AHAT frame is sent, of 45 Hz.")
    mesh_period: float = Field(
        default=2.0, ge=0, description="The time between requests for the spatial mesh; 0 asks for none [s]."
    )
    mesh_radius: float = Field(default=10.0, gt=0, description="The mesh's reach from the scan's origin [m].")
    mesh_density: float = Field(default=1000.0, gt=0, description="The mesh's triangles per cubic metre.")
    longest_delay: float = Field(
        default=0.5, gt=0, description="Stamps that are always older than this are on another clock [s]."
    )
    tf_wait: float = Field(default=0.3, ge=0, description="How long a depth image waits for its pose [s].")
