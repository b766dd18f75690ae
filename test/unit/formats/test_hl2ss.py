import re
import struct
import time
from dataclasses import replace

import numpy as np
import pytest
from headset_scenes import PATCH, WEARER, assert_same_view, wall_frame

from holocell.errors import HolocellError, InputError
from holocell.formats.hl2ss.connection import Address
from holocell.formats.hl2ss.live import LiveHeadset
from holocell.formats.hl2ss.spatial import decode_wearer
from holocell.formats.scan_sources import open_recording
from holocell.formats.sender_clock import SenderClock
from holocell.formats.wearer_files import read_wearer, wearer_file_of
from holocell.settings.headset import HeadsetSettings
from holocell.sim import hl2ss_server as sim

FAR, NEAR = wall_frame(), wall_frame(near=True)
LONG_THROW = struct.pack("<BBI", 1, 1, 5)


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


class Heard:
    def __init__(self):
        self.far, self.near, self.wearers, self.patches = [], [], [], []

    def on_frame(self, frame, is_near):
        (self.near if is_near else self.far).append(frame)

    def on_wearer(self, wearer):
        self.wearers.append(wearer)

    def on_patch(self, name, mesh):
        self.patches.append((name, mesh))


@pytest.fixture
def listen():
    headsets = []

    def start(server, **settings):
        heard = Heard()
        quick = HeadsetSettings(retry_period=0.05, mesh_period=0.05, **settings)
        headsets.append(LiveHeadset(server.address, quick, heard))
        headsets[-1].start()
        return headsets[-1], heard

    yield start
    for headset in headsets:
        headset.stop()


def assert_same_wearer(found):
    for part in ("head", "gaze", "left_hand"):
        np.testing.assert_allclose(getattr(found, part), getattr(WEARER, part), atol=1e-5)
    assert found.right_hand is None


def test_live_depth_switches_mode_and_the_wearer_arrives(listen):
    with sim.Hl2ssServer([FAR], [NEAR]) as server:
        server.wearer = WEARER
        headset, heard = listen(server)
        wait_until(lambda: heard.far and heard.wearers)
        headset.is_near = True
        wait_until(lambda: heard.near)
        headset.is_near, before = False, len(heard.far)
        wait_until(lambda: len(heard.far) > before)
    for found, true in ((heard.far[-1], FAR), (heard.near[0], NEAR)):
        assert_same_view(found, true)
        np.testing.assert_array_equal(found.brightness, true.brightness)
    assert_same_wearer(heard.wearers[0])


def test_live_frames_carry_their_capture_time_on_our_clock(listen):
    with sim.Hl2ssServer([FAR]) as server:
        server.clock_error, server.latency = 3600.0, 20.0
        _, heard = listen(server)
        wait_until(lambda: heard.wearers)
        before, started = len(heard.far), time.time()
        wait_until(lambda: len(heard.far) > before + 1)
        assert started - 25 < heard.far[-1].time < time.time() - 15


def test_the_mesh_faces_free_space_and_only_changes_are_sent(listen):
    with sim.Hl2ssServer([FAR]) as server:
        server.surfaces = {b"a" * 16: (1, PATCH), b"b" * 16: (1, PATCH)}
        _, heard = listen(server)
        wait_until(lambda: len(heard.patches) == 2)
        server.surfaces = {b"a" * 16: (2, PATCH)}
        wait_until(lambda: len(heard.patches) == 4)
    assert [(name[:2], len(mesh.faces)) for name, mesh in heard.patches[2:]] == [("62", 0), ("61", 1)]
    np.testing.assert_allclose(heard.patches[0][1].vertices, PATCH.vertices, atol=1e-3)
    np.testing.assert_allclose(heard.patches[0][1].normals, [[-1, 0, 0]], atol=1e-3)


def test_it_says_what_is_wrong_and_comes_back(listen):
    def says(words):
        wait_until(lambda: words in headset.faults.get("depth", ""))

    with sim.Hl2ssServer([FAR]) as server:
        server.is_tracked, server.wearer = False, WEARER
        headset, heard = listen(server, timeout=0.6)
        says("lost tracking")
        assert headset.skipped["no pose"] and not heard.far
        server.is_asleep = True
        says("Wake the headset")
        wait_until(lambda: heard.wearers[-1].left_hand is None)
    says("Start the hl2ss app")
    server.is_tracked, server.is_asleep = True, False
    with server:
        wait_until(lambda: heard.far and not headset.faults)


@pytest.mark.parametrize("text", ["", "tcp://localhost", "localhost:x", "localhost:65535", "a..b"])
def test_a_bad_address_is_refused(text):
    with pytest.raises(InputError, match="not an address"):
        Address(text)


def test_native_axes_become_ros_axes():
    values = np.zeros(483, "<f4")
    values[:9] = 1, 2, 3, 0, 0, -1, 0, 1, 0
    head = decode_wearer(0.0, struct.pack("<I", 1) + values.tobytes()).head
    np.testing.assert_allclose(head, [[1, 0, 0, -3], [0, 1, 0, -1], [0, 0, 1, 2], [0, 0, 0, 1]])


def record(folder, port, configuration, packets):
    path = folder / f"{port}.bin"
    path.write_bytes(b"HL2SSV23" + struct.pack("<HI", port, 3) + b"abc" + configuration + b"".join(packets))
    if port != sim.INPUT:
        saved = folder / ("rm_depth_ahat" if port == sim.AHAT else "rm_depth_longthrow")
        saved.mkdir(exist_ok=True)
        rays = (NEAR if port == sim.AHAT else FAR).rays
        for name, array in (
            ("uv2xy", sim.unit_plane(rays)),
            ("extrinsics", sim.SENSOR_FROM_RIG.T),
            ("scale", 1e3),
        ):
            (saved / f"{name}.bin").write_bytes(sim.floats(array))
    return path


def ahat(video_profile=255, depth_profile=0):
    return struct.pack("<5BIB2Q", 1, 1, depth_profile, video_profile, 255, 1, 1, 7, 7)


def test_a_recording_skips_and_counts_what_is_unposed_damaged_or_cut(tmp_path):
    packets = [sim.depth_packet(sim.LONG_THROW, 10**7 * n, FAR, n != 1) for n in range(5)]
    packets[2] = packets[2][:500] + bytes(50) + packets[2][550:]
    record(tmp_path, sim.LONG_THROW, LONG_THROW, [*packets[:4], packets[4][:-9]])
    record(tmp_path, sim.INPUT, b"", [sim.input_packet(5, WEARER)])
    recording = open_recording(tmp_path)
    frames = list(recording)
    assert [frame.time for frame in frames] == [0, 3]
    assert recording.skipped == {"no pose": 1, "damaged": 1, "cut short": 1}
    assert_same_view(frames[1], FAR)
    assert_same_wearer(read_wearer(wearer_file_of(recording))[0][0])


def test_a_useless_recording_is_refused_with_the_reason(tmp_path):
    packet = sim.depth_packet(sim.LONG_THROW, 1, FAR)
    for port, configuration, packets, reason in (
        (sim.LONG_THROW, LONG_THROW[:3], [], "cut short"),
        (sim.LONG_THROW, b"\0" + LONG_THROW[1:], [packet[:-64]], "mode 1"),
        (sim.AHAT, ahat(depth_profile=1), [], "Zdepth"),
        (sim.INPUT, b"", [], "no depth"),
    ):
        with pytest.raises(HolocellError, match=reason):
            open_recording(record(tmp_path, port, configuration, packets))
    path = record(tmp_path, sim.LONG_THROW, LONG_THROW, [packet])
    (tmp_path / "rm_depth_longthrow").rename(tmp_path / "other")
    with pytest.raises(HolocellError, match="no calibration"):
        open_recording(path)


def test_a_wall_behind_a_hand_is_masked_where_it_wraps(tmp_path):
    true = np.full((512, 512), 1.4)
    true[200:300, 200:300] = 0.35
    seen = replace(NEAR, ranges=true % 1.055, brightness=30 / true**2)
    recording = open_recording(record(tmp_path, sim.AHAT, ahat(), [sim.depth_packet(sim.AHAT, 1, seen)]))
    np.testing.assert_allclose(next(iter(recording)).ranges, np.where(true < 1, true, 0), atol=1e-3)
    assert "wraps" in recording.warnings[0]


def h264_picture(luma, number):
    """Encode 512 x 512 pixels as uncompressed macroblocks, since OpenCV's wheels have no H.264 encoder."""

    def golomb(*values):
        return "".join(f"{value + 1:b}".zfill(2 * (value + 1).bit_length() - 1) for value in values)

    def packed(bits):
        bits += "0" * (-len(bits) % 8)
        return int(bits, 2).to_bytes(len(bits) // 8)

    def unit(kind, body):
        return b"\0\0\0\1" + bytes([kind]) + re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", body)

    sequence = bytes([66, 0, 40]) + packed(golomb(0, 0, 2, 0) + "0" + golomb(31, 31) + "11001")
    picture = packed(golomb(0, 0) + "00" + golomb(0, 0, 0) + "000" + golomb(0, 0, 0) + "0001")
    head = packed(golomb(0, 7, 0) + "0000" + golomb(number) + "00" + golomb(0, 25))
    blocks = luma.astype("u1").reshape(32, 16, 32, 16).swapaxes(1, 2).reshape(-1, 256)
    body = packed(golomb(25)).join(block.tobytes() + b"\x20" * 128 for block in blocks)
    return unit(0x67, sequence) + unit(0x68, picture) + unit(0x65, head + body + b"\x80")


def test_ahat_video_keeps_each_picture_with_its_pose(tmp_path):
    def packet(number, block):
        payload = struct.pack("<II", 0, len(block)) + block + bytes(8)
        pose = sim.depth_packet(sim.AHAT, 0, NEAR, number != 1)[-64:]
        return struct.pack("<QI", number * 10**7, len(payload)) + payload + pose

    levels = np.rint(NEAR.ranges * 250)
    packets = [packet(0, b"")] + [packet(n, h264_picture(levels // (3 - n), n)) for n in range(3)]
    recording = open_recording(record(tmp_path, sim.AHAT, ahat(video_profile=0), packets))
    for _ in range(2):
        first, last = recording
        assert_same_view(last, NEAR, tolerance=0.0021)
        np.testing.assert_allclose(first.ranges, levels // 3 * 0.004, atol=1e-6)
    with pytest.raises(HolocellError, match="cannot be paired"):
        open_recording(record(tmp_path, sim.AHAT, ahat(0), [*packets, packet(3, b"\0\0\0\1\x09\x10")]))


@pytest.mark.parametrize("ahead", [0.0, 0.2, -3.0, 3600.0, -1.7e9])
def test_stamps_are_moved_only_when_the_clock_is_another(ahead):
    clock, taken = SenderClock(0.5), 1.7e9 + 1 + np.arange(400) / 5
    delays = 0.02 + np.random.default_rng(0).exponential(0.05, len(taken))
    ours = [clock.ours(t + ahead, t + delay) for t, delay in zip(taken, delays, strict=True)]
    assert np.abs(ours - taken)[50:].max() < (0.025 if ahead else 1e-6)


def test_a_clock_that_starts_again_is_followed_at_once():
    clock = SenderClock(0.5)
    assert [clock.ours(*pair) for pair in ((50, 1000), (51, 1001.5), (1, 1002), (0, 1003))] == [
        1000,
        1001,
        1002,
        1003,
    ]
