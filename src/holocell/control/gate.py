"""The motion gate: the only source of commands to the arm."""

from collections.abc import Callable
from typing import get_args

import numpy as np

from holocell.control.approval import ApprovedMove
from holocell.control.arm_watch import ArmWatch
from holocell.control.guide_run import GuideRun
from holocell.control.lookahead import Lookahead
from holocell.control.path_run import PathRun
from holocell.control.speed_rules import SpeedRules
from holocell.control.status import Command, EventKind, Mode, Status
from holocell.errors import MotionRefusedError
from holocell.robot.model import Robot
from holocell.settings.gate import GateSettings


class Gate:
    """Runs one approved move or one grab at a time, while everything that its mode needs is there.

    Call `step` at the settings' rate. Times are from any one monotonic clock [s]. Not thread-safe.

    Attributes:
        scene: Counts changes of the scene. A revision would not do, as a restarted workspace can reuse one.
        stops: Counts stops and changes of mode, so that work begun before one can be dropped.
        may_enter_unseen: The operator has allowed guiding through the unseen space of this scene.
        is_working: The operator has allowed the dispatcher to start approved paths.
        cut_off: The nodes that are out of reach.
    """

    def __init__(
        self, robot: Robot, settings: GateSettings, log: Callable[[EventKind, str], None] = lambda *_: None
    ) -> None:
        self.robot, self.settings, self.log = robot, settings, log
        self.status = Status()
        self.arm = ArmWatch(robot, settings)
        self.rules = SpeedRules(settings)
        self.run: PathRun | GuideRun | None = None
        self.scene = self.stops = 0
        self.may_enter_unseen = self.is_working = False
        self.cut_off: set[str] = set()
        self._lost = ""

    @property
    def mode(self) -> Mode:
        """What may move the arm."""
        return self.rules.mode

    @property
    def is_moving(self) -> bool:
        """Whether the commands are changing."""
        return self.run is not None and self.run.is_moving

    @property
    def is_paused(self) -> bool:
        """Whether the arm waits for `resume`."""
        return self.rules.is_paused or (isinstance(self.run, PathRun) and bool(self.run.interruption))

    @property
    def speed(self) -> float:
        """The most that any point of the arm may move at now [m/s]."""
        if isinstance(self.run, PathRun):
            return self.rules.allowed(self.run.move.request.speed or self.settings.speed)
        return self.rules.allowed(self.settings.guide_speed if self.mode == "guide" else self.settings.speed)

    @property
    def braking(self) -> float:
        """How quickly the plan or grab can follow a falling speed limit [m/s^2]; 0 if not known."""
        return 0.0 if self.run is None else self.run.braking

    def observe_scene(self) -> None:
        """Hear that the scene has changed. A move waits until its `checked_scene` is the new one."""
        self.scene += 1
        self.may_enter_unseen = False
        if self.run is None:
            self.is_working = False  # A plan under way waits for `resume`; the next must not start unasked.
        self._interrupt("the scene has changed")

    def observe_tracking(self, lost: str) -> None:
        """Hear why tracking is lost, which drops the move and bars others; empty once the arm is found."""
        self._lost = lost
        if lost:
            self.stop("tracking was lost")

    def observe_limit(self, speed: float, reason: str, now: float, source: str = "", mode: str = "") -> None:
        """Take a source's limit on the speed [m/s], for one mode or for all."""
        self.rules.observe_limit(speed, reason, now, source, mode)
        if self.rules.interruption:
            self._interrupt(self.rules.interruption)

    def set_mode(self, mode: str, may_enter_unseen: bool = False) -> None:
        """Change the mode, while nothing is approved or held."""
        if mode not in get_args(Mode):
            raise MotionRefusedError(f"there is no mode {mode!r}. Choose from {', '.join(get_args(Mode))}.")
        self.require_idle()
        self.rules.mode, self.may_enter_unseen = mode, may_enter_unseen  # type: ignore[assignment]
        self.stops += 1
        self.is_working = False

    def start_work(self, now: float) -> None:
        """Let the dispatcher start approved paths, until the next stop. It never works without separation."""
        if self.mode != "automatic":
            raise MotionRefusedError(f"the gate is in {self.mode} mode. Change to automatic mode first.")
        if not self.rules.has_separation:
            raise MotionRefusedError("this cell has no dispatcher. Launch it with people:=true.")
        if not self.is_working:
            self.require_ready(now)
            self.is_working = True

    def set_override(self, share: float) -> None:
        """Scale the speed of all motion."""
        if not 0 <= share <= 1:
            raise MotionRefusedError(f"the speed override is {share:g}. Give a share from 0 to 1.")
        self.rules.override = share

    def pause(self) -> None:
        """Brake, and allow no motion until `resume`. A plan is kept, and a grab ends."""
        self.rules.is_paused = True
        if isinstance(self.run, GuideRun):
            self.stop("the arm was paused")

    def resume(self) -> None:
        """End a pause. Whatever else the mode needs is still needed."""
        if self.rules.interruption:
            raise MotionRefusedError(f"{self.rules.interruption}. Resume once it has risen.")
        self.rules.is_paused = False
        if isinstance(self.run, PathRun):
            self.run.interruption = ""

    def stop(self, reason: str) -> None:
        """Brake along the path and drop the move or grab. Nothing moves until there is another."""
        self.stops += 1
        self.is_working = False
        if self.run is not None and not self.run.stop_reason:
            self.run.stop_reason = reason
            self.log("stop", reason)

    def lose_operator(self, reason: str) -> None:
        """Stop, and go back to try mode, so that the next operator's plan waits for hold-to-run."""
        self.stop(reason)
        self.rules.mode, self.may_enter_unseen = "try", False

    def hold(self, plan_id: str, held: bool, now: float) -> None:
        """Take a hold-to-run message. A press counts for its own plan alone; a release always counts."""
        run = self.run
        if isinstance(run, PathRun) and run.hold and (not held or plan_id == run.move.request.plan_id):
            run.hold.report(held, now)

    def require_idle(self) -> None:
        """Refuse while a plan is approved or the arm is held."""
        if self.run is not None:
            what = "another plan is approved" if isinstance(self.run, PathRun) else "the arm is being guided"
            raise MotionRefusedError(f"{what}. Stop it first.")

    def require_ready(self, now: float) -> None:
        """Refuse unless all that the mode needs is there."""
        if self._lost:
            raise MotionRefusedError(self._lost)
        self.require_idle()
        if "referencer" in self.cut_off or "workspace" in self.cut_off:
            raise MotionRefusedError(
                "the mapping host is out of reach, so lost tracking or a new scene would go unheard. "
                "Restore its link."
            )
        if self.arm.driver_fault:
            raise MotionRefusedError(f"{self.arm.driver_fault}.")
        if self.arm.is_stale(now):
            raise MotionRefusedError("no joint states are arriving. Start the arm's driver.")
        if silence := self.rules.silence(now):
            raise MotionRefusedError(f"{silence}. Nothing moves in {self.mode} mode until it is back.")

    def start(self, move: ApprovedMove, now: float) -> PathRun:
        """Take on a move. In try mode it then waits for hold-to-run."""
        if self.mode == "guide":
            raise MotionRefusedError("plans do not run in guide mode. Change the mode first.")
        self.require_ready(now)
        start = move.request.trajectory.positions[0]
        if offset := self.arm.offset_from(start[None]):
            raise MotionRefusedError(f"the arm has moved since it was planned for: {offset}. Plan again.")
        run = PathRun(move, self.mode == "try", self.arm, self.settings)
        self.begin(run, start, now)
        return run

    def begin(self, run: PathRun | GuideRun, start: np.ndarray, now: float) -> None:
        """Take on a run that has passed `require_ready`."""
        self.run = run
        self.arm.begin(start)
        run.decide(self.rules, self.scene, now)
        status = run.status()
        self.status = Status("waiting", status.reason, status.plan_id)

    def step(self, now: float) -> Command | None:
        """Advance by one tick, and return the command to send, if the arm is to move."""
        if (run := self.run) is None:
            if self.is_working and (fault := self._fault_at_rest(now)):
                self.log("stop", fault)
                self.stop(fault)
                self.status = Status("idle", fault)
            return None
        if fault := self.arm.fault(now) or self.rules.silence(now):
            self.stop(fault)
        elif isinstance(run, GuideRun) and now - run.heard > self.settings.hold_timeout:
            self.stop("the hand went silent")
        elif self.rules.interruption:
            self._interrupt(self.rules.interruption)
        run.decide(self.rules, self.scene, now)
        command = self.coast(now)
        if outputs := run.serve_halt():
            command = Command(self.arm.commanded, np.zeros_like(self.arm.commanded), outputs)
            self.log("command", "set " + ", ".join(f"{name} {'on' if on else 'off'}" for name, on in outputs))
        self._report(run)
        return command

    def coast(self, now: float, must_brake: bool = False) -> Command | None:
        """Advance by one tick as last decided, which is how a driver spends a tick that the gate misses."""
        if (run := self.run) is None:
            return None
        before, was_moving = self.arm.commanded, run.is_moving
        positions = run.advance(must_brake)
        self.arm.record(positions, now)
        if not was_moving and np.array_equal(positions, before):
            return None
        return Command(positions, (positions - before) * self.settings.rate * run.is_moving)

    def lookahead(self, command: Command) -> Lookahead:
        """Return what should follow `command`, the last that `step` gave, if nothing more is heard."""
        rows = self.run.ahead() if self.run is not None and self.run.is_moving else command.positions[None]
        return Lookahead.through(rows, command.velocities)

    def _fault_at_rest(self, now: float) -> str:
        stale = "the joint states went silent" if self.arm.is_stale(now) else ""
        return stale or self.rules.silence(now) or self.rules.interruption

    def _interrupt(self, reason: str) -> None:
        if isinstance(self.run, GuideRun):
            self.stop(reason)
        elif self.run is not None and self.run.interrupt(reason):
            self.log("stop", reason)

    def _report(self, run: PathRun | GuideRun) -> None:
        before, self.status = self.status, run.status()
        if self.status.state == "idle":
            if self.is_paused and not self.rules.is_paused:
                self.is_working = False  # It arrived while braking for something that needed `resume`.
            run.is_over, self.run = True, None
            if not run.stop_reason:
                self.log("command", f"plan {self.status.plan_id} has arrived")
        elif self.status.state == "moving":
            if before.state != "moving" and isinstance(run, PathRun):
                self.log("command", f"plan {self.status.plan_id} is moving")
        elif before.state == "moving" and not run.stop_reason and isinstance(run, PathRun):
            self.log("stop", f"plan {self.status.plan_id} halts: {self.status.reason}")
