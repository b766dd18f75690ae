"""The running bridge under a depth stream, and under a stream of maps."""

import base64
import json
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import psutil

from benchmarks.bridge import streams
from benchmarks.bridge.rig import Client, masked, running_bridge
from benchmarks.row import Row

_DEPTH_HZ = 45
_WARM_UP_SECONDS = 2.0  # Long enough for the stalled client's queue to fill.
_MAX_LATE_SECONDS = 0.25  # A camera that is held up for longer has to drop frames itself.
_MEAN_PAUSE_SECONDS = 0.005
_MAX_ROUND_TRIP_MS = 10.0
_MAX_GROWTH_MB = 10.0
_SMALL_BYTES = 1000


def rows(full: bool) -> Iterator[Row]:
    """Run both loads against one bridge."""
    # The stalled client answers no ping, so the bridge would hang up on it after 30 s.
    seconds = 24 if full else 8
    with running_bridge() as (bridge, port), closing(Client(port)) as operator:
        operator.send("subscribe", topic=streams.PONG, type="std_msgs/Int32")
        operator.send("advertise", topic=streams.PING, type="std_msgs/Int32")
        _round_trips(operator, 0.1)
        yield from _under_depth(bridge, port, operator, seconds)
        yield _beside_maps(operator, seconds)


def _under_depth(bridge: psutil.Process, port: int, operator: Client, seconds: int) -> Iterator[Row]:
    count = round((_WARM_UP_SECONDS + seconds) * _DEPTH_HZ)
    with closing(Client(port)) as camera, closing(Client(port)) as stalled, ThreadPoolExecutor() as pool:
        stalled.send("subscribe", topic=streams.DEPTH, type="holocell/DepthFrame")
        camera.send("advertise", topic=streams.DEPTH, type="holocell/DepthFrame")
        # The stalled client reads one frame, which shows that the stream reaches it.
        camera.send("publish", topic=streams.DEPTH, msg={})
        stalled.receive()
        streaming = pool.submit(_stream_depth, camera, count)
        time.sleep(_WARM_UP_SECONDS)
        sampling = pool.submit(_resident_megabytes, bridge, seconds)
        cpu_before = sum(bridge.cpu_times()[:2])
        milliseconds, _ = _round_trips(operator, seconds)
        cpu_share = (sum(bridge.cpu_times()[:2]) - cpu_before) / seconds
        streaming.result()
        time.sleep(_MAX_LATE_SECONDS)
        operator.send("call_service", service=streams.COUNT_FRAMES)
        dropped = count - int(json.loads(operator.receive())["values"]["message"])
    first, *_, last = np.array_split(sampling.result(), 4)
    growth = float(np.median(last) - np.median(first))
    yield Row("bridge.depth_dropped_frames", count, dropped, f"none at {_DEPTH_HZ} Hz", dropped == 0)
    yield _round_trip_row("depth", milliseconds)
    yield Row(
        "bridge.depth_memory_growth_mb", count, growth, f"under {_MAX_GROWTH_MB:g}", growth < _MAX_GROWTH_MB
    )
    yield Row("bridge.depth_cpu_percent", count, 100 * cpu_share, "under one core", cpu_share < 1)


def _beside_maps(operator: Client, seconds: int) -> Row:
    operator.send("subscribe", topic=streams.MAP, type="visualization_msgs/Marker")
    operator.receive()
    milliseconds, maps = _round_trips(operator, seconds)
    # The first and the last may fall outside the time.
    return _round_trip_row("map", milliseconds, maps >= seconds * streams.MAP_HZ - 2)


def _round_trip_row(load: str, milliseconds: list[float], load_arrived: bool = True) -> Row:
    p99 = float(np.percentile(milliseconds, 99))
    return Row(
        name=f"bridge.{load}_round_trip_p99_ms",
        n=len(milliseconds),
        ours=p99,
        target=f"under {_MAX_ROUND_TRIP_MS:g}" + (", with every map delivered" if load == "map" else ""),
        met=load_arrived and p99 < _MAX_ROUND_TRIP_MS,
    )


def _round_trips(client: Client, seconds: float) -> tuple[list[float], int]:
    """Return the times [ms] of pings through the ROS node, and how many large messages came between."""
    rng, end = np.random.default_rng(0), time.perf_counter() + seconds
    milliseconds: list[float] = []
    large = 0
    while (start := time.perf_counter()) < end:
        ping = {"data": len(milliseconds)}
        client.send("publish", topic=streams.PING, msg=ping)
        while len(reply := client.receive()) > _SMALL_BYTES:
            large += 1
        milliseconds.append(1000 * (time.perf_counter() - start))
        if json.loads(reply).get("msg") != ping:
            raise ValueError(f"{ping} was answered with {reply!r}")
        # At random, so that pings cannot fall into step with the load.
        time.sleep(rng.uniform(0, 2 * _MEAN_PAUSE_SECONDS))
    return milliseconds, large


def _stream_depth(camera: Client, count: int) -> None:
    """Send frames numbered by their stamps, leaving out those that the bridge is too slow to take."""
    ranges, brightness = streams.images()
    frame = {
        "header": {"stamp": {"secs": "NUMBER", "nsecs": 0}, "frame_id": "depth"},
        "scan_from_sensor": {
            "position": {"x": 0.4, "y": -1.2, "z": 1.6},
            "orientation": {"x": 0.0, "y": 0.6, "z": 0.0, "w": 0.8},
        },
        "ranges": _image("16UC1", ranges),
        "brightness": _image("mono16", brightness),
    }
    text = json.dumps({"op": "publish", "topic": streams.DEPTH, "msg": frame}).encode()
    head, _, tail = text.partition(b'"NUMBER"')
    head, tail = head + b" " * (-len(head) % 4), masked(tail)
    start = time.perf_counter()
    for number in range(count):
        early = start + number / _DEPTH_HZ - time.perf_counter()
        if early > -_MAX_LATE_SECONDS:
            time.sleep(max(early, 0))
            camera.send_with_tail(head + b"%8d" % number, tail)


def _image(encoding: str, pixels: bytes) -> dict[str, object]:
    size = {"height": streams.SIDE, "width": streams.SIDE, "step": 2 * streams.SIDE}
    return size | {"encoding": encoding, "is_bigendian": 0, "data": base64.b64encode(pixels).decode()}


def _resident_megabytes(process: psutil.Process, seconds: int) -> list[float]:
    samples = []
    for _ in range(10 * seconds):
        samples.append(process.memory_info().rss / 1e6)
        time.sleep(0.1)
    return samples
