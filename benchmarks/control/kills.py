"""Each node of a cell with people is killed in turn, in mid-motion, on the real graph."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from benchmarks.row import Row

_ROOT = Path(__file__).resolve().parents[2]
_SETTINGS = Path(__file__).with_suffix(".yaml")
_LIMIT_MS = 250
# The referencer finds the arm again in the scan, which ends with the mapper.
_NODES = (
    *("motion_gate", "workspace", "bridge", "separation", "referencer", "depth_ingest", "mapper", "planner"),
    *("hand_guidance", "tool_tracker", "workflow", "intention", "dispatcher", "aligner"),
    *("robot_state_publisher", "sim_arm"),
)
_SUBSET = 5
_DRIVERS = {"trajectory_sim": ("controller_driver", "sim_arm"), "rsi_sim": ("rsi_driver", "sim_rsi")}


def rows(full: bool) -> Iterator[Row]:
    """Yield the share of kills that the cell got over, and the slowest stop."""
    environment = {name: value for name, value in os.environ.items() if name != "ROS_MASTER_URI"}
    environment["ROS_HOME"] = str(_ROOT / ".build" / "ros")
    rounds, recoveries = ({"sim": _NODES} | _DRIVERS) if full else {"sim": _NODES[:_SUBSET]}, []
    for arm, nodes in rounds.items():
        # A process can join only one master.
        command = [sys.executable, "-m", __name__, arm, *nodes]
        recoveries += json.loads(
            subprocess.check_output(command, cwd=_ROOT, env=environment).splitlines()[-1]
        )
    kills = sum(map(len, rounds.values()))
    target = "1: the arm stops, the node returns, the cell is as saved, a plan runs"
    yield Row(
        "control.node_kills_recovered_share", kills, len(recoveries) / kills, target, len(recoveries) == kills
    )
    times = [1000 * each["braking"] for each in recoveries if each["braking"]]
    worst = max(times, default=60_000)
    yield Row("control.node_kill_to_braking_ms", len(times), worst, f"<= {_LIMIT_MS}", worst <= _LIMIT_MS)


def _measure(arm: str, nodes: list[str]) -> Iterator[dict[str, float]]:
    import rospy
    from geometry_msgs.msg import PoseStamped

    from benchmarks.control.fault_rig import TIMEOUT, Rig
    from benchmarks.control.kill_round import KillRound
    from holocell.cli.demo_launch import launched_cell
    from holocell.client import CellClient, Region
    from holocell.errors import HolocellError
    from holocell.geometry.transforms import transform
    from holocell.nodes.messages import pose_message
    from holocell.robot.loading import DEMO_ARM, load_robot
    from holocell.sim.headset import long_throw_rays, rough_seed, walk
    from holocell.sim.world import cluttered_world

    world, log = cluttered_world(load_robot(DEMO_ARM), 0), _ROOT / ".build" / f"kills-{arm}.log"
    arguments = {"arm": arm, "people": True, "align": "aligner" in nodes, "settings": _SETTINGS}
    with (
        tempfile.TemporaryDirectory() as folder,
        launched_cell(arguments | {"cell": folder}, log, False) as launched,
    ):

        def connect() -> CellClient:
            launched.wait_for_bridge()
            (client := CellClient(launched.url, timeout=TIMEOUT)).wait_until_ready()
            return client

        with connect() as cell:
            cell.joints()
            cell.scan(walk(world, 0, 32, long_throw_rays(2)))
            cell.find_arm(rough_seed(world, 0))
            cell.build_scene()
            cell.scene.set_zone("lamp", Region.sphere((0, 0, 1.3 * world.robot.reach), 0.1))
            cell.program.add()
            cell.take_control()
            cell.gate.set_override(0.9)

        os.environ["ROS_MASTER_URI"] = launched.master_uri
        rospy.init_node("kill_round", disable_signals=True)
        head = Rig.publisher("people/bystander/head", PoseStamped)

        def stand_far_off(_: object) -> None:
            sway = 1e-3 * (rospy.get_time() % 1)  # A pose that repeats counts as frozen.
            head.publish(pose=pose_message(world.scan_from_base @ transform(translation=(7, sway, 1))))

        watching = rospy.Timer(rospy.Duration.from_sec(1 / 30), stand_far_off)
        kills = KillRound(connect, world)
        for node in nodes:
            try:
                kills.cell.people.separation(lambda now: now["bodies"] and now["speed"] > 0)
                recovery = kills.kill(node)
            except (AssertionError, HolocellError) as failure:
                print(f"{arm}, {node}: {failure}", file=sys.stderr)
            else:
                print(f"{arm}, {node}: back after {recovery.back:.1f} s", file=sys.stderr)
                yield asdict(recovery)
        watching.shutdown()
        kills.cell.close()


if __name__ == "__main__":
    print(json.dumps(list(_measure(sys.argv[1], sys.argv[2:]))))
