"""The operator's workflow: which step the cell is at, and which spoken phrases it can take."""

import re
from dataclasses import dataclass
from enum import Enum

from holocell.errors import InputError


class Phrase(Enum):
    """What the operator may say."""

    SEND_MESH = "Send Mesh"
    GET_MAP = "Get Map"
    ADD_OBSTACLE = "Add Obstacle"
    RETURN_MAP = "Return Map"
    ADD_WAYPOINT = "Add waypoint"
    PLAN_PATH = "Plan Path"
    EXECUTE_PATH = "Execute path"
    UNDO = "Undo"
    STOP = "Stop"


def phrase_in(text: str) -> Phrase:
    """Read a speech recogniser's text. "Stop" counts anywhere in it; any other phrase must be all of it."""
    words = re.findall(r"[^\W_]+", text.casefold())
    if "stop" in words:
        return Phrase.STOP
    for phrase in Phrase:
        if "".join(words) == phrase.value.casefold().replace(" ", ""):
            return phrase
    raise InputError(f"{text[:60]!r} is no phrase. Say one of: {', '.join(each.value for each in Phrase)}.")


@dataclass(frozen=True)
class Progress:
    """What the cell's nodes have reported, so that work done without phrases counts too.

    Attributes:
        lost: Why tracking is lost, if it is.
        is_editing: Between Get Map and Return Map.
        has_preview: A plan is on show that has neither run nor been outdated by an edit of the program.
        is_approved: The gate holds a plan.
        busy_with: The phrase whose long job is running.
    """

    has_scan: bool = False
    is_found: bool = False
    lost: str = ""
    has_scene: bool = False
    is_editing: bool = False
    waypoints: int = 0
    has_preview: bool = False
    is_approved: bool = False
    has_holder: bool = False
    busy_with: str = ""

    def step(self) -> tuple[str, str]:
        """Return the step's name, as in WorkflowState, and what to do next."""
        if self.is_approved:
            return "run", "Hold the control to move the arm. Let go to pause, or say Stop."
        if self.lost:
            return "reference", "Tracking is lost. Look at the arm for a few seconds, then say Send Mesh."
        if not self.has_scene:
            if not self.has_scan:
                return "scan", "Walk round the cell, looking at the arm and at what is near it."
            if not self.is_found:
                return "reference", "Once you have been all round, say Send Mesh to find the arm."
            return "map", "The arm is found. Say Send Mesh to build the map."
        if self.is_editing:
            return "edit", "Correct the voxels, or say Add Obstacle. Then say Return Map."
        if self.has_preview:
            return "preview", "Watch the preview. If it is right, take control and say Execute path."
        if self.waypoints:
            return "program", "Add more waypoints, or say Plan Path."
        return "program", "Say Add waypoint, or Get Map to edit the map."

    def objection(self, phrase: Phrase) -> str:
        """Return what is needed before `phrase` can be taken, or nothing."""
        if phrase is Phrase.STOP:
            return ""
        if self.busy_with:
            return f"{self.busy_with} is still at work. Wait, or say Stop."
        if self.is_approved:
            return "A plan is running. Let it finish, or say Stop."
        if phrase is Phrase.SEND_MESH:
            return "" if self.has_scan else "Nothing has been scanned. Walk round the cell first."
        if not self.has_scene:
            say = "Say" if self.has_scan else "Scan the cell, and say"
            return f"There is no map yet. {say} Send Mesh first."
        if phrase in (Phrase.GET_MAP, Phrase.UNDO):
            return ""
        if phrase in (Phrase.ADD_OBSTACLE, Phrase.RETURN_MAP):
            return "" if self.is_editing else "The map is not being edited. Say Get Map first."
        if self.is_editing:
            return "The map is being edited. Say Return Map first."
        if phrase is Phrase.ADD_WAYPOINT:
            return ""
        if not self.waypoints and not (self.has_preview and phrase is Phrase.EXECUTE_PATH):
            return "There are no waypoints. Say Add waypoint first."
        return "" if phrase is Phrase.PLAN_PATH else self._objection_to_running()

    def _objection_to_running(self) -> str:
        if not self.has_preview:
            return "There is no preview. Say Plan Path first."
        if self.lost:
            return "Tracking is lost. Look at the arm, and say Send Mesh first."
        return "" if self.has_holder else "Nobody is in control of motion. Take control first."
