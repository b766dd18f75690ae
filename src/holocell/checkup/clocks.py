"""Whether the machines of a cell agree on the time."""

import math
import time
from collections.abc import Callable, Iterator

from holocell.checkup.finding import Finding, ok, problem, warning
from holocell.checkup.graph import Graph, is_own
from holocell.checkup.ros_api import NoAnswerError, RosApi

# At 1 m/s the arm moves by a centimetre in the first, and by a map's voxel in the second [s].
_NOTICEABLE, _HARMFUL = 0.01, 0.05
_POLL = 0.004
_MEND = "Run chrony on every machine of the cell, against one server."


def check_clocks(graph: Graph) -> Iterator[Finding]:
    """Compare the clock of each other machine that runs a node with this one's."""
    if graph.parameter("/use_sim_time") is True:
        if graph.publishers.get("/clock"):
            yield warning(
                "/use_sim_time is set, so stamps follow /clock",
                "For a real arm, run `rosparam set /use_sim_time false` and launch again.",
            )
        else:
            yield problem(
                "/use_sim_time is set and nothing publishes /clock, so time stands still",
                "Run `rosparam set /use_sim_time false` and launch again.",
            )
    peers = [peer for peer in (graph.master, *graph.nodes.values()) if peer and not is_own(peer.host)]
    if not peers:
        yield ok("no node runs on another machine, so there is one clock")
    for host in dict.fromkeys(peer.host for peer in peers):
        dated = next((peer for peer in peers if peer.host == host and peer.date is not None), None)
        yield compare_clock(dated) if dated else warning(f"no node on {host} tells its time", _MEND)


def compare_clock(peer: RosApi) -> Finding:
    """Judge how far the peer's clock is from ours."""

    def read() -> float | None:
        peer.ask("getPid")
        return peer.date

    try:
        low, high = _offset_bounds(read)
    except NoAnswerError as fault:
        return warning(f"the clock of {peer.host} could not be read: {fault}", _MEND)
    middle, at_least = (low + high) / 2, max(low, -high)
    said = (
        f"the clock of {peer.host} is {abs(middle) * 1000:.0f} ms {'ahead' if middle > 0 else 'behind'}, "
        f"give or take {abs(high - low) * 500:.0f} ms"
    )
    if at_least > _HARMFUL:
        return problem(said, _MEND)
    return warning(said, _MEND) if at_least > _NOTICEABLE else ok(said)


def _offset_bounds(read: Callable[[], float | None]) -> tuple[float, float]:
    """Each answer gives only the whole second, but the moment at which that turns over gives the rest."""
    low, high = -math.inf, math.inf
    first = None
    for _ in range(round(2 / _POLL)):
        sent, second, received = time.time(), read(), time.time()
        if second is None:
            raise NoAnswerError("it gave no date")
        low, high = max(low, second - received), min(high, second + 1 - sent)
        if first not in (None, second):
            break
        first = second
        time.sleep(_POLL)
    return low, high
