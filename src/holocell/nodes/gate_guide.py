"""Guide mode in the `motion_gate` node."""

import threading
import time
import traceback

import rospy

import holocell.msg as msg
from holocell.control.guide_run import GuideRun
from holocell.control.steering import Steering
from holocell.errors import HolocellError
from holocell.nodes.gate_core import GateCore
from holocell.nodes.messages import joints_of

_STEERING_PERIOD = 0.02  # [s]


class GateGuide:
    """Takes `guide/target`, and steers toward it on a thread of its own, so that no check delays a tick."""

    def __init__(self, core: GateCore) -> None:
        self._core, self._gate = core, core.gate
        self._was_keyless = False
        core.node.subscribe("guide/target", msg.GuideTarget, self._on_target, queue_size=None)
        threading.Thread(target=self._steer_forever, daemon=True).start()

    def _on_target(self, target: msg.GuideTarget) -> None:
        core = self._core
        with core.changed:
            has_key = core.lease.renew(target.control_key, now := time.monotonic())
            if not has_key:
                if target.is_held and not self._was_keyless:
                    core.log.add("refusal", "grab: this client is not in control")
                self._was_keyless = target.is_held
            elif target.is_held:
                core.grab.pull(lambda: joints_of(target.joints, core.node.robot, "the hand's target"), now)
            else:
                core.grab.release()

    def _steer_forever(self) -> None:
        while not rospy.is_shutdown():
            run = self._gate.run
            if isinstance(run, GuideRun) and not run.stop_reason:
                try:
                    self._steer(run)
                except Exception as error:  # noqa: BLE001 (the next grab must still be served)
                    if not isinstance(error, HolocellError):
                        rospy.logerr(traceback.format_exc())
                    with self._core.changed:
                        if not run.is_over:
                            self._gate.stop(str(error).rstrip(".") or repr(error))
            time.sleep(_STEERING_PERIOD)

    def _steer(self, run: GuideRun) -> None:
        # A later change of the scene stops the run, so this checker serves to its end.
        checker, _ = self._core.checker()
        steering = Steering(checker, run.start, self._gate.may_enter_unseen, self._core.node.settings)
        while not run.stop_reason:
            started = time.monotonic()
            with self._core.changed:
                wish = run.wish()
            if wish is not None:
                stretch = steering.stretch(wish)
                with self._core.changed:
                    run.extend(stretch)
            time.sleep(max(0.001, started + _STEERING_PERIOD - time.monotonic()))
