"""Settings for finding the arm in a scan."""

from pydantic import Field

from holocell.settings.base import Settings


class ReferencingSettings(Settings):
    """How far to search, and what a fit must show before it is believed."""

    search_radius: float = Field(
        default=0.7, gt=0, le=3, description="How far from the seed the base may stand, in any direction [m]."
    )
    tolerance: float = Field(
        default=0.012,
        gt=0,
        le=0.1,
        description="How far depth and tracking may displace a scanned surface [m]. "
        "Allowances for the scan's noise and the arm's size are added.",
    )
    min_explained: float = Field(
        default=0.65,
        ge=0,
        le=1,
        description="The least share of the arm's visible surface that must lie on the scan [0 to 1].",
    )
    min_coverage: float = Field(
        default=0.12,
        ge=0,
        le=1,
        description="The least share of the arm's whole surface that must lie on the scan [0 to 1].",
    )
    max_seen_through: float = Field(
        default=0.08,
        ge=0,
        le=1,
        description="The largest share of the visible surface in space seen to be empty [0 to 1].",
    )
    min_link_explained: float = Field(
        default=0.3,
        ge=0,
        le=1,
        description="The least share of a large or seen-through link that must lie on the scan [0 to 1].",
    )
    max_joint_gain: float = Field(
        default=0.025,
        gt=0,
        description="How much more of the arm may fit with another value for one joint [share].",
    )
    min_lead: float = Field(
        default=1.25,
        ge=1,
        description="How many times larger the misfit of any other pose must be [ratio].",
    )
    max_uncertainty: float = Field(
        default=0.03,
        gt=0,
        description="How loosely the scan may hold the pose, measured at half the arm's reach [m].",
    )
