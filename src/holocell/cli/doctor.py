"""`holocell doctor`."""

import os
import socket
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from holocell.checkup.finding import Finding, ok, problem
from holocell.cli.options import Json
from holocell.cli.output import progress, report
from holocell.errors import HolocellError

if TYPE_CHECKING:
    from holocell.checkup.graph import Graph


def doctor(
    urdf: Annotated[str | None, typer.Option(metavar="FILE", help="A robot description to check.")] = None,
    cell: Annotated[Path | None, typer.Option(metavar="FOLDER", help="A saved cell to check.")] = None,
    name: Annotated[str, typer.Option(help="The namespace of the running cell.")] = "cell",
    address: Annotated[str, typer.Option(help="The bridge's address.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The bridge's port.")] = 9090,
    rsi_address: Annotated[str | None, typer.Option(help="The address that a KUKA arm sends to.")] = None,
    rsi_port: Annotated[int, typer.Option(min=0, max=65535, help="The port that it sends to.")] = 49152,
    serial: Annotated[
        list[Path] | None, typer.Option(metavar="DEVICE", help="A serial port to check. Repeatable.")
    ] = None,
    json_output: Json = False,
) -> None:
    """Check the install, the robot, the master, the clocks and the ports, and say how to mend them."""
    from holocell.checkup.clocks import check_clocks
    from holocell.checkup.graph import check_cell, survey
    from holocell.checkup.install import check_libraries, check_ros
    from holocell.checkup.ports import check_port, check_serial

    name = name.strip("/")
    with progress("Checking"):
        graph = survey(os.environ)
        bridge, driver = (
            node if node in graph.nodes else None for node in (f"/{name}/bridge", f"/{name}/rsi_driver")
        )
        ports = [check_port("port", address, port, socket.SOCK_STREAM, bridge)]
        if rsi_address:
            ports.append(check_port("rsi_port", rsi_address, rsi_port, socket.SOCK_DGRAM, driver))
        areas = {
            "install": [*check_libraries(), *check_ros()],
            "robot": [*_robots(urdf, cell, graph, name)],
            "master": [*graph.findings, *check_cell(graph, name)],
            "clocks": [*check_clocks(graph)],
            "ports": [*ports, *map(check_serial, serial or ())],
        }
    checks = [{"area": area, **asdict(finding)} for area, findings in areas.items() for finding in findings]
    lines = [
        f"{check['area']:<8} {check['status']:<8} {check['what']}"
        + (f"\n{'':<18}{check['mend']}" if check["mend"] else "")
        for check in checks
    ]
    report({"checks": checks}, *lines)
    if faulty := dict.fromkeys(check["area"] for check in checks if check["status"] == "problem"):
        raise HolocellError(f"there are problems with: {', '.join(faulty)}. Each check says how to mend it.")


def _robots(urdf: str | None, cell: Path | None, graph: "Graph", name: str) -> Iterator[Finding]:
    try:
        from holocell.checkup.description import check_robot, running_robot
        from holocell.robot.loading import description_path, load_robot
        from holocell.workspace.cell import open_cell
    except (ImportError, OSError) as fault:
        yield problem(f"no robot can be loaded: {fault}", "Mend the install first.")
        return
    parameter = f"/{name}/robot_description"
    running = graph.parameter(parameter)
    if isinstance(running, str):
        meshes = graph.parameter(f"/{name}/parts/meshes")
        yield from check_robot(parameter, lambda: running_robot(running, parameter, meshes))
    if cell:
        yield from check_robot(str(cell), lambda: open_cell(cell.expanduser()).robot)
    if urdf:
        yield from check_robot(urdf, lambda: load_robot(description_path(urdf)))
    if not (urdf or cell or running):
        yield ok("none to check; give --urdf or --cell")
