"""The cell that `holocell program` works in, and what it reports of it."""

from dataclasses import asdict
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from holocell.cli.inputs import check_output_file, numbers
from holocell.cli.output import progress, report
from holocell.cli.planning import cell_folder, cell_in, own_files, planning_settings, warn_of_unseen
from holocell.errors import FileError, InputError
from holocell.formats.trajectory_csv import write_trajectory
from holocell.geometry.transforms import quaternion_of
from holocell.teaching.program import Program
from holocell.teaching.program_editor import ProgramEditor
from holocell.teaching.program_files import ProgramFile, program_names
from holocell.teaching.program_verdicts import Verdicts
from holocell.workspace.cell import PROGRAMS
from holocell.workspace.regions import equipped

if TYPE_CHECKING:
    from holocell.planning.collision import CollisionChecker


class ProgramCell:
    """A saved cell, with the program `name` open if one is given."""

    def __init__(self, folder: Path, name: str | None) -> None:
        self.folder = cell_folder(folder)
        self.cell = cell_in(self.folder)
        self.robot = equipped(self.cell.robot, self.cell.scene.attachments)
        self.editor = ProgramEditor(self.folder, self.robot)
        if name is not None:
            self.editor.open(name.removesuffix(".yaml"), create=False)

    def index_of(self, which: str) -> int:
        """Return the index of the waypoint with this name, or else this number."""
        program = self.editor.program
        names = [waypoint.name for waypoint in program.waypoints]
        if which in names:
            return names.index(which)
        if which.isdecimal() and 1 <= int(which[:12]) <= len(names):
            return int(which) - 1
        raise InputError(
            f"{program.name} has no waypoint {which!r} among its {len(names)}. Give a name or a number."
        )

    def report_order(self, done: str) -> None:
        """Report the waypoints' names."""
        program = self.editor.program
        names = [waypoint.name for waypoint in program.waypoints]
        listed = ", ".join(names) if 0 < len(names) <= 20 else f"{len(names)} waypoints"
        report({"program": program.name, "order": names}, f"{done} {program.name}: {listed}.")

    def report_waypoint(self, done: str, index: int) -> None:
        """Report one waypoint, and whether it is reachable."""
        values = self._values(index)
        report({"program": self.editor.program.name, "waypoint": values}, f"{done} {_line(values)}")

    def report_waypoints(self) -> None:
        """Report every waypoint, and whether it is reachable."""
        program = self.editor.program
        with progress("Checking the waypoints"):
            waypoints = [self._values(index) for index in range(len(program.waypoints))]
        lines = [_line(values) for values in waypoints] or [f"{program.name} has no waypoints."]
        report({"program": program.name, "waypoints": waypoints}, *lines)

    def report_all(self) -> None:
        """Report whether each program runs. Only those whose verdict may be out of date are planned."""
        verdicts, names, rows = Verdicts(self.folder, self.cell), program_names(self.folder), []
        with progress("Checking the programs", len(names)) as advance:
            for name in names:
                rows.append(self._verdict(name, verdicts))
                advance()
        verdicts.save()
        lines = [
            f"{row['name']}: " + (f"does not run: {row['problem']}" if row["problem"] else "runs")
            for row in rows
        ]
        report(
            {"programs": rows, "revision": self.cell.scene.revision},
            *lines or ["The cell has no programs. Start one with `holocell program new`."],
        )

    def report_plan(
        self, start: str | None, strict: bool, settings_file: Path | None, out: Path | None
    ) -> None:
        """Plan the open program, and write the trajectory if there is an `out`."""
        from holocell.teaching.program_planner import plan_program

        if out is not None:
            check_output_file(out, "--out", [settings_file, *own_files(self.folder, f"{PROGRAMS}/*.yaml")])
        settings = planning_settings(settings_file, self.cell, strict)
        joints = None if start is None else self.robot.check_limits(numbers(start, "--from"), "--from")
        program = self.editor.program
        with progress("Planning"):
            plan = plan_program(self._checker, program, joints, settings.planning)
        trajectory = plan.trajectory
        unseen = trajectory.times[plan.unseen]
        warn_of_unseen(unseen)
        report(
            {
                "program": program.name,
                "revision": self.cell.scene.revision,
                "unseen": len(unseen) > 0,
                "duration_s": trajectory.duration,
                "rows": len(trajectory.times),
                "joints": trajectory.joint_names,
                "start": trajectory.positions[0],
                "arrivals": [asdict(halt) | {"outputs": dict(halt.outputs)} for halt in plan.arrivals],
            },
            f"{program.name} runs, in {trajectory.duration:.2f} s.",
        )
        if out is not None:
            write_trajectory(out, trajectory)
            report({"trajectory": out}, f"Wrote {out}, in {len(trajectory.times)} rows.")

    @cached_property
    def _checker(self) -> "CollisionChecker":
        from holocell.planning.collision import CollisionChecker

        return CollisionChecker.for_scene(self.cell.robot, self.cell.scene, self.cell.may_touch)

    def _verdict(self, name: str, verdicts: Verdicts) -> dict[str, Any]:
        count, is_new = None, True
        try:
            file = ProgramFile(self.folder, name)
            program = file.read(self.robot)
        except (FileError, InputError) as error:
            problem = str(error)
        else:
            count = len(program.waypoints)
            problem, is_new = verdicts.problem(file.content or b"", partial(self._plan, program))
        return {
            "name": name,
            "waypoints": count,
            "runs": not problem,
            "problem": problem,
            "checked_now": is_new,
        }

    def _plan(self, program: Program) -> None:
        from holocell.teaching.program_planner import plan_program

        plan_program(self._checker, program, None, self.cell.settings.planning)

    def _values(self, index: int) -> dict[str, Any]:
        from holocell.teaching.reach import reach_problem

        waypoint = self.editor.waypoint(index)
        problem = reach_problem(self._checker, waypoint, self.cell.scene.scanned_joints)
        return {
            "number": index + 1,
            "name": waypoint.name,
            "position": waypoint.base_from_tool[:3, 3],
            "orientation": quaternion_of(waypoint.base_from_tool),
            "joints": waypoint.joints,
            "move": waypoint.move,
            "speed": waypoint.speed,
            "outputs": dict(waypoint.outputs),
            "wait": waypoint.wait,
            "reachable": not problem,
            "problem": problem,
        }


def _line(values: dict[str, Any]) -> str:
    parts = ["{move} move to x={0:.3f}, y={1:.3f}, z={2:.3f} m".format(*values["position"], **values)]
    if values["speed"]:
        parts.append(f"at most {values['speed']:g} m/s")
    parts += [f"{name} {'on' if value else 'off'}" for name, value in values["outputs"].items()]
    if values["wait"]:
        parts.append(f"wait {values['wait']:g} s")
    verdict = f"NOT reachable: {values['problem'].rstrip('.')}" if values["problem"] else "Reachable"
    return f"{values['number']}. {values['name']}: {', '.join(parts)}. {verdict}."
