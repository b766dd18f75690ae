"""The `workflow` node: spoken phrases drive the other nodes."""

import threading
from collections.abc import Callable
from itertools import count
from typing import Any

from geometry_msgs.msg import Pose, Vector3
from std_msgs.msg import String
from std_srvs.srv import Trigger

import holocell.msg as msg
import holocell.srv as srv
from holocell.errors import HolocellError, InputError
from holocell.nodes.callers import ActionCaller, call
from holocell.nodes.runtime import OK, Node, latched
from holocell.nodes.workflow_facts import WorkflowFacts
from holocell.teaching.workflow import Phrase, Progress, phrase_in

_OBSTACLE = Vector3(0.2, 0.2, 0.2)


class Workflow(Node):
    """Takes `workflow/phrase`, answers on `workflow/reply`, and publishes `workflow/state`."""

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.Condition()
        self._is_editing, self._busy_with, self._warned_of = False, "", ""
        self._stopped = threading.Event()
        self._shown: tuple[Any, ...] = ()
        self._state = latched("workflow/state", msg.WorkflowState)
        self._replies = latched("workflow/reply", msg.WorkflowReply)
        self._reference = ActionCaller("reference", msg.ReferenceAction)
        self._build_scene = ActionCaller("build_scene", msg.BuildSceneAction)
        self._plan_program = ActionCaller("plan_program", msg.PlanProgramAction)
        self._approve = ActionCaller("gate/approve", msg.ExecuteAction)
        self._work: dict[Phrase, Callable[[], str]] = {
            Phrase.SEND_MESH: self._send_mesh,
            Phrase.GET_MAP: lambda: self._edit(True, "The map is open for editing."),
            Phrase.ADD_OBSTACLE: self._add_obstacle,
            Phrase.RETURN_MAP: lambda: self._edit(False, "The map is saved."),
            Phrase.ADD_WAYPOINT: self._add_waypoint,
            Phrase.PLAN_PATH: self._plan_path,
            Phrase.EXECUTE_PATH: self._execute_path,
            Phrase.UNDO: self._undo,
            Phrase.STOP: self._stop,
        }
        self._facts = WorkflowFacts(self, self._publish_state)
        self._facts.listen()
        self.subscribe("workflow/phrase", String, self._on_text, queue_size=10)
        self._publish_state()

    def health(self) -> tuple[int, str, dict[str, Any]]:
        return OK, self._progress().step()[0], {}

    def _progress(self) -> Progress:
        return self._facts.progress(self._is_editing, self._busy_with)

    def _publish_state(self) -> None:
        with self._lock:
            progress = self._progress()
            phrases = [phrase.value for phrase in Phrase if not progress.objection(phrase)]
            if (state := (*progress.step(), phrases, bool(self._busy_with))) != self._shown:
                self._shown = state
                self._state.publish(self.base_header(), *state)
            self._lock.notify_all()

    def _reply(self, phrase: str, accepted: bool, text: str) -> None:
        self._publish_state()
        self._replies.publish(self.base_header(), phrase, accepted, text[:1].upper() + text[1:])

    def _on_text(self, message: String) -> None:
        try:
            phrase = phrase_in(message.data)
        except InputError as error:
            return self._reply("", False, str(error))
        with self._lock:
            if objection := self._progress().objection(phrase):
                return self._reply(phrase.value, False, objection)
            if phrase is not Phrase.STOP:
                self._busy_with = phrase.value
                self._stopped.clear()
        self._publish_state()
        # On a thread of its own, so that Stop is heard meanwhile.
        threading.Thread(target=self.guarded(self._carry_out), args=[phrase], daemon=True).start()

    def _carry_out(self, phrase: Phrase) -> None:
        try:
            accepted, text = True, self._work[phrase]()
        except HolocellError as error:
            accepted, text = False, str(error)
        finally:
            if phrase is not Phrase.STOP:
                self._busy_with = ""
        self._reply(phrase.value, accepted, text)

    def _await(self, condition: Callable[[], bool]) -> None:
        """Let the topics catch up with a result, so that the next phrase is judged by it."""
        with self._lock:
            self._lock.wait_for(condition, timeout=5)

    def _send_mesh(self) -> str:
        was_lost = bool(self._progress().lost)
        seed = Pose() if was_lost else self._facts.seed.pose
        fit = self._reference.run(msg.ReferenceGoal(seed=seed), self._stopped.is_set).fit
        if not fit.scan_id:
            self._await(lambda: self._progress().is_found)
            return "The arm is found again. The saved map stays as it was."
        built = self._build_scene.run(msg.BuildSceneGoal(), self._stopped.is_set)
        self._await(lambda: self._facts.scene.revision >= built.revision and self._progress().is_found)
        return " ".join(
            [f"The arm is found, and the map has {built.occupied_voxels} voxels.", *built.warnings]
        )

    def _edit(self, is_editing: bool, answer: str) -> str:
        self._is_editing = is_editing
        return answer

    def _add_obstacle(self) -> str:
        if (pointer := self._facts.pointer()) is None:
            raise InputError("Point at where the obstacle goes, and say it again.")
        taken = {zone.name for zone in self._facts.scene.zones}
        name = next(name for number in count(1) if (name := f"obstacle {number}") not in taken)
        zone = msg.Zone(name, msg.Zone.NO_GO, msg.Region(msg.Region.BOX, pointer, _OBSTACLE))
        revision = call("scene/edit", srv.EditScene, action="set_zone", zone=zone).revision
        self._await(lambda: self._facts.scene.revision >= revision)
        return f"Added {name}."

    def _add_waypoint(self) -> str:
        pointer = self._facts.pointer()
        where: dict[str, Any] = (
            {"waypoint": msg.Waypoint(pose=pointer)} if pointer else {"placement": "at_tool"}
        )
        name = self._edit_program(action="append", **where).waypoints[-1].name
        return f"Added {name} {'where you point' if pointer else 'at the tool'}."

    def _edit_program(self, **fields: Any) -> msg.Program:
        program = call("program/edit", srv.EditProgram, **fields).program
        self._await(lambda: self._facts.program.revision == program.revision)
        return program

    def _plan_path(self) -> str:
        plan = self._plan_program.run(msg.PlanProgramGoal(), self._stopped.is_set).plan
        self._await(lambda: getattr(self._facts.preview, "id", "") == plan.id)
        return "The path is planned." + (" Part of it is in unseen space." if any(plan.unseen) else "")

    def _execute_path(self) -> str:
        if (plan := self._facts.preview) is None:
            raise InputError("The program has changed. Say Plan Path first.")
        if any(plan.unseen) and self._warned_of != plan.id:
            self._warned_of = plan.id
            raise InputError(
                "The path is partly in unseen space. Look at it; to accept, say Execute path again."
            )
        answered = threading.Event()

        def on_feedback(_: Any) -> None:
            if not answered.is_set():
                answered.set()
                self._reply(Phrase.EXECUTE_PATH.value, True, "Approved. Hold the control to move the arm.")

        goal = msg.ExecuteGoal(plan_id=plan.id, confirm_unseen=any(plan.unseen))
        self._approve.run(goal, self._stopped.is_set, on_feedback)
        self._await(lambda: not self._progress().is_approved)
        return "The arm has arrived."

    def _undo(self) -> str:
        if not self._is_editing:
            self._edit_program(action="undo")
            return "The last change to the program is undone."
        revision = call("scene/edit", srv.EditScene, action="undo").revision
        self._await(lambda: self._facts.scene.revision >= revision)
        return "The last change to the map is undone."

    def _stop(self) -> str:
        self._stopped.set()
        call("stop", Trigger)
        return "Stopping."


main = Workflow.main
