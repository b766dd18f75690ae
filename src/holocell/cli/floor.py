"""`holocell floor`: where a person who walks across a mapped floor is heading."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from holocell.cli.options import Json, Picture
from holocell.cli.output import progress, report, warn
from holocell.errors import InputError

if TYPE_CHECKING:
    from holocell.formats.floor_log import Fleet, Walk
    from holocell.human.floor.estimator import Belief, Floor

_SIMULATED_ROBOTS, _SIMULATED_RATE = 12, 30.0


class Method(StrEnum):
    """How goals are judged."""

    routes = "routes"
    published = "published"


def floor(
    map_file: Annotated[Path, typer.Argument(metavar="MAP.yaml", help="A ROS map, as map_server reads it.")],
    goals: Annotated[
        Path, typer.Option(metavar="G.yaml", help="`goals: {name: [x, y, z]}` in the map frame.")
    ],
    walk: Annotated[Path | None, typer.Option(metavar="W.csv", help="The person: t,x,y[,yaw].")] = None,
    robots: Annotated[Path | None, typer.Option(metavar="R.csv", help="The robots: t,robot,x,y.")] = None,
    simulate: Annotated[
        str | None, typer.Option(metavar="GOAL", help="In place of --walk: a simulated walk to this goal.")
    ] = None,
    robot_radius: Annotated[float, typer.Option(metavar="R", help="A robot's radius [m].")] = 0.35,
    method: Annotated[Method, typer.Option(help="`published` is the baseline.")] = Method.routes,
    out: Annotated[Path | None, typer.Option(metavar="P.csv", help="The probabilities at each pose.")] = None,
    picture: Picture = None,
    json_output: Json = False,
) -> None:
    """Estimate which goal a person is walking to, among mobile robots."""
    if (walk is None) == (simulate is None) or (simulate and robots):
        raise InputError("Give either --walk, with --robots if there are any, or --simulate.")
    inputs = {path.resolve() for path in (map_file, goals, walk, robots) if path}
    for result in (out, picture):
        if result and result.resolve() in inputs:
            raise InputError(f"{result} is one of the inputs. Choose another name.")

    from holocell.formats.floor_log import read_fleet, read_walk, write_beliefs
    from holocell.formats.floor_map import read_floor_map
    from holocell.formats.goal_file import read_goals
    from holocell.human.floor.estimator import Floor

    floor_map = read_floor_map(map_file)
    warn(floor_map.warnings)
    estimator = Floor(floor_map, robot_radius, method.value)
    for name, place in read_goals(goals).items():
        estimator.set_goal(name, place)
    if walk:
        poses, fleet = read_walk(walk), read_fleet(robots) if robots else None
        _check_logs(estimator, poses, fleet, walk, robots)
    else:
        poses, fleet = _simulated(estimator, str(simulate))
    beliefs = _replay(estimator, poses, fleet)
    last = beliefs[-1]
    summary = (
        f"At the end of {len(beliefs)} poses, {last.leading} leads with {last.goals[last.leading]:.0%}."
        if last.leading
        else f"At the end of {len(beliefs)} poses, no goal leads."
    )
    chances = {"goals": last.goals, "unknown": last.unknown, "irrational": last.irrational}
    report({"samples": len(beliefs), "leading": last.leading or None, **chances}, summary)
    table = [[*belief.goals.values(), belief.unknown, belief.irrational] for belief in beliefs]
    if out:
        write_beliefs(out, list(estimator.goals), poses.times, table)
        report({"out": out}, f"Wrote {out}.")
    if picture:
        from holocell.pictures.floor_intention import draw_floor

        draw_floor(picture, estimator, poses, table, summary)
        report({"picture": picture}, f"Wrote {picture}.")


def _check_logs(
    estimator: "Floor", poses: "Walk", fleet: "Fleet | None", walk: Path, robots: Path | None
) -> None:
    outside = float((estimator.space.clearance(poses.places) == 0).mean())
    if outside > 0.9:
        raise InputError(
            f"{walk}: the walk is not on the map's free floor. Give it in the map frame, in metres."
        )
    if outside > 0.1:
        warn([f"{walk}: {outside:.0%} of the poses are off the free floor. Check their frame."])
    if fleet and not ((fleet.times >= poses.times[0]) & (fleet.times <= poses.times[-1])).any():
        warn([f"{robots}: no robot reports during the walk. Put both logs on one clock."])


def _simulated(estimator: "Floor", goal: str) -> "tuple[Walk, Fleet]":
    import numpy as np

    from holocell.sim.floor_paths import FloorPaths
    from holocell.sim.floor_walk import Traffic, simulate_walk

    if goal not in estimator.goals:
        raise InputError(f"--simulate: {goal!r} is no goal. Choose one of {', '.join(estimator.goals)}.")
    rng, paths, place = np.random.default_rng(0), FloorPaths(estimator.space.map), estimator.goals[goal]
    gaps = np.linalg.norm(paths.spots - place, axis=1)
    start = rng.choice(paths.spots[gaps >= np.percentile(gaps, 75)])
    walked = simulate_walk(paths, Traffic(paths, _SIMULATED_ROBOTS, rng), start, place, rng, _SIMULATED_RATE)
    return walked.walk, walked.fleet


def _replay(estimator: "Floor", poses: "Walk", fleet: "Fleet | None") -> "list[Belief]":
    beliefs = []
    with progress("Following the walk", len(poses.times)) as advance:
        for time, place, yaw in zip(poses.times, poses.places, poses.yaws, strict=True):
            if fleet:
                estimator.robots = fleet.at(time)
            beliefs.append(estimator.update("walker", time, place, yaw))
            advance()
    return beliefs
