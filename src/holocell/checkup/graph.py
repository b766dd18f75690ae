"""Whether the master, its nodes and this machine can reach one another."""

import socket
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from holocell.checkup.finding import Finding, ok, problem, warning
from holocell.checkup.ros_api import NoAnswerError, RosApi
from holocell.settings.hosts import is_loopback

_NODES_AT_ONCE = 16
_LAUNCH = "Launch it with parts:={}: see docs/machines.md."


@dataclass
class Graph:
    """What a master knows. With no master, all is empty.

    Attributes:
        publishers: The nodes that publish each topic; `subscribers` likewise.
        nodes: The nodes that answered.
        cut_off: The nodes whose host could not be reached, and that host.
    """

    master: RosApi | None = None
    publishers: dict[str, list[str]] = field(default_factory=dict)
    subscribers: dict[str, list[str]] = field(default_factory=dict)
    nodes: dict[str, RosApi] = field(default_factory=dict)
    cut_off: dict[str, str] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    def parameter(self, name: str) -> object:
        """Return a parameter, or None."""
        try:
            return self.master.ask("getParam", name) if self.master else None
        except NoAnswerError:
            return None


def survey(environment: Mapping[str, str]) -> Graph:
    """Ask the master that `environment` names, and each of its nodes."""
    graph = Graph()
    try:
        master = RosApi(environment.get("ROS_MASTER_URI") or "http://localhost:11311")
    except NoAnswerError as fault:
        graph.findings.append(problem(f"ROS_MASTER_URI: {fault}", "Set it as http://localhost:11311."))
        return graph
    graph.findings += _check_own_name(environment, master)
    try:
        state: list[dict[str, list[str]]] = list(map(dict, master.ask("getSystemState") or ([], [], [])))
    except NoAnswerError as fault:
        if _resolves_to_loopback(master.host) and isinstance(fault.__cause__, ConnectionRefusedError):
            graph.findings.append(ok(f"no master runs at {master.uri} yet; launching a cell starts one"))
        else:
            mend = "Start roscore there, open its port in the firewall, or correct ROS_MASTER_URI."
            graph.findings.append(problem(f"the master at {fault}", mend))
        return graph
    graph.master, graph.publishers, graph.subscribers = master, state[0], state[1]
    names = sorted({node for table in state for nodes in table.values() for node in nodes})
    graph.findings.append(ok(f"the master at {master.uri} knows {len(names)} nodes"))
    with ThreadPoolExecutor(_NODES_AT_ONCE) as pool:
        for name, node in zip(names, pool.map(lambda name: _reach(master, name), names), strict=True):
            if isinstance(node, RosApi):
                graph.nodes[name] = node
            elif isinstance(node, str):
                graph.cut_off[name] = node
            else:
                graph.findings.append(node)
    for host in dict.fromkeys(graph.cut_off.values()):
        there = ", ".join(name for name, its in graph.cut_off.items() if its == host)
        mend = (
            "Check its cable, firewall and ROS_IP. Run `rosnode cleanup` only if that host is gone for good, "
            "as it also removes nodes that are merely cut off."
        )
        graph.findings.append(problem(f"{host} cannot be reached, and has {there}", mend))
    return graph


def check_cell(graph: Graph, name: str) -> Iterator[Finding]:
    """Check that the running cell `name`, if there is one, has its gate and hears its arm."""
    gate = f"/{name}/motion_gate"
    if not any(node.startswith(f"/{name}/") for node in graph.nodes):
        return
    if graph.parameter(f"/{name}/parts/loaded") and f"/{name}/workspace" not in graph.nodes | graph.cut_off:
        yield problem(f"the cell /{name} runs without its workspace", _LAUNCH.format("mapping"))
    if gate not in graph.nodes:
        if gate not in graph.cut_off:
            yield problem(f"the cell /{name} runs without its motion_gate", _LAUNCH.format("motion"))
        return
    heard = [topic for topic, nodes in graph.subscribers.items() if gate in nodes and "joint_state" in topic]
    for topic in heard:
        if any(node in graph.nodes for node in graph.publishers.get(topic, ())):
            yield ok(f"the cell /{name} runs, and {topic} has a publisher")
        else:
            yield problem(
                f"nothing publishes {topic}, so the arm of /{name} cannot move",
                "Start the arm's driver, or give its topic as joint_states:=TOPIC.",
            )


def _reach(master: RosApi, name: str) -> RosApi | Finding | str:
    """Return the node, or what is wrong with it, or its host if that is out of reach."""
    node = None
    mend = (
        "If it has ended, run `rosnode cleanup`. If it runs, set ROS_IP on its machine to an address "
        "that this one can reach, and start it again."
    )
    try:
        node = RosApi(master.ask("lookupNode", name) or "")
        if (
            _resolves_to_loopback(node.host)
            and not _resolves_to_loopback(master.host)
            and not is_own(master.host)
        ):
            return problem(f"{name} is on another machine, but calls itself {node.host}", mend)
        node.ask("getPid")
    except NoAnswerError as fault:
        if node is not None and not _is_reachable(node):
            return node.host
        return warning(f"{name}: {fault}", mend)
    return node


def _is_reachable(node: RosApi) -> bool:
    """A host accepts or refuses a connection, even when the node hangs or has ended."""
    try:
        socket.create_connection((node.host, node.port), 1.0).close()
    except (OSError, UnicodeError) as fault:
        return isinstance(fault, ConnectionRefusedError)
    return True


def _check_own_name(environment: Mapping[str, str], master: RosApi) -> Iterator[Finding]:
    variable = next((name for name in ("ROS_HOSTNAME", "ROS_IP") if environment.get(name)), "")
    host = environment[variable] if variable else socket.gethostname()
    said = f"{variable} is {host}" if variable else f"this machine calls itself {host}"
    mend = f"Set {variable or 'ROS_IP'} to this machine's address on the cell's network."
    if not is_own(host):
        yield problem(f"{said}, which is not an address of this machine", mend)
    elif _resolves_to_loopback(host) and not is_own(master.host):
        yield problem(f"{said}, which is loopback, so nodes beside {master.host} cannot call back", mend)


def is_own(host: str) -> bool:
    """Whether `host` names this machine."""
    try:
        with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.bind((host, 0))
    except (OSError, UnicodeError):
        return False
    return True


def _resolves_to_loopback(host: str) -> bool:
    try:
        return is_loopback(host if ":" in host else socket.gethostbyname(host))
    except (OSError, ValueError):
        return False
