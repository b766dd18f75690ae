"""The operator's workflow over rosbridge, for programs. It needs no ROS."""

from holocell.client.beside import People
from holocell.client.cell import CellClient
from holocell.client.editing import Region, SceneEditor
from holocell.client.gating import GateControl
from holocell.client.guiding import HandGuide
from holocell.client.programming import ProgramEditor
from holocell.client.results import Fit, Plan, SceneSummary, Tracking
from holocell.formats.depth_frame import DepthFrame

__all__ = [
    "CellClient",
    "DepthFrame",
    "Fit",
    "GateControl",
    "HandGuide",
    "People",
    "Plan",
    "ProgramEditor",
    "Region",
    "SceneEditor",
    "SceneSummary",
    "Tracking",
]
