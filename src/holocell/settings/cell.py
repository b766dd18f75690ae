"""All the settings of one cell."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field

from holocell.settings.alignment import AlignmentSettings
from holocell.settings.base import Settings
from holocell.settings.controller import ControllerSettings
from holocell.settings.dispatch import DispatchSettings
from holocell.settings.drawing import DrawSettings
from holocell.settings.following import FollowingSettings
from holocell.settings.fusion import FusionSettings
from holocell.settings.gate import GateSettings
from holocell.settings.guidance import GuidanceSettings
from holocell.settings.handheld import RigSettings
from holocell.settings.handheld_poses import BoardSettings, CalibrationSettings, PlacingSettings
from holocell.settings.headset import HeadsetSettings
from holocell.settings.intention import IntentionSettings
from holocell.settings.mapping import MappingSettings
from holocell.settings.pen import PenSettings
from holocell.settings.pen_tracking import PenTrackingSettings
from holocell.settings.planning import PlanningSettings
from holocell.settings.referencing import ReferencingSettings
from holocell.settings.rsi import RsiSettings
from holocell.settings.separation import SeparationSettings
from holocell.settings.source import SourceSettings
from holocell.settings.spraying import SpraySettings
from holocell.settings.workspace import WorkspaceSettings


class CellSettings(Settings):
    """One group for each stage."""

    headset: HeadsetSettings = Field(default_factory=HeadsetSettings)
    source: SourceSettings = Field(default_factory=SourceSettings)
    mapping: MappingSettings = Field(default_factory=MappingSettings)
    referencing: ReferencingSettings = Field(default_factory=ReferencingSettings)
    alignment: AlignmentSettings = Field(default_factory=AlignmentSettings)
    following: FollowingSettings = Field(default_factory=FollowingSettings)
    workspace: WorkspaceSettings = Field(default_factory=WorkspaceSettings)
    planning: PlanningSettings = Field(default_factory=PlanningSettings)
    guidance: GuidanceSettings = Field(default_factory=GuidanceSettings)
    pen: PenSettings = Field(default_factory=PenSettings)
    pen_tracking: PenTrackingSettings = Field(default_factory=PenTrackingSettings)
    fusion: FusionSettings = Field(default_factory=FusionSettings)
    dispatch: DispatchSettings = Field(default_factory=DispatchSettings)
    spraying: SpraySettings = Field(default_factory=SpraySettings)
    drawing: DrawSettings = Field(default_factory=DrawSettings)
    gate: GateSettings = Field(default_factory=GateSettings)
    separation: SeparationSettings = Field(default_factory=SeparationSettings)
    intention: IntentionSettings = Field(default_factory=IntentionSettings)
    rig: RigSettings = Field(default_factory=RigSettings)
    placing: PlacingSettings = Field(default_factory=PlacingSettings)
    board: BoardSettings = Field(default_factory=BoardSettings)
    calibration: CalibrationSettings = Field(default_factory=CalibrationSettings)
    controller: ControllerSettings = Field(default_factory=ControllerSettings)
    rsi: RsiSettings = Field(default_factory=RsiSettings)

    def overridden(self, changes: Mapping[str, Any], source: str) -> Self:
        """Return these settings with `changes`, `{group: {name: value}}`; an error names `source`."""
        values = self.model_dump()
        for group, change in changes.items():
            values[group] = {**values.get(group, {}), **change} if isinstance(change, Mapping) else change
        return self.checked(values, source)
