"""Kills, a full disk and rival processes, for each thing that is saved in a cell's folder."""

import ctypes
import errno
import os
import shutil
import signal
import traceback
from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from holocell.errors import HolocellError
from holocell.robot.loading import load_robot
from holocell.settings.cell import CellSettings
from holocell.teaching.program import Waypoint
from holocell.teaching.program_editor import ProgramEditor
from holocell.teaching.program_files import ProgramFile
from holocell.teaching.tool_shelf import ToolShelf
from holocell.tracking.tool import Tool
from holocell.workspace import edits
from holocell.workspace.cell import Cell, open_cell, save_cell
from holocell.workspace.editor import CellEditor
from holocell.workspace.regions import Region, Zone

pytestmark = pytest.mark.filterwarnings("ignore:.*fork")

STUB_ARM = """<robot name="stub"><link name="base"/>
<link name="boom"><collision><geometry><box size="0.5 0.06 0.06"/></geometry></collision></link>
<joint name="turn" type="continuous"><parent link="base"/><child link="boom"/>
<origin xyz="0 0 0.1"/><axis xyz="0 0 1"/></joint></robot>"""
MARKERS = np.array([[0, 0, 0], [0.05, 0, 0], [0, 0.08, 0], [0.11, 0.13, 0.02]])
CLONE_NEWNS, CLONE_NEWUSER, NO_NAMESPACE = 0x20000, 0x10000000, 77


class Zones:
    def __init__(self, cell, folder):
        self.folder = folder

    def add(self, name):
        CellEditor(self.folder).apply(edits.set_zone(Zone(name, "no_go", Region.sphere((1, 1, 1), 0.1))))

    def saved(self):
        cell = open_cell(self.folder)
        assert len(cell.scene.zones) == len(cell.history.now.variant.zones) == cell.scene.revision - 1
        return [zone.name for zone in cell.scene.zones]


class Waypoints:
    def __init__(self, cell, folder):
        self.robot, self.folder = cell.robot, folder

    def add(self, name):
        ProgramEditor(self.folder, self.robot).append(Waypoint(name=name, base_from_tool=np.eye(4)))

    def saved(self):
        return [each.name for each in ProgramFile(self.folder, "main").read(self.robot).waypoints]


class Tools:
    def __init__(self, cell, folder):
        self.shelf = ToolShelf(folder)

    def add(self, name):
        self.shelf.save(Tool(name, MARKERS, 0.005, np.zeros(3)))

    def saved(self):
        tools, faults = self.shelf.read()
        assert not faults
        return sorted(tools)


@pytest.fixture(scope="module")
def cell(mapped, tmp_path_factory):
    (urdf := tmp_path_factory.mktemp("robot") / "stub.urdf").write_text(STUB_ARM)
    world, scan, scene = mapped(load_robot(urdf), frames=8, step=4)
    return Cell(world.robot, world.scan_from_base, scene, scan, CellSettings())


@pytest.fixture(params=[Zones, Waypoints, Tools])
def store(request, cell, tmp_path):
    """Give a new copy of a cell in which `a` is saved."""
    save_cell(cell, tmp_path / "first")
    request.param(cell, tmp_path / "first").add("a")
    return lambda name: request.param(cell, shutil.copytree(tmp_path / "first", tmp_path / str(name)))


def forked(work, *arguments):
    if (child := os.fork()) == 0:
        try:
            os._exit(work(*arguments) or 0)
        except BaseException:  # noqa: BLE001
            traceback.print_exc()
            os._exit(1)
    return child


def status_of(child):
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def break_at(step, fault, patch, names):
    """Return a list that is not empty once `fault` has come before that call to the disk."""
    calls, came = count(), []

    def breaking(real):
        def call(*arguments, **more):
            if next(calls) == step:
                came.append(step)
                fault()
            return real(*arguments, **more)

        return call

    for name in names:
        patch(os, name, breaking(getattr(os, name)))
    return came


def test_a_kill_at_any_step_loses_nothing_that_was_saved(store):
    def killed(victim, step):
        break_at(step, lambda: os.kill(os.getpid(), signal.SIGKILL), setattr, ("rename", "replace", "rmdir"))
        victim.add("b")

    outcomes = []
    for step in count():
        status = status_of(forked(killed, victim := store(step), step))
        outcomes.append(victim.saved())
        victim.add("c")
        assert victim.saved() == [*outcomes[-1], "c"]
        if status != -signal.SIGKILL:
            break
    assert (status, outcomes[0], outcomes[-1]) == (0, ["a"], ["a", "b"])
    assert outcomes == sorted(outcomes)


def test_a_failure_at_any_step_is_told_or_harmless(store, monkeypatch):
    def full():
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    for step in count():
        victim, refusal = store(step), ""
        with monkeypatch.context() as patch:
            came = break_at(step, full, patch.setattr, ("fsync", "mkdir", "rename", "replace"))
            try:
                victim.add("b")
            except HolocellError as error:
                refusal = str(error)
        assert victim.saved() == (["a"] if refusal else ["a", "b"])
        assert not refusal or "No space left" in refusal
        if not came:
            break
    assert step > 2


def test_a_disk_that_is_really_full_loses_nothing(store, tmp_path):
    def on_a_small_disk(disk):
        libc, user, group = ctypes.CDLL(None), os.getuid(), os.getgid()
        if libc.unshare(CLONE_NEWUSER | CLONE_NEWNS):
            return NO_NAMESPACE
        try:
            for name, text in {
                "setgroups": "deny",
                "uid_map": f"0 {user} 1",
                "gid_map": f"0 {group} 1",
            }.items():
                Path("/proc/self", name).write_text(text)
        except PermissionError:
            return NO_NAMESPACE
        if libc.mount(b"tmpfs", bytes(disk), b"tmpfs", 0, b"size=8m"):
            return NO_NAMESPACE
        victim = store("disk/cell")
        with suppress(OSError):
            (disk / "filler").write_bytes(bytes(8 << 20))
        # Room comes back a page at a time, so that each file in turn is the one that does not fit.
        refusals = 0
        while True:
            try:
                victim.add("b")
                break
            except HolocellError as error:
                assert "No space left" in str(error)
                refusals += 1
            assert victim.saved() == ["a"]
            os.truncate(disk / "filler", (disk / "filler").stat().st_size - 4096)
        assert refusals and victim.saved() == ["a", "b"]
        return 0

    (tmp_path / "disk").mkdir()
    if (status := status_of(forked(on_a_small_disk, tmp_path / "disk"))) == NO_NAMESPACE:
        pytest.skip("this system lets no user mount a tmpfs")
    assert status == 0


def test_of_rival_processes_each_is_saved_or_told(store):
    def write(name):
        try:
            shared.add(name)
        except HolocellError:
            return 2

    shared = store("shared")
    children = {name: forked(write, name) for name in "bcde"}
    statuses = {name: status_of(child) for name, child in children.items()}
    assert 0 in statuses.values() and set(statuses.values()) <= {0, 2}
    assert sorted(shared.saved()) == ["a", *(name for name, status in statuses.items() if status == 0)]


def test_an_edit_that_races_a_new_map_is_kept(cell, tmp_path):
    def map_again():
        save_cell(cell, tmp_path)

    map_again()
    children = [forked(map_again), forked(Zones(cell, tmp_path).add, "a"), forked(map_again)]
    assert list(map(status_of, children)) == [0, 0, 0]
    scene = open_cell(tmp_path).scene
    assert ([zone.name for zone in scene.zones], scene.revision) == (["a"], 4)
