"""RSI at 4 ms on loopback, with the arm moving and the planner running flat out."""

import math
import multiprocessing
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from itertools import count
from typing import Any

import numpy as np

from benchmarks.planning.cases import scanned_cell
from benchmarks.real_data import ARMS
from benchmarks.row import Row
from holocell.control.rsi.driver import Loop, axes_of
from holocell.control.rsi.follower import Course
from holocell.control.rsi.link import Child
from holocell.errors import PlanningError
from holocell.planning.collision import CollisionChecker
from holocell.planning.planner import plan_move
from holocell.settings.planning import PlanningSettings
from holocell.settings.rsi import RsiSettings
from holocell.sim.rsi_controller import start_controller
from holocell.sim.world import SimWorld

_SWING, _SWING_SECONDS = 0.2, 1.0


def rows(full: bool) -> Iterator[Row]:
    """The driver and a bare echo loop each answer a controller of their own, at the same time."""
    world, _, scene = scanned_cell(next(iter(ARMS)), "floor", 0, thinning=3)
    checker, goal = CollisionChecker.for_scene(world.robot, scene), world.blocked_move()
    checker.prepare()

    def plan(seed: int) -> None:
        with suppress(PlanningError):
            plan_move(checker, world.joints, goal, PlanningSettings(seed=seed))

    def plan_for_ever() -> None:
        for seed in count(2):
            plan(seed)

    plan(1)
    planner = multiprocessing.get_context("fork").Process(target=plan_for_ever, daemon=True)
    planner.start()
    try:
        ours, echo, swing = _measure(world, 60 if full else 15)
        if not planner.is_alive() or swing < 0.9 * _SWING:
            raise RuntimeError(f"the planner or the arm did not work: {swing:.2f} rad, {ours}")
    finally:
        planner.kill()
        planner.join()
    cycles, run, wrong, faults = ours["cycles"], ours["longest_run"], ours["wrong_ipocs"], bool(ours["fault"])
    late, floor = (100 * counts["late"] / counts["cycles"] for counts in (ours, echo))
    yield Row("control.rsi_late_percent", cycles, late, "<= 0.5; peer: bare echo", late <= 0.5, floor)
    yield Row("control.rsi_late_in_a_row", cycles, run, "< 10", run < 10, echo["longest_run"])
    yield Row("control.rsi_wrong_ipocs", cycles, wrong, "0", wrong == 0)
    yield Row(
        "control.rsi_controller_faults", cycles, int(faults), "0: no step beyond the limits", not faults
    )


def _measure(world: SimWorld, seconds: float) -> tuple[dict[str, Any], dict[str, Any], float]:
    """Return both controllers' counts, and how far the driver's arm swung."""
    settings = RsiSettings()
    limits = axes_of(world.robot, settings, PlanningSettings().max_acceleration)[1]
    home = (world.robot.lower + world.robot.upper) / 2
    with ExitStack() as stack:
        loop = stack.enter_context(closing(Loop("127.0.0.1", 0, "", limits)))
        echo = stack.enter_context(closing(Child("benchmarks.control.rsi_echo")))
        controllers = [
            stack.enter_context(closing(start_controller(port, home.tolist(), limits, settings)))
            for port in (loop.port, *(echo.receive(wait=10) or ()))
        ]
        reports = [controller.receive(wait=10) for controller in controllers]
        began, swing = time.monotonic() + 0.5, 0.0
        while (now := time.monotonic()) < began + seconds:
            if now > began:
                loop.send(*_rest_of_swing(home, began, now))
            while loop.receive():
                pass
            for index, controller in enumerate(controllers):
                while report := controller.receive():
                    reports[index] = report
            swing = max(swing, reports[0][0][0] - home[0])
            time.sleep(0.04)
    return reports[0][1], reports[1][1], swing


def _rest_of_swing(home: np.ndarray, began: float, now: float) -> Course:
    """Every axis swings to and fro. As from the gate, each course runs from now until the arm is at rest."""
    end = began + _SWING_SECONDS * math.ceil((now - began + 0.15) / _SWING_SECONDS)
    times = np.linspace(now, end, math.ceil((end - now) / 0.02) + 1)
    phase = np.pi * (times[:, None] - began) / _SWING_SECONDS * np.ones(6)
    positions = home + _SWING * (1 - np.cos(phase)) / 2
    velocities = _SWING * np.pi / _SWING_SECONDS * np.sin(phase) / 2
    return Course(times.tolist(), positions.tolist(), velocities.tolist())
