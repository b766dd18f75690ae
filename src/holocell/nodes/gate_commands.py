"""The gate's services."""

import time
from typing import Any

import rospy
from std_srvs.srv import Trigger, TriggerResponse

import holocell.srv as srv
from holocell.errors import HolocellError, MotionRefusedError
from holocell.nodes.callers import call
from holocell.nodes.gate_core import GateCore
from holocell.nodes.gate_plans import GatePlans

_OVERRIDE = "~speed_override"


class GateCommands:
    """Serves `stop` and `pause` to anyone, and `gate/command` to the operator in control."""

    def __init__(self, core: GateCore, plans: GatePlans) -> None:
        self._core, self._plans = core, plans
        core.gate.set_override(rospy.get_param(_OVERRIDE, 1.0))
        rospy.Service("stop", Trigger, self._on_stop)
        rospy.Service("pause", Trigger, self._on_pause)
        rospy.Service("gate/command", srv.GateCommand, self._on_command)

    def _on_stop(self, _: Any) -> TriggerResponse:
        with self._core.changed:
            self._core.log.add("command", "stop")
            self._core.gate.stop("the operator stopped it")
        return TriggerResponse(True, "stopping")

    def _on_pause(self, _: Any) -> TriggerResponse:
        with self._core.changed:
            self._core.log.add("command", "pause")
            self._core.gate.pause()
        return TriggerResponse(True, "pausing")

    def _on_command(self, request: srv.GateCommandRequest) -> srv.GateCommandResponse:
        text = _described(request)
        try:
            with self._core.log.refusals(text):
                self._obey(request)
        except HolocellError as error:
            return srv.GateCommandResponse(str(error))
        self._core.log.add("command", text)
        return srv.GateCommandResponse()

    def _obey(self, request: srv.GateCommandRequest) -> None:
        gate = self._core.gate
        with self._core.changed:
            self._core.lease.require(request.control_key, time.monotonic())
            if request.action == request.SET_MODE:
                gate.set_mode(request.mode, request.confirm_unseen)
            elif request.action == request.SET_OVERRIDE:
                gate.set_override(request.speed_override)
            elif request.action == request.RESUME:
                gate.resume()
            elif request.action == request.FORGET:
                self._plans.forget(request.plan_id)
            elif request.action == request.START_WORK:
                if not self._plans.approved:
                    raise MotionRefusedError("no path is approved. Approve some first.")
                gate.start_work(time.monotonic())
            elif request.action == request.END_WORK:
                gate.is_working = False
            elif request.action not in (request.APPROVE, request.DISMISS):
                raise MotionRefusedError(
                    f"there is no action {request.action!r}. "
                    "Choose from set_mode, set_override, resume, approve, forget, "
                    "start_work, end_work and dismiss."
                )
        if request.action == request.SET_OVERRIDE:
            rospy.set_param(_OVERRIDE, gate.rules.override)  # A restart must not speed the arm up.
        elif request.action == request.APPROVE:
            self._plans.approve(request.plan_id, request.confirm_unseen, request.speed)
        elif request.action == request.DISMISS:
            call("separation/dismiss", srv.GateCommand, person=request.person)


def _described(request: srv.GateCommandRequest) -> str:
    share = f"{request.speed_override:g}" if request.action == request.SET_OVERRIDE else ""
    speed = f"at {request.speed:g} m/s" if request.speed else ""
    unseen = "with unseen space confirmed" if request.confirm_unseen else ""
    words = request.action, request.mode, share, request.plan_id, request.person, speed, unseen
    return " ".join(filter(None, words))
